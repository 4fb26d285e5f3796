#pragma once

#include <span>
#include <vector>

#include "bounds/kernels/cone.hpp"

namespace partita {

/// Evaluates one objective a lane, and its gradient, in float32 at points of a region.
class GradientBatch {
public:
    /// Later calls may use any of `objectives`. The arguments must outlive this. If it `is_alone`,
    /// it has only the first lane, with whichever objective is highest there. On a large network
    /// that is many times quicker, and needs little memory. The objectives must then be neurons'
    /// sums.
    GradientBatch(const PackedGraph& packed, const NeuronBounds& bounds,
                  std::span<const Objective> objectives, bool is_alone = false);

    /// The inputs that the objectives depend on.
    [[nodiscard]] std::span<const int> inputs() const { return inputs_; }

    /// The points, by input, for the caller to set.
    [[nodiscard]] std::span<Lanes<float>> points() { return values_; }

    Lanes<float> evaluate(std::span<const Objective> objectives);

    /// A neuron that the objectives depend on, at the points last evaluated.
    [[nodiscard]] const Lanes<float>& value(int neuron) const { return values_[neuron]; }

    /// The gradients, by input, at the points last evaluated.
    std::span<const Lanes<float>> gradients(std::span<const Objective> objectives);

private:
    float evaluate_alone(std::span<const Objective> objectives);
    void apply_curves(int layer);
    void pass_through_curves(int layer);

    const PackedGraph* packed_;
    bool is_alone_;
    Cone cone_;
    std::vector<int> inputs_;
    /// If it is alone: the network at the last point, and the objective that was highest.
    Activity activity_;
    Objective highest_;
    std::vector<Lanes<float>> values_;
    std::vector<Lanes<float>> slopes_;
    /// The slope of each curve in the cone.
    std::vector<Lanes<float>> tangents_;
};

}  // namespace partita
