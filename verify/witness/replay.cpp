#include "verify/witness/replay.hpp"

#include <algorithm>
#include <cmath>

#include "graph/tolerances.hpp"
#include "verify/witness/rounding_noise.hpp"

namespace partita {
namespace {

using Values = std::vector<std::vector<double>>;

double margin_of(const Constraint& constraint, const Values& values) {
    long double margin = constraint.constant;
    for (const auto& [index, value] : constraint.inputs) {
        margin += static_cast<long double>(value) * values.front()[index];
    }
    for (const auto& [index, value] : constraint.outputs) {
        margin += static_cast<long double>(value) * values.back()[index];
    }
    return std::isfinite(margin) ? static_cast<double>(margin) : -HUGE_VAL;
}

}  // namespace

Replay replay(const Model& model, const UnsafeCase& unsafe, const Candidate& candidate) {
    const std::vector<double> input(candidate.input.begin(), candidate.input.end());
    const Values rounded = evaluate_layers(model.graph, input);
    const Values inside =
        candidate.stands_for.empty() ? rounded : evaluate_layers(model.graph, candidate.stands_for);

    Replay best{.margin = -HUGE_VAL};
    for (int k = 0; k < std::ssize(unsafe.conjunctions); ++k) {
        const Conjunction& conjunction = unsafe.conjunctions[k];
        Replay own{.margin = conjunction.empty() ? margin_of_empty_conjunction : HUGE_VAL,
                   .conjunction = k};
        for (const Constraint& constraint : conjunction) {
            own.margin = std::min(own.margin, margin_of(constraint, inside));
        }
        own.is_witness = own.margin >= 0;
        for (const Constraint& constraint : conjunction) {
            if (own.margin < 0 || (best.is_witness && own.margin <= best.margin)) {
                break;
            }
            const double noise =
                tolerance::noise_multiple * rounding_noise(model, rounded, constraint.outputs);
            const double least =
                std::min(margin_of(constraint, inside), margin_of(constraint, rounded));
            own.is_witness = own.is_witness && (constraint.strict ? least > noise : least >= noise);
            own.noise = std::max(own.noise, noise);
        }
        const bool witness_first = own.is_witness != best.is_witness;
        if (witness_first ? own.is_witness : own.margin > best.margin) {
            best = own;
        }
    }
    return best;
}

}  // namespace partita
