#include "verify/ledger.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "graph/rounding.hpp"
#include "graph/tolerances.hpp"
#include "verify/effort.hpp"
#include "verify/proof/evidence_store.hpp"

namespace partita {
namespace {

constexpr std::array stage_activities{"attack", "bounds", "LPs", "search", "MILP"};

std::optional<double> if_finite(double value) {
    return std::isfinite(value) ? std::optional(value) : std::nullopt;
}

/// How much deeper than an unsafe point another must be, to be worth looking for.
double step_beyond(const Replay& replayed) {
    return std::max({replayed.noise / tolerance::noise_multiple,
                     tolerance::distinct * replayed.scale, Rounded::underflow});
}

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

Ledger::Ledger(const Model& model, const UnsafeSet& unsafe, Aim aim, const Options& options,
               Deadline deadline, EvidenceStore* store)
    : model_(model),
      unsafe_(unsafe),
      options_(options),
      aim_(aim),
      deadline_(deadline),
      store_(store),
      cutoff_(aim == Aim::sign ? 0 : -infinity) {
    for (const UnsafeCase& unsafe_case : unsafe.cases) {
        uppers_.emplace_back(unsafe_case.conjunctions.size(), infinity);
    }
    if (!unsafe.cases.empty()) {
        enter_case(0);
    }
}

void Ledger::enter_case(int index) {
    case_ = index;
    goals_.resize(uppers_[index].size());
    std::iota(goals_.begin(), goals_.end(), 0);
    may_tie_.assign(goals_.size(), 0);
}

void Ledger::select_goals(std::span<const int> conjunctions) {
    goals_.assign(conjunctions.begin(), conjunctions.end());
    may_tie_.assign(goals_.size(), 0);
}

std::vector<int> Ledger::open_goals() const {
    std::vector<int> goals;
    for (int goal = 0; goal < std::ssize(goals_); ++goal) {
        if (is_open(goal)) {
            goals.push_back(goal);
        }
    }
    std::stable_sort(goals.begin(), goals.end(), [&](int a, int b) { return upper(a) > upper(b); });
    return goals;
}

std::vector<double> Ledger::best_input() const {
    if (best_case_ != case_ || std::ranges::count(goals_, record_.target) == 0) {
        return {};
    }
    return record_.witness;
}

int Ledger::best_goal() const {
    const auto place = std::ranges::find(goals_, record_.target);
    return place == goals_.end() ? 0 : static_cast<int>(place - goals_.begin());
}

double Ledger::closing_level() const {
    const double gap = tolerance::margin_gap_share * options_.gap / (1 + options_.gap);
    return lower_ == -infinity ? lower_ : lower_ + gap * std::max(1.0, std::abs(lower_));
}

void Ledger::raise_cutoff(double level, Stage stage) {
    const std::vector<int> open = open_goals();
    cutoff_ = std::max(cutoff_, level);
    if (open != open_goals()) {
        record_.decided_by = stage;
    }
}

void Ledger::keep(const Candidate& candidate, const Replay& replayed, Stage stage) {
    if (replayed.is_unsafe && (!deepest_unsafe_ || replayed.margin > deepest_unsafe_->margin)) {
        deepest_unsafe_ = replayed;
    }
    violated_ = aim_ == Aim::sign && replayed.is_witness;
    if (!violated_ && !(replayed.margin > lower_)) {
        return;
    }
    lower_ = std::max(lower_, replayed.margin);
    turn_.lower = if_finite(lower_);
    best_case_ = case_;
    best_scale_ = replayed.scale;
    record_.witness = candidate.input;
    record_.target = replayed.conjunction;
    if (violated_) {
        record_.decided_by = stage;
    } else if (aim_ == Aim::maximum) {
        raise_cutoff(closing_level(), stage);
    }
}

void Ledger::offer(std::span<const double> input, Stage stage) {
    if (violated_) {
        return;
    }
    const Candidate candidate = candidate_near(model_, region(), input);
    const Replay replayed = replay(model_, unsafe_.cases[case_], candidate, lower_);
    if (aim_ == Aim::sign && replayed.is_unsafe && !replayed.is_witness &&
        replayed.margin >= cutoff_) {
        offer_around(input, stage);
    } else {
        keep(candidate, replayed, stage);
        report_progress();
    }
}

void Ledger::offer_around(std::span<const double> input, Stage stage) {
    const Region sought = region();
    std::vector<std::vector<double>> points = points_around(sought, input);
    points.emplace(points.begin(), input.begin(), input.end());
    std::ranges::move(points_across(sought, input), std::back_inserter(points));
    double least_step = infinity;
    double deepest = -infinity;
    for (std::size_t k = 0; k < points.size() && !violated_ && (k == 0 || !should_stop()); ++k) {
        const Candidate candidate = candidate_near(model_, sought, points[k]);
        const Replay replayed = replay(model_, unsafe_.cases[case_], candidate, lower_);
        keep(candidate, replayed, stage);
        if (replayed.is_unsafe) {
            least_step = std::min(least_step, step_beyond(replayed));
            deepest = std::max(deepest, replayed.margin);
        }
    }
    if (!violated_) {
        // These points are unsafe, but too narrowly to report. Only a deeper one is of use now.
        if (aim_ == Aim::sign && deepest > -infinity) {
            raise_cutoff(deepest + least_step, stage);
        }
        keep_unrounded(input, stage);
    }
    report_progress();
}

/// The point itself may pass the cutoff although no float32 near it does. Then no proof can exist.
void Ledger::keep_unrounded(std::span<const double> input, Stage stage) {
    const Candidate candidate =
        unrounded_candidate(trimmed_region<double>(unsafe_.cases[case_]), input);
    const Replay replayed = replay(model_, unsafe_.cases[case_], candidate, lower_);
    unrounded_lower_ = std::max(unrounded_lower_, replayed.margin);
    if (aim_ == Aim::maximum) {
        if (replayed.margin > closing_level() && model_.computes_in_float64()) {
            keep(candidate, replayed, stage);
        } else if (replayed.margin >= cutoff_) {
            raise_cutoff(replayed.margin + tolerance::lp_resolution * replayed.scale, stage);
        }
    } else if (replayed.is_witness && model_.computes_in_float64()) {
        lower_ = std::max(lower_, replayed.margin);
        reserve_.emplace(candidate, replayed.conjunction);
        raise_cutoff(replayed.margin + step_beyond(replayed), stage);
        record_.decided_by = stage;
    } else if (replayed.is_unsafe && replayed.margin <= replayed.noise) {
        deepest_unsafe_ = deepest_unsafe_.value_or(replayed);
        raise_cutoff(replayed.margin + step_beyond(replayed), stage);
    }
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
        turns_->note(goal, proven.bound);
    }
    prove_in_case(case_, goals_[goal], proven, stage, may_tie_[goal] != 0);
    if (stage != Stage::bounds && may_tie_[goal] == 0 && is_open(goal)) {
        give_up_on_tie(goal, stage);
    }
}

/// No polygon gets below a margin that a point of a curved network all but reaches. So only a
/// witness is still of use, and that has to clear the model's rounding.
void Ledger::give_up_on_tie(int goal, Stage stage) {
    const double level = std::max(model_.unit_roundoff, tolerance::distinct) * best_scale_;
    if (aim_ == Aim::sign && cutoff_ < level &&
        lower_ >= -tolerance::curve_resolution * best_scale_ && best_case_ == case_ &&
        record_.target == goals_[goal] && model_.graph.is_curved()) {
        doubt("the largest margin is zero, as far as the bounds on the network's curves can tell");
        raise_cutoff(level, stage);
    }
}

void Ledger::prove_in_case(int index, int conjunction, const Proven& proven, Stage stage,
                           bool may_tie) {
    if (store_ != nullptr && proven.evidence && (aim_ == Aim::maximum || proven.bound < 0)) {
        store_->file(index, conjunction, proven);
    }
    if (store_ != nullptr && next_look_at_memory_.passed()) {
        store_->journal().abandon_if_memory_is_short();
        next_look_at_memory_ = Deadline(1);
    }
    const double bound = may_tie ? std::max(proven.bound, tolerance::tie) : proven.bound;
    double& upper = uppers_[index][conjunction];
    if (!(bound < upper)) {
        return;
    }
    if (!violated_ && bound < cutoff_ && !(upper < cutoff_)) {
        ++turn_.closed;
        record_.decided_by = std::max(record_.decided_by.value_or(stage), stage);
    }
    turn_.upper = upper = bound;
    report_progress();
}

void Ledger::count_milp(int binaries, std::optional<double> root_bound) {
    record_.binaries = std::max(record_.binaries, binaries);
    record_.root_bound = std::max(record_.root_bound, root_bound);
}

StepReport Ledger::turn_so_far() const {
    StepReport turn = turn_;
    turn.seconds = stage_watch_.seconds();
    if (turn.upper) {
        turn.upper = -infinity;
        for (int goal = 0; goal < std::ssize(goals_); ++goal) {
            turn.upper = std::max(*turn.upper, upper(goal));
        }
        turn.upper = if_finite(*turn.upper);
    }
    return turn;
}

void Ledger::change_to(Step step) {
    add_turn(record_, turn_so_far());
    turn_ = {step};
    layer_ = 0;
    stage_watch_ = {};
}

Ledger::Scope Ledger::begin(Step step) {
    Scope scope(this, [before = turn_.step](Ledger* own) { own->change_to(before); });
    change_to(step);
    // Cbc may never return, so what is known goes out first.
    next_report_ = next_report_.within(step == Step::cbc && record_.nodes == 0 ? 0 : infinity);
    report_progress();
    return scope;
}

void Ledger::pause() {
    const Step own = turn_.step;
    if (turns_ != nullptr) {
        turns_->pause();
    }
    if (turn_.step != own) {
        change_to(own);
    }
}

int Ledger::last_layer() const { return static_cast<int>(model_.graph.layers.size()) - 1; }

void Ledger::reach_layer(int layer) {
    // A problem's further layers are the property's.
    layer_ = std::min(layer, last_layer());
    furthest_layer_ = std::max(furthest_layer_, layer_);
    report_progress();
}

void Ledger::report_progress() {
    // Each report crosses to another process.
    constexpr double interval = 0.05;
    if (options_.on_progress && next_report_.passed()) {
        std::string activity =
            stage_activities.at(static_cast<std::size_t>(row_of(turn_.step).stage));
        activity += layer_ > 0 ? fmt::format(", layer {} of {}", layer_, last_layer()) : "";
        const auto report = [&] { options_.on_progress(as_if_out_of_time(result(), activity)); };
        turns_ != nullptr ? turns_->on_calling_thread(report) : report();
        next_report_ = Deadline(interval);
    }
}

std::string Ledger::why_unknown() const {
    const char* type = model_.computes_in_float16() ? "float16" : "float32";
    type = model_.computes_in_float64() ? "float64" : type;
    if (aim_ == Aim::sign && deepest_unsafe_) {
        if (deepest_unsafe_->margin > deepest_unsafe_->noise) {
            return fmt::format(
                "the unsafe inputs that were found are not so once rounded to {}, as where the "
                "last node saturates",
                type);
        }
        return fmt::format(
            deepest_unsafe_->noise == infinity
                ? fmt::runtime("the unsafe inputs that were found overflow {}")
                : fmt::runtime("the largest margin found is within {} rounding of zero"),
            type);
    }
    if (aim_ == Aim::sign ? unrounded_lower_ > 0 : unrounded_lower_ >= closing_level()) {
        return fmt::format("the margin reaches {:.6g}, but at no {} input that was found",
                           unrounded_lower_, type);
    }
    return doubt_.empty()
               ? "the margin is too near the level to tell, given the rounding to doubles of the "
                 "region, the property and the model's folded weights"
               : doubt_;
}

std::string Ledger::why_late() const {
    return furthest_layer_ > 0 && furthest_layer_ < last_layer()
               ? fmt::format("{}, with the bounds at layer {} of {}", out_of_time, furthest_layer_,
                             last_layer())
               : out_of_time;
}

Result Ledger::result() const {
    Result result = record_;
    result.seconds = watch_.seconds();
    add_turn(result, turn_so_far());
    double upper = -infinity;
    for (const std::vector<double>& uppers : uppers_) {
        for (const double bound : uppers) {
            upper = std::max(upper, bound);
        }
    }
    result.lower = if_finite(lower_);
    result.upper = if_finite(std::max(upper == tolerance::tie ? 0 : upper, lower_));
    if (!violated_ && reserve_) {
        result.witness = reserve_->first.input;
        result.target = reserve_->second;
    } else if (!violated_ && aim_ == Aim::sign) {
        result.witness.clear();
        result.target.reset();
    }

    const bool consistent = !(upper < lower_ - options_.gap * std::max(1.0, std::abs(lower_)));
    if (violated_ || reserve_) {
        result.status = Status::violated;
    } else if (aim_ == Aim::sign && upper < 0 && !deepest_unsafe_ && consistent) {
        result.status = Status::verified;
        result.decided_by = result.decided_by.value_or(Stage::bounds);
    } else if (aim_ == Aim::maximum && upper < closing_level() && consistent) {
        result.status = Status::optimal;
    } else if (!consistent) {
        result.decided_by.reset();
        result.upper.reset();
        result.reason = "a proven bound is below a margin that was replayed";
    } else {
        result.decided_by.reset();
        result.status = deadline_.passed() ? Status::timeout : Status::unknown;
        result.reason = deadline_.passed() ? why_late() : why_unknown();
    }
    return result;
}

}  // namespace partita
