#pragma once

#include <vector>

#include "verify/workspace.hpp"

namespace partita {

/// One turn of narrowing every layer's ranges, by a search of its own for each end. Each layer's
/// loose ranges loosen all that follow, so what the searches gain is multiplied.
class Refinement {
public:
    /// Each turn has four times the nodes of the last. In a large network, the layers share out a
    /// budget of work instead, and those that cannot afford a search get alpha-CROWN.
    Refinement(const Workspace& work, int turn);

    /// About what it will cost, in nodes of a goal's search. Zero if it is unlikely to pay.
    [[nodiscard]] double cost() const { return cost_; }

    void run(Workspace& work) const;

private:
    /// By layer, for each end.
    std::vector<int> nodes_;
    double cost_ = 0;
};

/// Searches until `sign` times a neuron's sum is below `enough`, or the nodes are spent.
void refine_end(Workspace& work, int neuron, double sign, double enough, int nodes);

}  // namespace partita
