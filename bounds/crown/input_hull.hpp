#pragma once

// The chords of the first layer's ReLUs forget that their sums come from a box.
//
// Take any point p of the box, at which a neuron's sum is c. Wherever the inputs x are,
//
//     |z - c|  <=  sum of |w| |x - p|  <=  D(x),
//
// where D has the chord of each |x - p| over its input's range, and so is linear. Then
// relu(z) <= k D(x) + (relu(z) - k |z - c|), and the bracket gets the chord in place of the ReLU.
// That chord is lower, and holds until k is so large that it touches at c.
//
// If p is a corner, this is the partition cut whose groups are the terms that are high and low
// there. Inputs on which the bound hardly depends do better nearer to their middles. Each lane
// chooses its own p, and no row is written out.

#include <span>
#include <vector>

#include "bounds/crown/multiplier_step.hpp"
#include "bounds/kernels/lane_array.hpp"
#include "proof/evidence.hpp"

namespace partita {

class InputHull {
public:
    /// `packed` must outlive this.
    explicit InputHull(const PackedGraph& packed);

    /// How much those planes take off each bound, after a pass in doubles that left `exact` and
    /// used no cut in the first layer. The region counts as its box.
    Lanes<double> gains(const NeuronBounds& bounds, const Cone& cone,
                        std::span<const ReluLanes> relus, std::span<const Lanes<double>> exact);

    /// After that: how the checker gets a lane's planes.
    [[nodiscard]] std::vector<proof::Weighted> hints(int lane, const Cone& cone) const;

private:
    void choose_points(const NeuronBounds& bounds, const Cone& cone,
                       std::span<const Lanes<double>> exact);
    void choose_planes(const NeuronBounds& bounds, const Cone& cone, Lanes<double>& gain);
    void add_inputs(const NeuronBounds& bounds, const Cone& cone,
                    std::span<const Lanes<double>> exact, Lanes<double>& gain) const;

    const PackedGraph* packed_;
    /// By unstable ReLU of the first layer: the coefficient on its chord, and twice its k.
    std::vector<Lanes<double>> on_chords_;
    std::vector<Lanes<float>> shares_;
    /// By input: how far up its range p is.
    LaneArray<float> positions_;
    /// By neuron: p and c, what the planes add to its coefficient, and their coefficient on its
    /// distance from those. Between calls, the last two are zero beyond the inputs.
    LaneArray<double> points_;
    LaneArray<double> slopes_;
    LaneArray<double> on_distances_;
};

}  // namespace partita
