#pragma once

#include <vector>

#include "verify/milp/relaxation.hpp"
#include "verify/solver/tree_hooks.hpp"
#include "verify/workspace.hpp"

namespace partita {

/// What a goal's linear bound can tell its MILP, where LPs are too dear to learn it from them.
class Guidance {
public:
    Guidance(const Workspace& work, int goal);

    /// Weighs each ReLU by its coefficient, so that no loss is above 1.
    [[nodiscard]] std::vector<Kink> kinks(const Encoding& encoding) const;

    /// Gives a big-M model over a box the basis of that bound, which is nearly optimal.
    void warm_start(Relaxation& relaxation) const;

private:
    const NeuronBounds& bounds_;
    /// By neuron.
    std::vector<float> coefficients_;
    std::vector<float> slopes_;
    std::vector<double> best_input_;
};

}  // namespace partita
