#include "bounds/crown/cut_batch.hpp"

#include <utility>

namespace partita {

void LinkBatch::focus(const FlatGraph& graph, const NeuronBounds& bounds, const Cone& cone) {
    graph_ = &graph;
    bounds_ = &bounds;
    active_.clear();
    const auto counts = [&](int n) { return cone.has(n) && is_unstable(graph, bounds, n); };
    for (const TwinLink& link : bounds.links) {
        if (counts(link.neuron) && counts(link.twin)) {
            active_.push_back(
                {{}, {}, &link, graph.layer_of(link.neuron), graph.layer_of(link.twin)});
        }
    }
}

void LinkBatch::divert(int layer, std::span<Lanes<double>> coefficients, Lanes<double>& total) {
    for (Active& active : active_) {
        if (active.layer != layer) {
            continue;
        }
        active.on_values = std::exchange(coefficients[active.link->neuron], {});
        for (int lane = 0; lane < lane_count; ++lane) {
            const double coefficient = active.on_values[lane];
            const TwinLink::Plane& plane = active.link->planes[coefficient > 0 ? 0 : 1];
            coefficients[active.link->twin][lane] += coefficient;
            active.on_sums[lane] = coefficient * plane.slope;
            total[lane] += std::abs(coefficient) * plane.constant;
        }
    }
}

void LinkBatch::settle(int layer, std::span<Lanes<double>> coefficients,
                       Lanes<double>& total) const {
    for (const Active& active : active_) {
        if (active.layer != layer && active.twin_layer != layer) {
            continue;
        }
        const int neuron = active.layer == layer ? active.link->neuron : active.link->twin;
        for (int lane = 0; lane < lane_count; ++lane) {
            const double a = (active.layer == layer ? 1 : -1) * active.on_sums[lane];
            coefficients[neuron][lane] += a;
            total[lane] += a * graph_->bias[neuron] + std::abs(a) * bounds_->error[neuron];
        }
    }
}

void LinkBatch::cite(int lane, proof::Hints& hints) const {
    for (const Active& active : active_) {
        if (const double coefficient = active.on_values[lane]; coefficient != 0) {
            hints.cited.push_back(
                {active.link->planes[coefficient > 0 ? 0 : 1].fact, std::abs(coefficient)});
        }
    }
}

}  // namespace partita
