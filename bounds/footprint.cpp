#include "bounds/footprint.hpp"

#include "bounds/crown/bound_batch.hpp"

namespace partita {

namespace {

/// What a batch keeps for a neuron that it relaxes.
std::size_t state_bytes(Activation activation) {
    constexpr std::size_t usual_corners = 20;
    switch (activation) {
        case Activation::relu:
        case Activation::hinge:
            return sizeof(ReluLanes);
        case Activation::curve:
            return sizeof(CurveLanes) + sizeof(Enclosure) + usual_corners * sizeof(Roof::Corner);
        case Activation::product:
            return sizeof(CurveLanes);
        case Activation::none:
            break;
    }
    return 0;
}

}  // namespace

Footprint footprint_of(const Graph& graph) {
    // A bias, a range and an allowance, and the sum, value and gradient of a climb.
    constexpr std::size_t query_bytes_a_neuron = 8 * sizeof(double);
    // Packed forwards and backwards, in both precisions.
    constexpr std::size_t packed_bytes_a_weight = 2 * (sizeof(double) + sizeof(float));
    std::size_t model = 0;
    std::size_t query = 0;
    std::size_t thread = 0;
    for (const Layer& layer : graph.layers) {
        const std::size_t size = layer.bias.size();
        const std::size_t errors = layer.folding_error.size() * sizeof(FoldingError);
        model += size * sizeof(double) + errors;
        query += size * query_bytes_a_neuron + errors;
        thread += size * (2 * sizeof(Lanes<float>) + sizeof(Lanes<double>) +
                          state_bytes(layer.activation));
        for (const Term& term : layer.terms) {
            model += term.weights.bytes();
            query +=
                stays_unpacked(term.weights) ? 0 : term.weights.nonzeros() * packed_bytes_a_weight;
        }
    }
    return {static_cast<std::int64_t>(model), static_cast<std::int64_t>(query),
            static_cast<std::int64_t>(thread)};
}

}  // namespace partita
