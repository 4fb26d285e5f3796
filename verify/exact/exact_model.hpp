#pragma once

#include <optional>
#include <span>
#include <vector>

#include "bounds/bounds.hpp"
#include "verify/exact/plateau.hpp"
#include "verify/exact/simplex.hpp"

namespace partita {

/// What an exact model is built from.
struct ExactBlueprint {
    const FlatGraph& graph;
    const Region& region;
    /// As in Blueprint.
    const NeuronBounds& proven;
    const NeuronBounds& assumed;
    /// The neurons of earlier layers are free within their ranges. With 1, it is the whole network.
    int first_layer = 1;
    /// The least of these is maximised. There is at least one.
    std::span<const Margin> maximised;
    /// These must be at least zero.
    std::span<const Margin> required;

    /// Curves and products are free too, in any layer.
    [[nodiscard]] bool is_free(int neuron) const {
        return neuron < graph.layers[first_layer].begin || graph.has_curve(neuron) ||
               graph.activation[neuron] == Activation::product;
    }
};

/// The LP relaxation of a network's last layers, in fractions. Stable neurons are substituted away.
struct ExactModel {
    /// The variables relu(z) and relu(-z) of an unstable neuron. At a true point one is zero.
    struct Relu {
        int output = 0;
        int slack = 0;
        int neuron = 0;
    };

    ExactSimplex relaxation;
    std::vector<Relu> relus;
    /// Each input, as a function of the columns.
    std::vector<ExactForm> inputs;

    /// For a proof: a row's variable, and its weight on a neuron's sum.
    struct RowOnSum {
        int variable = 0;
        int neuron = 0;
        Rational weight;
    };
    std::vector<RowOnSum> rows_on_sums;
    /// The variable of the second margin's row. Those of the other maximised margins follow, and
    /// then those of the required ones.
    int first_margin_row = 0;
};

/// Nothing if the model is too large for `limit`, or a range that it needs is not finite.
std::optional<ExactModel> build_exact_model(const ExactBlueprint& blueprint, WorkLimit& limit);

}  // namespace partita
