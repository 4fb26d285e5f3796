// How a CurveBatch moves its positions and betas.
#include "bounds/crown/curve_batch.hpp"
#include "bounds/crown/multiplier_step.hpp"
#include "bounds/crown/roof_lines.hpp"

namespace partita {
namespace {

/// A position has half as far to go from the middle as a ReLU's slope has from an end.
constexpr float position_rate = 0.5F;

/// Each split of a curve starts a beta from zero, so these move faster than a ReLU's.
constexpr float beta_rate = 4;

[[gnu::always_inline]] inline void move_positions(const MultiplierStep& step,
                                                  const Lanes<float>& gradients,
                                                  CurveLanes& state) {
    PARTITA_EACH_LANE(lane) {
        const float move =
            adam_move(step, gradients[lane], state.momentum[lane], state.energy[lane]);
        state.position[lane] =
            within(state.position[lane] - position_rate * step.alpha_rate[lane] * move, 1);
    }
}

/// A beta stays zero while the relaxation's sum is inside the range, and never changes its sign in
/// one step.
void move_beta(const MultiplierStep& step, float rate, float sum, CurveBatch::Narrowed& own) {
    const auto lower = static_cast<float>(own.shape->range.lower);
    const auto upper = static_cast<float>(own.shape->range.upper);
    const float side = own.beta != 0 ? std::copysign(1.0F, own.beta) : (sum < lower ? 1.0F : -1.0F);
    const float room = side > 0 ? sum - lower : upper - sum;
    if (own.beta != 0 || room < 0) {
        const float move = adam_move(step, room, own.momentum, own.energy);
        own.beta = side * within(side * own.beta - rate * move, highest_beta);
    }
}

}  // namespace

PARTITA_VECTORISED
void CurveBatch::step_curves(int layer, const MultiplierStep& step,
                             std::span<Lanes<float>> values) {
    const int first = cone_->layer(layer).first_curved;
    const int end = cone_->layer(layer).end_curved;

    // As for ReLUs, the layer's mean coefficient sets the size of a beta's steps.
    Lanes<float> mean_coefficient{};
    for (int k = first; k < end && !splits_.empty(); ++k) {
        const auto share =
            static_cast<float>(slot_of(cone_->curved()[k]).shape.values.width() / (end - first));
        PARTITA_EACH_LANE(lane) {
            mean_coefficient[lane] += share * std::abs(states_[k].coefficient[lane]);
        }
    }

    const bool is_factor = packed_->graph().layers[layer].curve.function == Function::identity;
    for (int k = first; k < end; ++k) {
        const Slot& slot = slot_of(cone_->curved()[k]);
        if (is_factor && slot.split < 0) {
            continue;
        }
        CurveLanes& state = states_[k];
        Lanes<float>& value = values[cone_->curved()[k]];
        const Lanes<float> sums = value;
        const Lines<float> above(slot.shape.above, state.position,
                                 signs_in(state.coefficient).first);
        const Lines<float> below(slot.shape.below, state.position, true);
        Lanes<float> gradients;
        PARTITA_EACH_LANE(lane) {
            const float coefficient = state.coefficient[lane];
            const float over = above.offset[lane] + above.slope[lane] * sums[lane];
            const float under = -below.offset[lane] - below.slope[lane] * sums[lane];
            const float up = coefficient * (above.touch[lane] - sums[lane]);
            const float down = coefficient * (sums[lane] - below.touch[lane]);
            value[lane] = coefficient > 0 ? over : under;
            gradients[lane] = coefficient > 0 ? up : down;
        }
        for (int lane = 0; slot.split >= 0 && lane < lane_count; ++lane) {
            if (Narrowed& own = splits_[slot.split].lanes[lane]; own.shape != nullptr) {
                const float coefficient = state.coefficient[lane];
                const auto line =
                    line_over<float>(own.shape->roof(coefficient), state.position[lane]);
                value[lane] =
                    (coefficient > 0 ? 1.0F : -1.0F) * (line.offset + line.slope * sums[lane]);
                gradients[lane] = std::abs(coefficient) * (line.touch - sums[lane]);
                const float size =
                    (mean_coefficient[lane] +
                     std::abs(coefficient) * static_cast<float>(slot.shape.values.width())) /
                    static_cast<float>(slot.shape.range.width());
                move_beta(step, beta_rate * step.beta_rate[lane] * (size + std::abs(own.beta)),
                          sums[lane], own);
            }
        }
        move_positions(step, gradients, state);
    }
}

PARTITA_VECTORISED
void CurveBatch::step_products(int layer, const MultiplierStep& step,
                               std::span<Lanes<float>> values) {
    const int first = packed_->graph().layers[layer].begin;
    for (int k = cone_->layer(layer).first_curved; k < cone_->layer(layer).end_curved; ++k) {
        const int neuron = cone_->curved()[k];
        const std::array<int, 2> factors = packed_->layer(layer).factors[neuron - first];
        Box<float> x;
        Box<float> y;
        find_values(factors[0], x);
        find_values(factors[1], y);
        CurveLanes& state = states_[k];
        const Lanes<float>& at_x = values[factors[0]];
        const Lanes<float>& at_y = values[factors[1]];
        Lanes<float>& value = values[neuron];
        Lanes<float> gradients;
        PARTITA_EACH_LANE(lane) {
            const float g = state.coefficient[lane];
            const float sign = g > 0 ? 1.0F : -1.0F;
            const float r = state.position[lane];
            const float x0 = x.lower[lane] + (g > 0 ? r : 1 - r) * x.width[lane];
            const float y0 = y.lower[lane] + (1 - r) * y.width[lane];
            const float area = x.width[lane] * y.width[lane];
            const float off_x = at_x[lane] - x0;
            const float off_y = at_y[lane] - y0;
            value[lane] = x0 * y0 + y0 * off_x + x0 * off_y + sign * r * (1 - r) * area;
            gradients[lane] = std::abs(g) * (x.width[lane] * off_y + (1 - 2 * r) * area) -
                              g * y.width[lane] * off_x;
        }
        move_positions(step, gradients, state);
    }
}

void CurveBatch::step(int layer, const MultiplierStep& step, std::span<Lanes<float>> values) {
    if (packed_->graph().is_layer_of(Activation::curve, layer)) {
        step_curves(layer, step, values);
    } else if (packed_->graph().is_layer_of(Activation::product, layer)) {
        step_products(layer, step, values);
    }
}

}  // namespace partita
