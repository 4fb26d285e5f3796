#include "bounds/zonotope/sparse_batch.hpp"

#include <cmath>

#include "bounds/kernels/kernel_product.hpp"
#include "graph/work.hpp"

namespace partita {

PARTITA_VECTORISED
Lanes<double> SparseBatch::weighted_size(std::span<const double> weights) const {
    Lanes<double> total{};
    for (std::size_t k = 0; k < neurons.size(); ++k) {
        const double weight = weights[neurons[k]];
        PARTITA_EACH_LANE(lane) { total[lane] += std::abs(vectors[k][lane]) * weight; }
    }
    return Lanes<double>(total);
}

PARTITA_VECTORISED
void SparseBatch::add_sizes(std::span<double> sizes, int first) const {
    for (std::size_t k = 0; k < neurons.size(); ++k) {
        double size = 0;
#pragma omp simd reduction(+ : size)
        for (int lane = 0; lane < lane_count; ++lane) {
            size += std::abs(vectors[k][lane]);
        }
        sizes[neurons[k] - first] += size;
    }
}

PARTITA_VECTORISED
void SparseBatch::scale(std::span<const double> factors) {
    std::size_t kept = 0;
    for (std::size_t k = 0; k < neurons.size(); ++k) {
        const double factor = factors[neurons[k]];
        if (factor != 0) {
            const Lanes<double> vector = vectors[k];
            PARTITA_EACH_LANE(lane) { vectors[kept][lane] = factor * vector[lane]; }
            neurons[kept++] = neurons[k];
        }
    }
    neurons.resize(kept);
    vectors.resize(kept);
}

Edge::Edge(int layer, const Term& term, Direction way)
    : from_layer(way == Direction::forward ? term.source : layer),
      to_layer(way == Direction::forward ? layer : term.source),
      direction(way),
      weights(way == Direction::forward && term.weights.matrix() != nullptr
                  ? Weights(transpose(*term.weights.matrix()))
                  : term.weights) {}

BatchSum::BatchSum(const FlatGraph& graph, std::span<const char> is_wanted)
    : graph_(&graph), is_wanted_(is_wanted), places_(graph.size(), -1) {}

void BatchSum::admit(int neuron) {
    if (is_wanted_[neuron] && places_[neuron] < 0) {
        places_[neuron] = static_cast<int>(sum_.neurons.size());
        sum_.neurons.push_back(neuron);
    }
}

PARTITA_VECTORISED
void BatchSum::add_by_rows(const SparseMatrix& matrix, const SparseBatch& from, int first_row,
                           int first_column) {
    for (std::size_t k = 0; k < from.neurons.size(); ++k) {
        const SparseMatrix::Row row = matrix.row(from.neurons[k] - first_row);
        const Lanes<double> source = from.vectors[k];
        for (std::size_t j = 0; j < row.size(); ++j) {
            if (const int place = places_[first_column + row.columns[j]]; place >= 0) {
                Lanes<double>& target = sum_.vectors[place];
                const double weight = row.values[j];
                PARTITA_EACH_LANE(lane) { target[lane] += weight * source[lane]; }
            }
        }
    }
}

void BatchSum::add(const Edge& edge, const SparseBatch& from) {
    if (from.empty()) {
        return;
    }
    const int first_source = graph_->layers[edge.from_layer].begin;
    const int first_target = graph_->layers[edge.to_layer].begin;
    if (const Kernel* kernel = edge.weights.kernel()) {
        for_each_reached(*kernel, edge.direction, from.neurons, first_source,
                         [&](int target) { admit(first_target + target); });
        sum_.vectors.resize(sum_.neurons.size());
        multiply_add(
            *kernel, edge.direction,
            Selection<const Lanes<double>>{from.neurons, first_source, from.vectors.data(), true},
            Selection<Lanes<double>>{sum_.neurons, first_target, sum_.vectors.data(), true});
        return;
    }
    const SparseMatrix& matrix = *edge.weights.matrix();
    for (const int source : from.neurons) {
        const SparseMatrix::Row row = matrix.row(source - first_source);
        count_work(static_cast<double>(row.size()) * cost::lone_weight);
        for (const int target : row.columns) {
            admit(first_target + target);
        }
    }
    sum_.vectors.resize(sum_.neurons.size());
    add_by_rows(matrix, from, first_source, first_target);
}

SparseBatch BatchSum::take() {
    for (const int neuron : sum_.neurons) {
        places_[neuron] = -1;
    }
    // A copy has no room to spare, and leaves this one's for the next sum.
    SparseBatch sum = sum_;
    sum_.neurons.clear();
    sum_.vectors.clear();
    return sum;
}

}  // namespace partita
