#pragma once

#include <algorithm>
#include <bitset>
#include <optional>
#include <span>
#include <vector>

#include "bounds/crown/batch_hints.hpp"
#include "bounds/crown/curve_batch.hpp"
#include "bounds/crown/cut_batch.hpp"
#include "bounds/crown/input_hull.hpp"
#include "bounds/crown/region_maximiser.hpp"
#include "bounds/crown/sphere_batch.hpp"
#include "bounds/kernels/cone.hpp"
#include "bounds/kernels/lane_array.hpp"
#include "bounds/moves.hpp"

namespace partita {

/// About how much a neuron's relaxation adds to a bound. Under a negative coefficient it adds
/// nothing yet, but may once other neurons are split.
inline float relaxation_loss(float coefficient, float gap) {
    constexpr float weight_of_negative_coefficient = 0.1F;
    return std::max(coefficient, coefficient * -weight_of_negative_coefficient) * gap;
}

/// How each lane's steps differ from the schedule's.
struct Steering {
    /// They are scaled by this.
    Lanes<float> paces{};
    /// They lower the bound less this share of the loss in the layers up to `last_rebated`.
    Lanes<float> rebates{};
    int last_rebated = 0;
};

/// Upper bounds on one objective a lane, by passing it backwards through the network.
///
/// If a neuron's value y has the coefficient g, then for any number a,
///     g y  <=  a z + max(g relu(t) - a t  over t in {lower, 0, upper}),
/// and a z is a linear function of earlier values. The multipliers choose each a. They are
/// optimised in float32, since every choice is valid, and `prove` then evaluates them safely.
/// This is alpha-beta-CROWN. Any part of g may go to the neuron's cuts instead.
class BoundBatch {
public:
    /// `packed` must outlive this.
    explicit BoundBatch(const PackedGraph& packed);

    /// Prepares for any of `objectives` under `bounds`, which must outlive their use here. Every
    /// ReLU becomes free, with the alpha that a cut asks for, or else by `audit::lean`.
    void focus(const NeuronBounds& bounds, std::span<const Objective> objectives);

    /// Sets the objective of each lane. Lanes beyond them bound zero.
    void aim(std::span<const Objective> objectives);

    [[nodiscard]] const Cone& cone() const { return cone_; }
    [[nodiscard]] std::span<const Objective> objectives() const { return objectives_; }

    /// The unstable neurons that the objectives depend on, and the state of each.
    [[nodiscard]] std::span<const int> unstable() const { return cone_.unstable(); }
    [[nodiscard]] std::span<const ReluLanes> relus() const {
        return {relus_.data(), unstable().size()};
    }
    [[nodiscard]] std::span<ReluLanes> relus_to_set() {
        has_own_multipliers_ = true;
        return states();
    }

    /// The curves and products that the objectives depend on.
    [[nodiscard]] CurveBatch& curves() { return curves_; }
    [[nodiscard]] const CurveBatch& curves() const { return curves_; }

    /// The cuts in use.
    [[nodiscard]] CutBatch& cuts() { return cuts_; }
    [[nodiscard]] const CutBatch& cuts() const { return cuts_; }

    /// The bounds in float32, which prove nothing.
    Lanes<float> estimate();

    /// After any pass: about what the relaxations in layers up to `last` add to each bound.
    [[nodiscard]] Lanes<float> losses(int last) const;

    /// Improves the multipliers. A lane stops once its estimate is below `enough`.
    /// Returns the estimates from before the first step.
    Lanes<float> optimise(const AdamSchedule& schedule, double enough,
                          const Steering* steering = nullptr);

    /// The bounds in real arithmetic. Where numbers overflow they are infinite, never NaN.
    /// If a proof is wanted, the slopes and shares are first rounded to what it can hold.
    Lanes<double> prove();

    /// After `prove`: lowers its bounds by the planes of input_hull.hpp. The evidence follows, and
    /// all else stays that of the chords.
    void sharpen(Lanes<double>& proven);
    [[nodiscard]] bool is_sharpened() const { return is_sharpened_.any(); }

    /// After `prove`, if a proof is wanted: how the checker gets a lane's bound. The trail is that
    /// of the bounds, with the lane's splits. Mirrored slopes give the far end that `depths` does.
    [[nodiscard]] proof::Hints hints(int lane) const;
    [[nodiscard]] proof::Evidence evidence(int lane, const proof::Trail& trail,
                                           proof::Slopes slopes = proof::Slopes::usual) const;

    /// After `prove`, with no split: how far below its bound each objective can be. This needs no
    /// further product, and though looser than a pass for the negation, it is of the same order.
    /// Behind a curve, a cut or a sphere it is infinite.
    [[nodiscard]] Lanes<double> depths();

    /// After `prove`, without cuts on distances: where an input can be while a lane's objective is
    /// within `room` of its bound.
    [[nodiscard]] Interval reach(int lane, int input, double room) const {
        return cone_.has(input) ? maximiser_.reach(*bounds_, input, exact_[input][lane], lane, room)
                                : Interval();
    }

    /// After `prove`: the coefficients on an input.
    [[nodiscard]] const Lanes<double>& input_slopes(int input) const { return exact_[input]; }

    /// After `prove`: the coefficient that an unstable neuron put on its sum.
    [[nodiscard]] const Lanes<double>& on_sum(int neuron) const { return exact_[neuron]; }

    /// After `prove` gave a neuron's sum a finite bound: that bound as a function of the moves. Its
    /// allowance covers a few more passes over it.
    [[nodiscard]] MoveBound move_bound(int lane) const;

    /// After `optimise`: the input at which a lane's relaxation was last largest.
    [[nodiscard]] std::vector<double> best_input(int lane) const;

    /// Likewise, the value of each neuron in the relaxation. Those outside the cone mean nothing.
    [[nodiscard]] std::vector<double> best_values(int lane) const;

private:
    [[nodiscard]] std::span<ReluLanes> states() { return {relus_.data(), unstable().size()}; }
    [[nodiscard]] bool has_cuts() const { return !cuts_.uses().empty(); }

    /// The inputs' second variables, if cuts read them.
    template <class T>
    [[nodiscard]] std::span<Lanes<T>> distances(std::span<Lanes<T>> vectors) const {
        const FlatGraph& graph = packed_->graph();
        return has_distances_ ? vectors.subspan(second_variable(graph, 0), graph.input_size())
                              : std::span<Lanes<T>>();
    }

    template <class T>
    Lanes<T> pass_backward(std::span<Lanes<T>> coefficients);

    const PackedGraph* packed_;
    const NeuronBounds* bounds_ = nullptr;
    std::vector<Objective> objectives_;
    Cone cone_;
    Cone last_cone_;
    RegionMaximiser maximiser_;
    std::vector<ReluLanes> relus_;
    CurveBatch curves_;
    CutBatch cuts_;
    SphereBatch spheres_;
    std::optional<InputHull> hull_;
    std::bitset<lane_count> is_sharpened_;
    bool has_distances_ = false;
    /// Whether any may differ from those that the checker assumes.
    bool has_own_multipliers_ = false;
    BatchHints hints_;
    /// Whether `coefficients_` has ever been used.
    bool has_estimated_ = false;
    LaneArray<float> coefficients_;
    LaneArray<float> values_;
    LaneArray<double> exact_;
    /// The last proven bounds, without the part that reads the inputs, and that part.
    Lanes<double> offsets_{};
    Lanes<double> from_inputs_{};
    /// What the hidden neurons add to their depths.
    Lanes<double> hidden_depths_{};
};

}  // namespace partita
