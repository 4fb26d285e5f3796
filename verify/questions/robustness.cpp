#include "verify/questions/robustness.hpp"

#include <algorithm>
#include <cmath>

#include "verify/questions/pairs.hpp"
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
    : network_(network), query_(query), around_(query) {
    query.tolerance ? aim_at_outputs() : aim_at_classes();
}

void Robustness::aim_at_classes() {
    const int label = query_.label;
    const std::vector<double> scores = class_scores(network_.evaluate(around_.centre()));
    runner_up_ = label == 0 ? 1 : 0;
    for (int k = 0; k < std::ssize(scores); ++k) {
        if (k != label) {
            targets_.push_back(k);
            runner_up_ = scores[k] > scores[runner_up_] ? k : runner_up_;
        }
    }
    lead_ = scores[runner_up_] - scores[label];
    if (!std::holds_alternative<AllTargets>(query_.target)) {
        const int* chosen = std::get_if<int>(&query_.target);
        targets_ = {chosen != nullptr ? *chosen : runner_up_};
    }
    for (const int target : targets_) {
        conjunctions_.push_back({reaches(target, label, network_.output_size())});
    }
}

void Robustness::aim_at_outputs() {
    const Network own = with_tail(network_);
    const int* chosen = std::get_if<int>(&query_.target);
    for (const int output :
         chosen != nullptr ? std::vector{*chosen} : in_order(own.output_size())) {
        for (const double sign : {1, -1}) {
            conjunctions_.push_back(
                {exceeds(output, own.output_size(), sign, query_.tolerance.value())});
            targets_.push_back(output);
        }
    }
    network_ = join(own.input_size(), std::array{Member{own, in_order(own.input_size())},
                                                 Member{own, {}, around_.within(0)}});
}

UnsafeSet Robustness::within(double radius) const {
    return {.cases = {{around_.within(radius), conjunctions_}}};
}

std::optional<Result> Robustness::misclassification() const {
    if (!std::holds_alternative<AllTargets>(query_.target) || !(lead_ > 0)) {
        return std::nullopt;
    }
    // A lead that rounding could undo is left to the stages, which look for a clearer witness.
    const UnsafeCase sample = within(0).cases[0];
    const Candidate candidate = candidate_near(network_.model(), sample.region, around_.centre());
    if (!replay(network_.model(), sample, candidate).is_witness) {
        return std::nullopt;
    }
    return Result{.status = Status::misclassified,
                  .lower = lead_,
                  .witness = candidate.input,
                  .target = runner_up_};
}

Result Robustness::with_target(Result result) const {
    if (result.target || targets_.front() == targets_.back()) {
        result.target = targets_[result.target.value_or(0)];
    }
    return result;
}

}  // namespace partita
