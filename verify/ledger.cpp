#include "verify/ledger.hpp"

#include <algorithm>

#include "graph/tolerances.hpp"
#include "verify/stage_times.hpp"

namespace partita {
namespace {

std::optional<double> if_finite(double value) {
    return std::isfinite(value) ? std::optional(value) : std::nullopt;
}

double& seconds_of(StageSeconds& seconds, Stage stage) {
    return seconds.*stage_times.at(static_cast<std::size_t>(stage));
}

}  // namespace

Result as_if_out_of_time(Result standing) {
    if (standing.status == Status::unknown) {
        standing.status = Status::timeout;
        standing.reason = out_of_time;
    }
    return standing;
}

Ledger::Ledger(const Model& model, const UnsafeSet& unsafe, Aim aim, const Options& options,
               Deadline deadline)
    : model_(model),
      unsafe_(unsafe),
      options_(options),
      aim_(aim),
      deadline_(deadline),
      bar_(aim == Aim::sign ? 0 : -infinity) {
    for (const UnsafeCase& unsafe_case : unsafe.cases) {
        uppers_.emplace_back(unsafe_case.conjunctions.size(), infinity);
    }
    if (!unsafe.cases.empty()) {
        enter_case(0);
    }
}

void Ledger::enter_case(int index) {
    case_ = index;
    region_ = trimmed_region(unsafe_.cases[index]);
}

std::vector<int> Ledger::open_goals() const {
    std::vector<int> goals;
    for (int goal = 0; goal < std::ssize(uppers_[case_]); ++goal) {
        if (is_open(goal)) {
            goals.push_back(goal);
        }
    }
    std::stable_sort(goals.begin(), goals.end(), [&](int a, int b) { return upper(a) > upper(b); });
    return goals;
}

std::vector<double> Ledger::best_input() const {
    if (best_case_ != case_) {
        return {};
    }
    return {record_.witness.begin(), record_.witness.end()};
}

void Ledger::offer(std::span<const double> input, Stage stage) {
    if (violated_) {
        return;
    }
    const UnsafeCase& unsafe = unsafe_.cases[case_];
    Candidate candidate = candidate_near(model_, region_, input);
    const Replay replayed = replay(model_, unsafe, candidate);
    violated_ = aim_ == Aim::sign && replayed.is_witness;
    if (!violated_ && !(replayed.margin > lower_)) {
        return;
    }
    lower_ = std::max(lower_, replayed.margin);
    best_case_ = case_;
    record_.witness = std::move(candidate.input);
    record_.target = replayed.conjunction;
    const std::vector<int> open = open_goals();
    if (aim_ == Aim::maximum) {
        // A little inside the gap, so that it holds whichever end it is taken relative to.
        const double gap = 0.9 * options_.gap / (1 + options_.gap);
        bar_ = std::max(bar_, lower_ + gap * std::max(1.0, std::abs(lower_)));
    } else if (lower_ >= 0) {
        // The point is unsafe, but too narrowly to report. Only a deeper one is of use now.
        bar_ = std::max(bar_, lower_ + std::max(replayed.noise / 4,
                                                tolerance::distinct * std::max(1.0, lower_)));
    }
    if (violated_ || open != open_goals()) {
        record_.decided_by = stage;
    }
    report_progress();
}

void Ledger::prove(int goal, double bound, Stage stage) {
    double& upper = uppers_[case_][goal];
    if (!(bound < upper)) {
        return;
    }
    if (!violated_ && bound < bar_ && !(upper < bar_)) {
        record_.decided_by = std::max(record_.decided_by.value_or(stage), stage);
    }
    upper = bound;
    report_progress();
}

void Ledger::count_milp(int binaries, std::optional<double> root_bound) {
    record_.binaries = std::max(record_.binaries, binaries);
    record_.root_bound = std::max(record_.root_bound, root_bound);
}

void Ledger::begin(Stage stage) {
    seconds_of(record_.stage_seconds, stage_) += stage_watch_.seconds();
    stage_ = stage;
    stage_watch_ = {};
    // A stage may go into a solver and never return, so what is known goes out first.
    next_report_ = next_report_.within(stage == Stage::milp && record_.nodes == 0 ? 0 : infinity);
    report_progress();
}

void Ledger::report_progress() {
    constexpr double interval = 0.05;
    if (options_.on_progress && next_report_.passed()) {
        options_.on_progress(as_if_out_of_time(result()));
        next_report_ = Deadline(interval);
    }
}

Result Ledger::result() const {
    Result result = record_;
    result.seconds = watch_.seconds();
    seconds_of(result.stage_seconds, stage_) += stage_watch_.seconds();
    double upper = -infinity;
    for (const std::vector<double>& uppers : uppers_) {
        for (const double bound : uppers) {
            upper = std::max(upper, bound);
        }
    }
    result.lower = if_finite(lower_);
    result.upper = if_finite(std::max(upper, lower_));
    if (aim_ == Aim::sign && !violated_) {
        result.witness.clear();
        result.target.reset();
    }

    const bool consistent = !(upper < lower_ - options_.gap * std::max(1.0, std::abs(lower_)));
    if (violated_) {
        result.status = Status::violated;
    } else if (aim_ == Aim::sign && upper < 0 && lower_ < 0 && consistent) {
        result.status = Status::verified;
        result.decided_by = result.decided_by.value_or(Stage::bounds);
    } else if (aim_ == Aim::maximum && upper < bar_ && consistent) {
        result.status = Status::optimal;
    } else {
        result.decided_by.reset();
        result.status = consistent && deadline_.passed() ? Status::timeout : Status::unknown;
        if (!consistent) {
            result.upper.reset();
            result.reason = "a solver's bound is below a margin that was replayed";
        } else if (result.status == Status::timeout) {
            result.reason = out_of_time;
        } else if (aim_ == Aim::sign && lower_ >= 0) {
            result.reason = "the largest margin found is within float32 rounding of zero";
        } else {
            result.reason = doubt_.empty()
                                ? "the bracket is as narrow as the solver's tolerances allow"
                                : doubt_;
        }
    }
    return result;
}

}  // namespace partita
