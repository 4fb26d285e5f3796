#pragma once

// The part of a BoundBatch that uses the spheres of bounds/spheres.hpp.
//
// For any price m, the bound may add m (R^2 - |z - c|^2) / 2. A ReLU under a positive coefficient
// then needs a line only above g relu(z) - m (z - c)^2 / 2. That is two parabolas, and their
// common tangent is far lower than the chord. The passes find m as they go, so nodes keep nothing.

#include <optional>
#include <span>
#include <vector>

#include "bounds/crown/multiplier_step.hpp"
#include "bounds/spheres.hpp"

namespace partita {

class SphereBatch {
public:
    /// The arguments must outlive their use.
    void focus(const FlatGraph& graph, const NeuronBounds& bounds, const Cone& cone);

    /// For new objectives.
    void forget_prices();

    [[nodiscard]] bool is_used() const { return !lines_.empty(); }

    /// Backwards, after a layer has been relaxed by its chords: puts the tangents in their place. A
    /// ReLU's state keeps only the share of its coefficient at which a chord would lose as much.
    template <class T>
    void relax(int layer, std::span<ReluLanes> relus, std::span<Lanes<T>> coefficients,
               Lanes<T>& total);

    /// Forwards: takes a layer's sums before its relaxations, and sets its values after them.
    void keep_sums(int layer, std::span<const Lanes<float>> values);
    void set_values(int layer, std::span<Lanes<float>> values) const;

    /// After a pass in doubles: the spheres that a lane has priced.
    void cite(int lane, std::vector<proof::Citation>& cited) const;

private:
    /// The relaxed value of one ReLU is `slope * z + height`, in the lanes where the slope is not
    /// negative.
    struct Line {
        Lanes<float> slope;
        Lanes<float> height;
    };

    /// Null if the layer has no sphere for this cone.
    [[nodiscard]] const LayerSpheres* spheres_of(int layer) const;
    void guess_price(int layer, std::span<const ReluLanes> relus);
    void adjust_price(int layer, const Lanes<float>& spent);

    const FlatGraph* graph_ = nullptr;
    const NeuronBounds* bounds_ = nullptr;
    const Cone* cone_ = nullptr;
    /// By unstable ReLU, and by layer.
    std::vector<Line> lines_;
    std::vector<std::optional<Lanes<float>>> prices_;
};

}  // namespace partita
