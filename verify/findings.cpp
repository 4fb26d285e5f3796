#include "verify/findings.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "graph/rounding.hpp"
#include "graph/tolerances.hpp"

namespace partita {
namespace {

/// How much deeper than an unsafe point another must be, to be worth looking for.
double step_beyond(const Replay& replayed) {
    return std::max({replayed.noise / tolerance::noise_multiple,
                     tolerance::distinct * replayed.scale, Rounded::underflow});
}

}  // namespace

Findings::Findings(const Model& model, const UnsafeSet& unsafe, Aim aim, double gap)
    : model_(model),
      unsafe_(unsafe),
      aim_(aim),
      gap_(gap),
      cutoff_(aim == Aim::sign ? 0 : -infinity) {
    for (const UnsafeCase& unsafe_case : unsafe.cases) {
        uppers_.emplace_back(unsafe_case.conjunctions.size());
    }
}

Findings::Best Findings::best_in(int unsafe_case) const {
    const std::lock_guard lock(mutex_);
    return best_case_ == unsafe_case ? best_ : Best();
}

double Findings::closing_level() const {
    const double gap = tolerance::margin_gap_share * gap_ / (1 + gap_);
    return lower() == -infinity ? -infinity : lower() + gap * std::max(1.0, std::abs(lower()));
}

void Findings::keep(int unsafe_case, const Candidate& candidate, const Replay& replayed,
                    Stage stage) {
    if (replayed.is_unsafe && (!deepest_unsafe_ || replayed.margin > deepest_unsafe_->margin)) {
        deepest_unsafe_ = replayed;
    }
    const bool violates = aim_ == Aim::sign && replayed.is_witness;
    if (violated_ || !(violates || replayed.margin > lower_)) {
        return;
    }
    violated_ = violates;
    lower_ = std::max(lower(), replayed.margin);
    best_ = {candidate.input, replayed.conjunction};
    best_case_ = unsafe_case;
    best_scale_ = replayed.scale;
    if (violates) {
        decided_by_ = stage;
    } else if (aim_ == Aim::maximum) {
        raise_cutoff(closing_level());
    }
}

bool Findings::offer(int unsafe_case, std::span<const double> input, Stage stage) {
    const Candidate candidate = candidate_near(model_, region(unsafe_case), input);
    const Replay replayed = replay(model_, unsafe_.cases[unsafe_case], candidate, lower_);
    if (aim_ == Aim::sign && replayed.is_unsafe && !replayed.is_witness &&
        replayed.margin >= cutoff_) {
        return false;
    }
    const std::lock_guard lock(mutex_);
    keep(unsafe_case, candidate, replayed, stage);
    return true;
}

void Findings::offer_around(int unsafe_case, std::span<const double> input, Stage stage,
                            const std::function<bool()>& goes_on) {
    const UnsafeCase& own = unsafe_.cases[unsafe_case];
    const Region sought = region(unsafe_case);
    std::vector<std::vector<double>> points = points_around(sought, input);
    points.emplace(points.begin(), input.begin(), input.end());
    std::ranges::move(points_across(sought, input), std::back_inserter(points));
    double least_step = infinity;
    double deepest = -infinity;
    for (std::size_t k = 0; k < points.size() && !violated_ && (k == 0 || goes_on()); ++k) {
        const Candidate candidate = candidate_near(model_, sought, points[k]);
        const Replay replayed = replay(model_, own, candidate, lower_);
        if (replayed.is_unsafe) {
            least_step = std::min(least_step, step_beyond(replayed));
            deepest = std::max(deepest, replayed.margin);
        }
        const std::lock_guard lock(mutex_);
        keep(unsafe_case, candidate, replayed, stage);
    }
    if (violated_) {
        return;
    }
    const Candidate unrounded = unrounded_candidate(trimmed_region<double>(own), input);
    const Replay replayed = replay(model_, own, unrounded, lower_);
    const std::lock_guard lock(mutex_);
    // These points are unsafe, but too narrowly to report. Only a deeper one is of use now.
    if (aim_ == Aim::sign && deepest > -infinity) {
        raise_cutoff(deepest + least_step);
    }
    if (!violated_) {
        keep_unrounded(unsafe_case, unrounded, replayed, stage);
    }
}

/// The point itself may pass the cutoff although no float32 near it does. Then no proof can exist.
void Findings::keep_unrounded(int unsafe_case, const Candidate& candidate, const Replay& replayed,
                              Stage stage) {
    unrounded_lower_ = std::max(unrounded_lower_, replayed.margin);
    if (aim_ == Aim::maximum) {
        if (replayed.margin > closing_level() && model_.computes_in_float64()) {
            keep(unsafe_case, candidate, replayed, stage);
        } else if (replayed.margin >= cutoff_) {
            raise_cutoff(replayed.margin + tolerance::lp_resolution * replayed.scale);
        }
    } else if (replayed.is_witness && model_.computes_in_float64()) {
        lower_ = std::max(lower(), replayed.margin);
        reserve_ = {candidate.input, replayed.conjunction};
        raise_cutoff(replayed.margin + step_beyond(replayed));
        decided_by_ = stage;
    } else if (replayed.is_unsafe && replayed.margin <= replayed.noise) {
        deepest_unsafe_ = deepest_unsafe_.value_or(replayed);
        raise_cutoff(replayed.margin + step_beyond(replayed));
    }
}

Findings::Gain Findings::bound(int unsafe_case, int conjunction, double bound, Stage stage) {
    const std::lock_guard lock(mutex_);
    std::atomic<double>& upper = uppers_[unsafe_case][conjunction].value;
    if (!(bound < upper)) {
        return Gain::none;
    }
    if (upper.exchange(bound) < cutoff_ || violated_ || !(bound < cutoff_)) {
        return Gain::lowered;
    }
    decided_by_ = std::max(decided_by_.value_or(stage), stage);
    return Gain::closed;
}

/// No polygon gets below a margin that a point of a curved network all but reaches. So only a
/// witness is still of use, and that has to clear the model's rounding.
void Findings::give_up_on_tie(int unsafe_case, int conjunction) {
    const std::lock_guard lock(mutex_);
    const double level = std::max(model_.unit_roundoff, tolerance::distinct) * best_scale_;
    if (aim_ == Aim::sign && cutoff_ < level &&
        lower_ >= -tolerance::curve_resolution * best_scale_ && best_case_ == unsafe_case &&
        best_.conjunction == conjunction && model_.graph.is_curved()) {
        doubt_ =
            "the largest margin is zero, as far as the bounds on the network's curves can tell";
        raise_cutoff(level);
    }
}

void Findings::credit(Stage stage) {
    const std::lock_guard lock(mutex_);
    decided_by_ = violated_ ? decided_by_ : stage;
}

void Findings::doubt(std::string reason) {
    const std::lock_guard lock(mutex_);
    doubt_ = std::move(reason);
}

std::string Findings::why_unknown() const {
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

Result Findings::verdict(const std::optional<std::string>& why_late) const {
    const std::lock_guard lock(mutex_);
    double upper = -infinity;
    for (const std::vector<Upper>& uppers : uppers_) {
        for (const Upper& bound : uppers) {
            upper = std::max<double>(upper, bound.value);
        }
    }
    Result result;
    result.lower = if_finite(lower());
    result.upper = if_finite(std::max(upper == tolerance::tie ? 0 : upper, lower()));
    if (violated_ || reserve_ || (aim_ == Aim::maximum && best_case_ >= 0)) {
        const Best& shown = reserve_ && !violated_ ? *reserve_ : best_;
        result.witness = shown.input;
        result.target = shown.conjunction;
    }

    result.status = Status::unknown;
    if (violated_ || reserve_) {
        result.status = Status::violated;
        result.decided_by = decided_by_;
    } else if (upper < lower() - gap_ * std::max(1.0, std::abs(lower()))) {
        result.upper.reset();
        result.reason = "a proven bound is below a margin that was replayed";
    } else if (aim_ == Aim::sign && upper < 0 && !deepest_unsafe_) {
        result.status = Status::verified;
        result.decided_by = decided_by_.value_or(Stage::bounds);
    } else if (aim_ == Aim::maximum && upper < closing_level()) {
        result.status = Status::optimal;
        result.decided_by = decided_by_;
    } else if (why_late) {
        result.status = Status::timeout;
        result.reason = *why_late;
    } else {
        result.reason = why_unknown();
    }
    return result;
}

}  // namespace partita
