#include "verify/robustness.hpp"

#include <algorithm>
#include <cmath>

#include "graph/tolerances.hpp"
#include "verify/witness/replay.hpp"

namespace partita {
namespace {

/// score[target] - score[label] >= 0.
Constraint reaches(int target, int label, int output_size) {
    if (output_size == 1) {
        return {.outputs = {{0, target == 1 ? 1.0 : -1.0}}};
    }
    const Coefficient plus{target, 1};
    const Coefficient minus{label, -1};
    return {.outputs = target < label ? std::vector{plus, minus} : std::vector{minus, plus}};
}

}  // namespace

Robustness::Robustness(const Network& network, const Query& query)
    : network_(network), query_(query), runner_up_(query.label == 0 ? 1 : 0) {
    for (int i = 0; i < network.input_size(); ++i) {
        centre_.push_back(normalised(i, query.input[i]));
    }
    scores_ = class_scores(network.evaluate(centre_));
    for (int k = 0; k < std::ssize(scores_); ++k) {
        if (k != query.label) {
            targets_.push_back(k);
            runner_up_ = scores_[k] > scores_[runner_up_] ? k : runner_up_;
        }
    }
    if (!std::holds_alternative<AllTargets>(query.target)) {
        const int* chosen = std::get_if<int>(&query.target);
        targets_ = {chosen != nullptr ? *chosen : runner_up_};
    }
}

double Robustness::normalised(int input, double value) const {
    return (value - (query_.mean.empty() ? 0 : query_.mean[input])) / unit(input);
}

UnsafeSet Robustness::within(double radius) const {
    const Clip clip = query_.clip.value_or(Clip{-HUGE_VAL, HUGE_VAL});
    UnsafeCase unsafe;
    L1Ball ball{.centre = centre_, .radius = radius};
    for (int i = 0; i < network_.input_size(); ++i) {
        unsafe.region.lower.push_back(
            normalised(i, std::max(query_.input[i] - radius, clip.lower)));
        unsafe.region.upper.push_back(
            normalised(i, std::min(query_.input[i] + radius, clip.upper)));
        const double shift = query_.mean.empty() ? 0 : query_.mean[i];
        const double size =
            std::abs(query_.input[i]) + std::abs(shift) + std::min(radius, clip.upper - clip.lower);
        const double slack = tolerance::region_rounding * size / unit(i);
        unsafe.region.slack.push_back({slack, slack});
        ball.weight.push_back(unit(i));
    }
    if (query_.norm == Norm::l1) {
        unsafe.region.ball = std::move(ball);
    }
    for (const int target : targets_) {
        unsafe.conjunctions.push_back({reaches(target, query_.label, network_.output_size())});
    }
    return {.cases = {std::move(unsafe)}};
}

double Robustness::covering_radius() const {
    const Clip clip = query_.clip.value_or(Clip{-HUGE_VAL, HUGE_VAL});
    return (query_.norm == Norm::l1 ? static_cast<double>(query_.input.size()) : 1) *
           (clip.upper - clip.lower) * (1 + tolerance::covering_excess);
}

double Robustness::distance(std::span<const double> input) const {
    double total = 0;
    for (int i = 0; i < std::ssize(input); ++i) {
        const double move = unit(i) * std::abs(input[i] - centre_[i]);
        total = query_.norm == Norm::l1 ? total + move : std::max(total, move);
    }
    return total;
}

std::optional<Result> Robustness::misclassification() const {
    const double margin = scores_[runner_up_] - scores_[query_.label];
    if (!std::holds_alternative<AllTargets>(query_.target) || !(margin > 0)) {
        return std::nullopt;
    }
    // A lead that rounding could undo is left to the stages, which look for a clearer witness.
    const UnsafeCase sample = within(0).cases[0];
    const Candidate candidate = candidate_near(network_.model(), sample.region, centre_);
    if (!replay(network_.model(), sample, candidate).is_witness) {
        return std::nullopt;
    }
    return Result{.status = Status::misclassified,
                  .lower = margin,
                  .witness = candidate.as_floats(),
                  .target = runner_up_};
}

Result Robustness::with_class(Result result) const {
    if (result.target || targets_.size() == 1) {
        result.target = targets_[result.target.value_or(0)];
    }
    return result;
}

}  // namespace partita
