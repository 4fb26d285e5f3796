#pragma once

#include "bounds/kernels/cone.hpp"

namespace partita {

/// One unstable ReLU y = relu(z), in every lane.
struct ReluLanes {
    /// 0 if the lane leaves it free, 1 if it assumes z >= 0, and -1 if it assumes z <= 0.
    Lanes<float> side;
    /// If free, alpha: the slope in [0, 1] of a line under the ReLU. If not, the split's beta.
    Lanes<float> multiplier;
    /// The coefficient on y in the last estimate. Where it is positive, the relaxation loses.
    Lanes<float> coefficient;
    // The optimiser's running means of the gradient and of its square.
    Lanes<float> momentum;
    Lanes<float> energy;
};

/// How the multipliers are optimised: Adam, with a step that shrinks to `last_share` of the first.
struct AdamSchedule {
    int steps = 0;
    float alpha_rate = 0.5F;
    float beta_rate = 0.2F;
    float last_share = 0.1F;
};

/// The constants of one step of Adam, with its bias corrections folded into the rates.
struct MultiplierStep {
    Lanes<float> alpha_rate;
    Lanes<float> beta_rate;
    /// The share of its gap by which each chord counts as lower.
    Lanes<float> rebates;
    /// The shares of the running means that are kept: none on the first step.
    float momentum_kept;
    float energy_kept;
};

/// These keep a step, and a beta, finite in float32.
constexpr float least_energy = 1e-36F;
constexpr float highest_beta = 1e30F;

/// A running mean, which starts afresh if nothing is kept.
inline float blend(float old, float kept, float fresh) {
    return (kept > 0 ? old : 0) * kept + fresh * (1 - kept);
}

/// One step of Adam, in units of the rate.
[[gnu::always_inline]] inline float adam_move(const MultiplierStep& step, float gradient,
                                              float& momentum, float& energy) {
    momentum = blend(momentum, step.momentum_kept, gradient);
    energy = blend(energy, step.energy_kept, gradient * gradient);
    return momentum / std::sqrt(energy + least_energy);
}

/// The nearest number in [0, most]. A NaN becomes zero.
inline float within(float number, float most) {
    return number > 0 ? (number < most ? number : most) : 0;
}

/// Step number `index` of a schedule, at the pace in `moving` for each lane. Betas, which
/// start from zero at every split, slow down less than slopes.
MultiplierStep step_of(const AdamSchedule& schedule, int index, const Lanes<float>& moving);

/// Takes the layer's unstable sums in `values` through their relaxations, and moves each
/// multiplier against the gradient of the bound.
void step_multipliers(const NeuronBounds& bounds, const Cone& cone, int layer,
                      const MultiplierStep& step, std::span<ReluLanes> relus,
                      std::span<Lanes<float>> values);

}  // namespace partita
