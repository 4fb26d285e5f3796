#pragma once

#include "verify/exact/exact_model.hpp"

namespace partita {

/// An exact LP's multipliers in doubles, which the checker may not be able to confirm.
struct ExactHints {
    /// By neuron, the coefficient on its sum.
    std::vector<proof::Weighted> on_sums;
    /// For each maximised margin, and then each required one.
    std::vector<double> on_margins;
};

/// For a node of the blueprint's model that has just been solved. They show that the margins cannot
/// all pass the node's bound, and any multiple of them does so too.
ExactHints hints_for(const ExactBlueprint& blueprint, const ExactModel& model,
                     const ExactSimplex& node, ExactSimplex::Outcome outcome);

}  // namespace partita
