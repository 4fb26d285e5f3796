#include "bounds/crown/multiplier_step.hpp"

namespace partita {
namespace {

/// Adam's decays. The momentum's is lower than usual, as a run may have only a few steps.
constexpr float momentum_decay = 0.7F;
constexpr float energy_decay = 0.99F;

}  // namespace

MultiplierStep step_of(const AdamSchedule& schedule, int index, const Lanes<float>& moving) {
    const auto kept = [index](float decay) {
        const auto steps = static_cast<float>(index);
        return decay * (1 - std::pow(decay, steps)) / (1 - std::pow(decay, steps + 1));
    };
    MultiplierStep step{.momentum_kept = kept(momentum_decay), .energy_kept = kept(energy_decay)};
    const float share = std::pow(schedule.last_share,
                                 static_cast<float>(index) / static_cast<float>(schedule.steps));
    for (int lane = 0; lane < lane_count; ++lane) {
        step.alpha_rate[lane] = moving[lane] * share * schedule.alpha_rate;
        step.beta_rate[lane] = std::sqrt(moving[lane]) * share * schedule.beta_rate;
    }
    return step;
}

PARTITA_VECTORISED
void step_multipliers(const NeuronBounds& bounds, const Cone& cone, int layer,
                      const MultiplierStep& step, std::span<ReluLanes> relus,
                      std::span<Lanes<float>> values) {
    const int first = cone.layer(layer).first_unstable;
    const int end = cone.layer(layer).end_unstable;

    // A beta has the units of a coefficient, so the layer's mean coefficient sets the size of its
    // steps. That is taken over whole ranges, as the neurons' scales may differ.
    Lanes<float> mean_coefficient{};
    const float one_share = 1 / static_cast<float>(std::max(end - first, 1));
    for (int k = first; k < end; ++k) {
        const float share = one_share * static_cast<float>(bounds.sums[cone.unstable()[k]].width());
        PARTITA_EACH_LANE(lane) {
            mean_coefficient[lane] += share * std::abs(relus[k].coefficient[lane]);
        }
    }

    const MultiplierStep now = step;
    for (int k = first; k < end; ++k) {
        const int neuron = cone.unstable()[k];
        const auto lower = static_cast<float>(bounds.sums[neuron].lower);
        const auto chord = static_cast<float>(bounds.sums[neuron].chord_slope());
        const auto per_width = static_cast<float>(1 / bounds.sums[neuron].width());
        const float gap = chord * -lower;
        ReluLanes& relu = relus[k];
        Lanes<float>& value = values[neuron];
        PARTITA_EACH_LANE(lane) {
            const float z = value[lane];
            const float g = relu.coefficient[lane];
            const float side = relu.side[lane];
            const float multiplier = relu.multiplier[lane];
            const float on_chord = chord * (z - lower) - now.rebates[lane] * gap;
            const float gradient = (side == 0 ? (g < 0 ? g : 0) : side) * z;
            const float alpha_rate = now.alpha_rate[lane];
            const float beta_rate = now.beta_rate[lane] *
                                    (mean_coefficient[lane] * per_width + std::abs(g) + multiplier);
            const float move = (side == 0 ? alpha_rate : beta_rate) *
                               adam_move(now, gradient, relu.momentum[lane], relu.energy[lane]);

            const float next = within(multiplier - move, side == 0 ? 1 : highest_beta);
            relu.multiplier[lane] = next;

            // With the new alpha, later layers do not all correct for the same error at once.
            const float if_free = g > 0 ? on_chord : next * z;
            const float if_split = side > 0 ? z : 0;
            value[lane] = side == 0 ? if_free : if_split;
        }
    }
}

}  // namespace partita
