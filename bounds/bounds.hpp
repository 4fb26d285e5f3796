#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <optional>
#include <vector>

#include "curves/enclosure.hpp"
#include "graph/flat_graph.hpp"
#include "graph/region.hpp"
#include "proof/lemma.hpp"

namespace partita {

struct CutGroup;
struct LayerSpheres;

/// A region, and what is known of a graph's neurons over it, in real arithmetic.
struct NeuronBounds {
    /// The range of each neuron's sum. The inputs' ranges are the region's box.
    std::vector<Interval> sums;
    /// For each neuron, an allowance that covers its folding error and the rounding of any
    /// computation in doubles that reads its row once. For an input, the region's slack.
    std::vector<double> error;
    Ball ball;
    /// If a proof is wanted, the steps that show all this. Whatever narrows a range extends it.
    proof::Trail trail;
    /// Null unless batches are to keep to the region's choices, which those of a box do.
    std::shared_ptr<const InputChoices> choices;
    /// The pool of cuts, as in cuts/cut.hpp. Copies of the bounds share them.
    std::vector<std::shared_ptr<const CutGroup>> cuts;
    /// Empty, or by layer: null, or as in spheres.hpp.
    std::vector<std::shared_ptr<const LayerSpheres>> spheres;

    /// One coordinate of the region's centre.
    [[nodiscard]] double centre(int input) const {
        return ball ? ball.centre()[input] : std::midpoint(sums[input].lower, sums[input].upper);
    }
};

/// A range, with the evidence for each end if a proof is wanted.
struct ProvenRange : Interval {
    proof::Evidence of_upper;
    proof::Evidence of_lower;

    /// The bound on `sign` times the quantity.
    [[nodiscard]] Proven end(double sign = 1) const {
        return sign > 0 ? Proven{upper, of_upper} : Proven{-lower, of_lower};
    }
    void take(double sign, const Proven& proven) {
        if (proven.bound < (sign > 0 ? upper : -lower)) {
            narrow(sign, proven.bound);
            (sign > 0 ? of_upper : of_lower) = proven.evidence;
        }
    }
};

/// Takes in that `sign` times a neuron's sum is at most `bound`. If that narrows its range and a
/// proof is wanted, `lemmas` gets the lemma, with `evidence()`.
template <class MakeEvidence>
void narrow_sum(NeuronBounds& bounds, int neuron, double sign, double bound,
                proof::Narrowings& lemmas, MakeEvidence evidence) {
    Interval& range = bounds.sums[neuron];
    if (bounds.trail && bound < (sign > 0 ? range.upper : -range.lower)) {
        lemmas.add(bounds.trail, neuron, sign, {bound, evidence()});
    }
    range.narrow(sign, bound);
}

/// The same for both ends.
void narrow_sum(NeuronBounds& bounds, int neuron, const ProvenRange& range,
                proof::Narrowings& lemmas);

/// Splits the trail at a level of a neuron's sum, and goes on above it. Returns the bound on the
/// sum at the points that this leaves behind.
Proven leave_below(proof::Trail& trail, int neuron, double level);

/// `sign * (terms . values + constant)`, where the bracket may be off by `error`.
struct Objective {
    SparseMatrix::Row terms;
    double constant = 0;
    double error = 0;
    double sign = 1;
    /// Unless this is 0, the terms are instead the row of `neuron`, which is in this layer.
    int layer = 0;
    int neuron = 0;

    /// Calls `visit(source, weight)` for each term, without the sign.
    template <class Visit>
    void for_each_term(const FlatGraph& graph, Visit visit) const {
        if (layer > 0) {
            graph.for_each_entry(layer, neuron, visit);
        }
        for (std::size_t k = 0; k < terms.size(); ++k) {
            visit(terms.columns[k], terms.values[k]);
        }
    }
};

inline Objective sum_of(const FlatGraph& graph, const NeuronBounds& bounds, int neuron,
                        double sign = 1) {
    return {{}, graph.bias[neuron], bounds.error[neuron], sign, graph.layer_of(neuron), neuron};
}

inline Interval value_range(const FlatGraph& graph, const NeuronBounds& bounds, int neuron) {
    const Interval sum = bounds.sums[neuron];
    switch (graph.activation[neuron]) {
        case Activation::relu:
        case Activation::hinge:
            return {std::max(sum.lower, 0.0), std::max(sum.upper, 0.0)};
        case Activation::curve:
            return values_of(graph.curve_of(neuron), sum);
        case Activation::none:
        case Activation::product:
            break;
    }
    return sum;
}

/// Whether the neuron's value is zero throughout.
inline bool is_dead(const FlatGraph& graph, const NeuronBounds& bounds, int neuron) {
    return graph.is_rectified(neuron) && bounds.sums[neuron].upper <= 0;
}

inline bool is_unstable(const FlatGraph& graph, const NeuronBounds& bounds, int neuron) {
    return graph.is_rectified(neuron) && bounds.sums[neuron].straddles_zero();
}

/// Whether the neuron has a curve, over a range that is wider than rounding alone makes it.
bool is_bending(const FlatGraph& graph, const NeuronBounds& bounds, int neuron);

/// The first neuron, other than a spare one, whose finite range leaves the domain of its curve.
std::optional<int> first_outside_domain(const FlatGraph& graph, const NeuronBounds& bounds);

/// The unstable and the bending neurons of one layer, without the spare ones: those whose
/// relaxation depends on their range.
std::vector<int> relaxed_neurons(const FlatGraph& graph, const NeuronBounds& bounds, int layer);

/// The unstable neurons of one layer, without the spare ones.
std::vector<int> unstable_neurons(const FlatGraph& graph, const NeuronBounds& bounds, int layer);

/// How many neurons are not dead, how many ReLUs other than hinges are unstable, and how many
/// curves are bending. Spare ones do not count.
struct Census {
    int live = 0;
    int unstable = 0;
    int bending = 0;
};

Census take_census(const FlatGraph& graph, const NeuronBounds& bounds);

/// The range of `terms . values + constant` by interval arithmetic, widened by `error`. The part
/// that reads inputs is exact over a ball too.
Interval interval_of(const FlatGraph& graph, const NeuronBounds& bounds, SparseMatrix::Row terms,
                     double constant, double error);

/// The size that a neuron's value has in the allowances of those that read it.
double read_magnitude(const FlatGraph& graph, const NeuronBounds& bounds, int neuron);

/// Narrows one layer's sums and allowances by interval arithmetic on the layers before it.
void narrow_by_intervals(const FlatGraph& graph, int layer, NeuronBounds& bounds);

/// Interval bounds on every neuron.
NeuronBounds interval_bounds(const FlatGraph& graph, const Region& region, proof::Trail trail = {});

}  // namespace partita
