#pragma once

#include "bounds/crown/bound_batch.hpp"

namespace partita {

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

/// The nearest number in [0, most]. A NaN becomes zero.
inline float within(float number, float most) {
    return number > 0 ? (number < most ? number : most) : 0;
}

/// Step number `index` of a schedule, at the pace in `moving` for each lane. Betas, which
/// start from zero at every split, slow down less than slopes.
MultiplierStep step_of(const AdamSchedule& schedule, int index, const Lanes<float>& moving);

/// Takes the layer's unstable sums in `values` through their relaxations, and moves each
/// multiplier against the gradient of the bound. `rows` may be null.
void step_multipliers(const NeuronBounds& bounds, const PackedRows* rows, const Cone& cone,
                      int layer, const MultiplierStep& step, std::span<ReluLanes> relus,
                      std::span<Lanes<float>> values);

}  // namespace partita
