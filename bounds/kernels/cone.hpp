#pragma once

#include <span>
#include <vector>

#include "bounds/kernels/packed_graph.hpp"

namespace partita {

/// The part of a graph that some objectives depend on. For a convolution's neuron that is a small
/// patch of each earlier layer, and a batch touches nothing else.
class Cone {
public:
    struct Layer {
        /// Neurons whose value is their sum.
        std::vector<int> linear;
        std::vector<int> dead;
        /// Those that are not dead.
        std::vector<int> live;
        /// This layer's unstable neurons are `unstable()[first_unstable]` and on, up to the end.
        int first_unstable = 0;
        int end_unstable = 0;
        /// Likewise in `curved()`.
        int first_curved = 0;
        int end_curved = 0;
        std::vector<int> forward_panels;
        std::vector<int> backward_panels;
    };

    /// Becomes the cone of `objectives`, reusing its memory.
    void trace(const PackedGraph& packed, const NeuronBounds& bounds,
               std::span<const Objective> objectives, bool with_all_inputs = false);

    /// Layers from this one on are outside the cone.
    [[nodiscard]] int depth() const { return depth_; }
    [[nodiscard]] bool has(int neuron) const { return reached_[neuron] != 0; }
    [[nodiscard]] const Layer& layer(int index) const { return layers_[index]; }
    [[nodiscard]] std::span<const int> inputs() const { return layers_.front().linear; }
    [[nodiscard]] std::span<const int> unstable() const { return unstable_; }
    [[nodiscard]] std::span<const int> unstable(int index) const {
        return unstable().first(layers_[index].end_unstable).subspan(layers_[index].first_unstable);
    }
    /// The neurons with curves, and the products.
    [[nodiscard]] std::span<const int> curved() const { return curved_; }

private:
    void trace_layer(const PackedGraph& packed, const NeuronBounds& bounds, int index);
    [[nodiscard]] bool writes_into_cone(const PanelMatrix::Panel& panel) const;

    int depth_ = 0;
    std::vector<Layer> layers_;
    std::vector<int> unstable_;
    std::vector<int> curved_;
    std::vector<char> reached_;
};

/// Adds each objective's terms to its lane of `coefficients`.
template <class T>
void add_terms(const FlatGraph& graph, std::span<const Objective> objectives,
               std::span<Lanes<T>> coefficients) {
    for (std::size_t lane = 0; lane < objectives.size(); ++lane) {
        const double sign = objectives[lane].sign;
        objectives[lane].for_each_term(graph, [&](int neuron, double weight) {
            coefficients[neuron][lane] += static_cast<T>(sign * weight);
        });
    }
}

/// Sets every lane of the cone's neurons to zero.
template <class T>
void clear(const Cone& cone, std::span<Lanes<T>> vectors) {
    for (int index = 0; index < cone.depth(); ++index) {
        for (const int neuron : cone.layer(index).live) {
            vectors[neuron] = {};
        }
    }
}

/// A panel may hold neurons that have died since it was packed.
template <class T>
void clear_dead(const Cone::Layer& layer, std::span<Lanes<T>> vectors) {
    if (!layer.backward_panels.empty()) {
        for (const int neuron : layer.dead) {
            vectors[neuron] = {};
        }
    }
}

/// Clears what `cone` leaves behind: the neurons of `last` outside it, and its dead ones.
template <class T>
void clear_outside(const Cone& cone, const Cone& last, std::span<Lanes<T>> vectors) {
    for (int index = 0; index < last.depth(); ++index) {
        for (const int neuron : last.layer(index).live) {
            if (!cone.has(neuron)) {
                vectors[neuron] = {};
            }
        }
    }
    for (int index = 0; index < cone.depth(); ++index) {
        clear_dead(cone.layer(index), vectors);
    }
}

/// Computes the sums of one layer of the cone from the values before it. Dead neurons become zero.
/// This and the next leave products to the caller.
void compute_sums(const PackedGraph& packed, const Cone& cone, int layer,
                  std::span<Lanes<float>> values);

/// Passes the coefficients on one layer's sums back to the values that it reads.
template <class T>
void pass_back(const PackedGraph& packed, const Cone& cone, int layer,
               std::span<Lanes<T>> coefficients);

/// Adds the product of a layer's unstable rows. Forwards, it may add to its other neurons too.
/// Backwards, those must be zero.
void multiply_unstable_rows(const PackedGraph& packed, const Cone& cone, int layer,
                            Direction direction, Entries entries, std::span<Lanes<double>> vectors);

}  // namespace partita
