#pragma once

#include <span>
#include <vector>

#include "bounds/kernels/cone.hpp"

namespace partita {

/// The links' part of a backward pass. A linked ReLU hands its whole coefficient to its twin, where
/// the two all but cancel, and only their difference is relaxed.
class LinkBatch {
public:
    /// Takes the links whose ReLUs are both unstable and in the cone. The arguments must outlive
    /// their use here.
    void focus(const FlatGraph& graph, const NeuronBounds& bounds, const Cone& cone);
    void clear() { active_.clear(); }

    /// Before a layer is relaxed: moves the coefficients on its linked values.
    void divert(int layer, std::span<Lanes<double>> coefficients, Lanes<double>& total);

    /// After that: adds what the links put on its sums.
    void settle(int layer, std::span<Lanes<double>> coefficients, Lanes<double>& total) const;

    /// Adds the planes that a lane used.
    void cite(int lane, proof::Hints& hints) const;

private:
    struct Active {
        Lanes<double> on_values;
        Lanes<double> on_sums;
        const TwinLink* link = nullptr;
        int layer = 0;
        int twin_layer = 0;
    };

    const FlatGraph* graph_ = nullptr;
    const NeuronBounds* bounds_ = nullptr;
    std::vector<Active> active_;
};

}  // namespace partita
