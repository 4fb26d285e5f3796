#include "bounds/crown/input_hull.hpp"

#include "graph/tolerances.hpp"

namespace partita {
namespace {

/// The point is chosen before the k are known. Over the chord's slope times its complement, they
/// come to about this.
constexpr double typical_k = 1.4;

/// Rounds numbers down to those in [0, 1] that a proof's byte holds. A NaN becomes zero.
[[gnu::always_inline]] inline void round_to_hints(Lanes<float>& numbers) {
    // In one loop, GCC would turn these comparisons into branches.
    PARTITA_EACH_LANE(lane) { numbers[lane] = within(numbers[lane], 1); }
    PARTITA_EACH_LANE(lane) {
        const auto units = static_cast<int>(256 * numbers[lane]);
        numbers[lane] = static_cast<float>(units - (units == 255 ? 1 : 0)) * (1.0F / 256);
    }
}

/// What each lane puts on the chord of each of `neurons`. Under a negative coefficient, or a split,
/// there is none.
PARTITA_VECTORISED
void find_chords(const NeuronBounds& bounds, std::span<const int> neurons,
                 std::span<const ReluLanes> relus, std::span<const Lanes<double>> exact,
                 std::span<Lanes<double>> on_chords) {
    for (std::size_t k = 0; k < neurons.size(); ++k) {
        const double per_slope = 1 / bounds.sums[neurons[k]].chord_slope();
        PARTITA_EACH_LANE(lane) {
            const double a = exact[neurons[k]][lane];
            on_chords[k][lane] = relus[k].side[lane] == 0 ? (a > 0 ? a * per_slope : 0) : 0;
        }
    }
}

}  // namespace

InputHull::InputHull(const PackedGraph& packed)
    : packed_(&packed),
      positions_(packed.graph().input_size()),
      points_(packed.graph().layers[1].end),
      slopes_(points_.size()),
      on_distances_(points_.size()) {}

// This position makes both ends of an input equally good, if any does.
PARTITA_VECTORISED
void InputHull::choose_points(const NeuronBounds& bounds, const Cone& cone,
                              std::span<const Lanes<double>> exact) {
    for (const int i : cone.inputs()) {
        on_distances_[i] = {};
    }
    for (std::size_t k = 0; const int neuron : cone.unstable(1)) {
        const double chord = bounds.sums[neuron].chord_slope();
        const double guess = typical_k * chord * (1 - chord);
        const Lanes<double>& g = on_chords_[k++];
        PARTITA_EACH_LANE(lane) { on_distances_[neuron][lane] = guess * g[lane]; }
        points_[neuron].fill(packed_->graph().bias[neuron]);
    }
    multiply_unstable_rows(*packed_, cone, 1, Direction::backward, Entries::absolute,
                           on_distances_);
    for (const int i : cone.inputs()) {
        const double lower = bounds.sums[i].lower;
        const double width = bounds.sums[i].width();
        Lanes<float>& position = positions_[i];
        PARTITA_EACH_LANE(lane) {
            position[lane] =
                static_cast<float>(0.5 + exact[i][lane] / (2 * on_distances_[i][lane]));
        }
        round_to_hints(position);
        PARTITA_EACH_LANE(lane) { points_[i][lane] = lower + position[lane] * width; }
        slopes_[i] = on_distances_[i] = {};
    }
    multiply_unstable_rows(*packed_, cone, 1, Direction::forward, Entries::plain, points_);
}

PARTITA_VECTORISED
void InputHull::choose_planes(const NeuronBounds& bounds, const Cone& cone, Lanes<double>& gain) {
    Lanes<double> sum = gain;
    for (std::size_t k = 0; const int neuron : cone.unstable(1)) {
        const double lower = bounds.sums[neuron].lower;
        const double upper = bounds.sums[neuron].upper;
        const double bias = packed_->graph().bias[neuron];
        const double error = tolerance::hull_allowances * bounds.error[neuron];
        const double per_width = 1 / (upper - lower);
        const Lanes<double> c = points_[neuron];
        const Lanes<double> g = on_chords_[k];
        // Twice the k at which the chord touches. Beyond an end of the range, it is zero.
        Lanes<float>& share = shares_[k++];
        PARTITA_EACH_LANE(lane) {
            const double end = c[lane] > 0 ? -lower : upper;
            share[lane] = static_cast<float>((1 - tolerance::float_rounding) * end /
                                             (end + std::abs(c[lane])));
        }
        PARTITA_EACH_LANE(lane) {
            share[lane] *= static_cast<float>((c[lane] - lower) * (upper - c[lane]) * g[lane] > 0);
        }
        round_to_hints(share);
        PARTITA_EACH_LANE(lane) {
            const double on_distance = on_distances_[neuron][lane] = g[lane] * share[lane] / 2;
            const double on_sum = slopes_[neuron][lane] =
                on_distance * (2 * c[lane] - lower - upper) * per_width;
            sum[lane] += on_distance * (c[lane] - lower - error) - on_sum * (bias - lower);
        }
    }
    gain = sum;
    multiply_unstable_rows(*packed_, cone, 1, Direction::backward, Entries::plain, slopes_);
    multiply_unstable_rows(*packed_, cone, 1, Direction::backward, Entries::absolute,
                           on_distances_);
    for (const int neuron : cone.unstable(1)) {
        slopes_[neuron] = on_distances_[neuron] = {};
    }
}

PARTITA_VECTORISED
void InputHull::add_inputs(const NeuronBounds& bounds, const Cone& cone,
                           std::span<const Lanes<double>> exact, Lanes<double>& gain) const {
    Lanes<double> sum = gain;
    for (const int i : cone.inputs()) {
        const double lower = bounds.sums[i].lower;
        const double width = bounds.sums[i].width();
        PARTITA_EACH_LANE(lane) {
            const double before = exact[i][lane];
            const double at_lower = positions_[i][lane] * on_distances_[i][lane];
            const double at_upper =
                before + slopes_[i][lane] + (1 - positions_[i][lane]) * on_distances_[i][lane];
            // Multiplying by zero keeps a NaN from vanishing in the comparison.
            sum[lane] +=
                width * ((before > 0 ? before : 0) - (at_lower > at_upper ? at_lower : at_upper)) -
                slopes_[i][lane] * lower + 0 * (at_lower + at_upper);
        }
    }
    gain = sum;
}

Lanes<double> InputHull::gains(const NeuronBounds& bounds, const Cone& cone,
                               std::span<const ReluLanes> relus,
                               std::span<const Lanes<double>> exact) {
    shares_.resize(cone.unstable(1).size());
    on_chords_.resize(shares_.size());
    find_chords(bounds, cone.unstable(1), relus.subspan(cone.layer(1).first_unstable), exact,
                on_chords_);
    choose_points(bounds, cone, exact);
    Lanes<double> gain{};
    choose_planes(bounds, cone, gain);
    add_inputs(bounds, cone, exact, gain);
    return Lanes<double>(gain);
}

std::vector<proof::Weighted> InputHull::hints(int lane, const Cone& cone) const {
    std::vector<proof::Weighted> hints;
    for (const int i : cone.inputs()) {
        if (positions_[i][lane] > 0 && on_distances_[i][lane] > 0) {
            hints.push_back({i, positions_[i][lane]});
        }
    }
    for (std::size_t k = 0; k < shares_.size(); ++k) {
        if (shares_[k][lane] > 0) {
            hints.push_back({cone.unstable(1)[k], shares_[k][lane]});
        }
    }
    return hints;
}

}  // namespace partita
