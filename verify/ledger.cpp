#include "verify/ledger.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <ranges>
#include <utility>

#include "graph/rounding.hpp"
#include "graph/threads.hpp"
#include "graph/tolerances.hpp"
#include "graph/work.hpp"
#include "verify/proof/evidence_store.hpp"

namespace partita {
namespace {

constexpr std::array stage_activities{"attack", "bounds", "LPs", "search", "MILP"};

}  // namespace

Result as_if_out_of_time(Result standing, std::string activity) {
    standing.activity = std::move(activity);
    if (standing.status == Status::unknown) {
        standing.status = Status::timeout;
        standing.reason = out_of_time;
    }
    return standing;
}

double level_below(double cutoff, double upper) {
    const double room = std::isfinite(upper) ? std::abs(upper - cutoff) : 0;
    return cutoff - tolerance::distinct * (room + std::abs(cutoff)) - Rounded::underflow;
}

Ledger::Question::Question(const Model& own_model, const UnsafeSet& own_set, Aim own_aim,
                           const Options& own_options, Deadline own_deadline,
                           EvidenceStore* own_store)
    : model(own_model),
      unsafe(own_set),
      options(own_options),
      aim(own_aim),
      deadline(own_deadline),
      store(own_store),
      findings(model, unsafe, aim, options.gap) {}

Ledger::Ledger(const Model& model, const UnsafeSet& unsafe, Aim aim, const Options& options,
               Deadline deadline, EvidenceStore* store)
    : question_(std::make_shared<Question>(model, unsafe, aim, options, deadline, store)) {
    change_to(Step::intervals);
    if (!unsafe.cases.empty()) {
        enter_case(0);
    }
}

Ledger Ledger::for_task() const {
    Ledger own = *this;
    own.turn_ = {turn_.step};
    own.is_at_work_ = false;
    return own;
}

void Ledger::run_tasks(int count, const std::function<void(int, Ledger&)>& task) {
    if (!would_overlap(count)) {
        for (int index = 0; index < count && !should_stop(); ++index) {
            task(index, *this);
        }
        return;
    }
    const auto run = [&](int index) {
        Ledger own = for_task();
        own.mark_ = work_done;
        try {
            const Scope scope = own.begin(turn_.step);
            if (!should_stop()) {
                task(index, own);
                own.pause();
            }
        } catch (...) {
            question_->has_failed = true;
            throw;
        }
    };
    pause();
    idle_during([&] { partita::run_tasks(count, run); });
}

std::int64_t Ledger::share_among(Turns* turns, int contender) {
    turns_ = turns;
    contender_ = contender;
    return work_done - std::exchange(mark_, work_done);
}

void Ledger::idle_during(const std::function<void()>& waiting) {
    const Scope back = scope_of_step();
    change_to(std::nullopt);
    waiting();
    mark_ = work_done;
}

void Ledger::pause() {
    if (turns_ != nullptr &&
        !turns_->spend(contender_, work_done - std::exchange(mark_, work_done))) {
        idle_during([&] { turns_->await(contender_); });
    }
}

proof::Trail Ledger::open_part(const Problem& problem, std::span<const int> cases) {
    part_ = store() != nullptr ? store()->open(problem, cases) : nullptr;
    return part_ ? part_->trail() : proof::Trail();
}

void Ledger::enter_case(int index) {
    case_ = index;
    goals_.resize(question_->unsafe.cases[index].conjunctions.size());
    std::iota(goals_.begin(), goals_.end(), 0);
    may_tie_.assign(goals_.size(), 0);
}

void Ledger::select_goals(std::span<const int> conjunctions) {
    goals_.assign(conjunctions.begin(), conjunctions.end());
    may_tie_.assign(goals_.size(), 0);
}

std::vector<int> Ledger::open_goals() const {
    // Other tasks may lower the bounds meanwhile.
    std::vector<std::pair<double, int>> ranked;
    for (int goal = 0; goal < std::ssize(goals_); ++goal) {
        if (is_open(goal)) {
            ranked.emplace_back(-upper(goal), goal);
        }
    }
    std::ranges::sort(ranked);
    const auto goals = std::views::values(ranked);
    return {goals.begin(), goals.end()};
}

std::optional<std::pair<int, std::vector<double>>> Ledger::best_point() const {
    Findings::Best best = findings().best_in(case_);
    const auto place = std::ranges::find(goals_, best.conjunction);
    if (place == goals_.end()) {
        return std::nullopt;
    }
    return std::pair(static_cast<int>(place - goals_.begin()), std::move(best.input));
}

void Ledger::account_for(Stage stage, const std::function<void()>& attempt) {
    const double old_lower = lower();
    const double old_cutoff = cutoff();
    attempt();
    turn_.lower = lower() > old_lower ? if_finite(lower()) : turn_.lower;
    for (int goal = 0; goal < std::ssize(goals_) && cutoff() > old_cutoff; ++goal) {
        if (upper(goal) >= old_cutoff && upper(goal) < cutoff()) {
            findings().credit(stage);
            break;
        }
    }
    report_progress();
}

void Ledger::offer(std::span<const double> input, Stage stage) {
    account_for(stage, [&] {
        if (!findings().is_violated() && !findings().offer(case_, input, stage)) {
            offer_around(input, stage);
        }
    });
}

void Ledger::offer_around(std::span<const double> input, Stage stage) {
    account_for(stage, [&] {
        findings().offer_around(case_, input, stage, [&] { return !should_stop(); });
    });
}

void Ledger::prove(int goal, Proven proven, Stage stage) {
    if (confinement_ && confinement_->goal != goal) {
        return;
    }
    if (confinement_) {
        const Proven all = worse_of(proven, confinement_->left_behind);
        proven = {all.bound, proven.evidence ? all.evidence : proof::Evidence()};
    }
    if (turns_ != nullptr) {
        turns_->note(contender_, goal, proven.bound);
    }
    prove_in_case(case_, goals_[goal], proven, stage, may_tie_[goal] != 0);
    if (stage != Stage::bounds && may_tie_[goal] == 0 && is_open(goal)) {
        account_for(stage, [&] { findings().give_up_on_tie(case_, goals_[goal]); });
    }
}

void Ledger::prove_in_case(int index, int conjunction, const Proven& proven, Stage stage,
                           bool may_tie) {
    if (store() != nullptr) {
        const bool is_of_use = proven.evidence && (aim() == Aim::maximum || proven.bound < 0);
        store()->file(part_, index, conjunction, is_of_use ? proven : Proven());
    }
    const double bound = may_tie ? std::max(proven.bound, tolerance::tie) : proven.bound;
    const Findings::Gain gain = findings().bound(index, conjunction, bound, stage);
    if (gain != Findings::Gain::none) {
        turn_.closed += gain == Findings::Gain::closed ? 1 : 0;
        turn_.upper = bound;
        report_progress();
    }
}

StepReport Ledger::turn_so_far() const {
    StepReport turn = turn_;
    if (turn.upper) {
        turn.upper = -infinity;
        for (int goal = 0; goal < std::ssize(goals_); ++goal) {
            turn.upper = std::max(*turn.upper, upper(goal));
        }
        turn.upper = if_finite(*turn.upper);
    }
    return turn;
}

void Ledger::change_to(std::optional<Step> step) {
    question_->effort.change(is_at_work_ ? std::optional(turn_so_far()) : std::nullopt, step);
    is_at_work_ = step.has_value();
    turn_ = {step.value_or(turn_.step)};
    layer_ = 0;
}

Ledger::Scope Ledger::scope_of_step() {
    const auto now = is_at_work_ ? std::optional(turn_.step) : std::nullopt;
    return {this, [now](Ledger* own) { own->change_to(now); }};
}

Ledger::Scope Ledger::begin(Step step) {
    Scope scope = scope_of_step();
    change_to(step);
    report_progress();
    return scope;
}

int Ledger::last_layer() const {
    return static_cast<int>(question_->model.graph.layers.size()) - 1;
}

void Ledger::reach_layer(int layer) {
    // A problem's further layers are the property's.
    layer_ = std::min(layer, last_layer());
    question_->furthest_layer = std::max<int>(question_->furthest_layer, layer_);
    report_progress();
}

void Ledger::report_progress() {
    // Each report crosses to another process.
    constexpr double interval = 0.05;
    Question& question = *question_;
    const std::unique_lock lock(question.reporting, std::try_to_lock);
    if (!question.options.on_progress || !lock) {
        return;
    }
    // Cbc may never return, so what is known goes out first.
    if ((turn_.step == Step::cbc && !std::exchange(question.has_reported_cbc, true)) ||
        question.next_report.passed()) {
        std::string activity =
            stage_activities.at(static_cast<std::size_t>(row_of(turn_.step).stage));
        activity += layer_ > 0 ? fmt::format(", layer {} of {}", layer_, last_layer()) : "";
        question.options.on_progress(as_if_out_of_time(result(), activity));
        question.next_report = Deadline(interval);
    }
}

Result Ledger::result() const {
    std::optional<std::string> why_late;
    if (const int layer = question_->furthest_layer; deadline().passed()) {
        why_late = layer > 0 && layer < last_layer()
                       ? fmt::format("{}, with the bounds at layer {} of {}", out_of_time, layer,
                                     last_layer())
                       : out_of_time;
    }
    Result result = findings().verdict(why_late);
    question_->effort.write_to(result);
    add_turn(result, turn_so_far());
    result.seconds = question_->watch.seconds();
    return result;
}

}  // namespace partita
