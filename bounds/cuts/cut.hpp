#pragma once

#include <optional>
#include <vector>

#include "bounds/bounds.hpp"
#include "bounds/kernels/panel_matrix.hpp"

namespace partita {

/// A proven linear bound on the value of a neuron that is not linear. Throughout the region,
///
///     sign * value(neuron) <= terms . variables + constant,
///
/// and the constant allows for the rounding of one pass over the terms in doubles. They read
/// the values that the neuron reads, and any earlier neuron or input whose second variable has a
/// column too, if only with the weight zero.
struct Cut {
    int neuron = 0;
    double sign = 1;
    /// A column is a neuron's value, or its `second_variable`.
    NeuronRow terms;
    double constant = 0;
    /// Null if no proof is wanted.
    proof::Fact fact;

    /// Its multiplier is a share of the neuron's coefficient. This is the first share, and the
    /// scale of the steps that tune it.
    float share = 0;
    float pace = 1;
    /// The alpha that its ReLU should start from, if not the usual one.
    std::optional<float> alpha;
};

/// A hidden neuron's sum, or an input's distance from the centre of an l1 ball.
inline int second_variable(const FlatGraph& graph, int neuron) { return graph.size() + neuron; }

/// Cuts on the neurons of one layer, laid out for batches.
struct CutGroup {
    CutGroup(const FlatGraph& graph, std::vector<Cut> own);

    /// Adds each cut's terms to its slot.
    void add_terms(std::span<Lanes<float>> values) const {
        multiply_add(forward_, std::span(counting_).first(forward_.panels.size()), values);
    }

    /// Passes the multipliers in the slots back to the variables.
    template <class T>
    void pass_back(std::span<Lanes<T>> coefficients) const {
        multiply_add(backward_, std::span(counting_).first(backward_.panels.size()), coefficients);
    }

    std::vector<Cut> cuts;
    int layer;
    /// Its cuts' slots in a batch's vectors come after the variables, and all groups share them.
    int first_slot;
    bool reads_distances = false;

private:
    PanelMatrix forward_;
    PanelMatrix backward_;
    /// 0, 1, 2 and so on.
    std::vector<int> counting_;
};

/// Adds cuts to the pool of `bounds`. Every pass and every MILP under those bounds then uses them.
void add_cuts(const FlatGraph& graph, std::vector<Cut> cuts, NeuronBounds& bounds);

/// Calls `visit(cut, number)` for the cuts of the pool, which are numbered in the order of their
/// use.
template <class Visit>
void for_each_cut(const NeuronBounds& bounds, Visit visit) {
    int number = 0;
    for (const auto& group : bounds.cuts) {
        for (const Cut& cut : group->cuts) {
            visit(cut, number++);
        }
    }
}

}  // namespace partita
