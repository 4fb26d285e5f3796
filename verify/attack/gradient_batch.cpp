#include "verify/attack/gradient_batch.hpp"

namespace partita {
namespace {

/// Zeroes `vectors` wherever an unstable neuron of the layer is off. The two spans may be the same.
PARTITA_VECTORISED
void mask_inactive(const Cone& cone, int layer, std::span<const Lanes<float>> values,
                   std::span<Lanes<float>> vectors) {
    for (int k = cone.layer(layer).first_unstable; k < cone.layer(layer).end_unstable; ++k) {
        const int neuron = cone.unstable()[k];
        PARTITA_EACH_LANE(lane) {
            const float kept = vectors[neuron][lane];
            vectors[neuron][lane] = values[neuron][lane] > 0 ? kept : 0.0F;
        }
    }
}

}  // namespace

GradientBatch::GradientBatch(const PackedGraph& packed, const NeuronBounds& bounds,
                             std::span<const Objective> objectives, bool is_alone)
    : packed_(&packed),
      is_alone_(is_alone),
      values_(is_alone ? packed.graph().input_size() : packed.graph().size()),
      slopes_(values_.size()) {
    if (is_alone) {
        inputs_.resize(values_.size());
        std::iota(inputs_.begin(), inputs_.end(), 0);
        return;
    }
    cone_.trace(packed, bounds, objectives);
    inputs_.assign(cone_.inputs().begin(), cone_.inputs().end());
    tangents_.resize(cone_.curved().size());
}

float GradientBatch::evaluate_alone(std::span<const Objective> objectives) {
    std::vector<double> point(values_.size());
    std::ranges::transform(values_, point.begin(), [](const auto& lanes) { return lanes[0]; });
    activity_ = partita::evaluate(packed_->graph(), point);
    const auto value_of = [&](const Objective& own) { return activity_.sums[own.neuron]; };
    highest_ = std::ranges::max(objectives, {}, value_of);
    return static_cast<float>(value_of(highest_));
}

PARTITA_VECTORISED
void GradientBatch::apply_curves(int layer) {
    const FlatLayer& range = packed_->graph().layers[layer];
    const auto& factors = packed_->layer(layer).factors;
    for (int k = cone_.layer(layer).first_curved; k < cone_.layer(layer).end_curved; ++k) {
        const int neuron = cone_.curved()[k];
        Lanes<float>& value = values_[neuron];
        if (!factors.empty()) {
            const Lanes<float>& x = values_[factors[neuron - range.begin][0]];
            const Lanes<float>& y = values_[factors[neuron - range.begin][1]];
            PARTITA_EACH_LANE(lane) { value[lane] = x[lane] * y[lane]; }
        } else if (range.curve.function == Function::identity) {
            tangents_[k].fill(1);
        } else {
            for (int lane = 0; lane < lane_count; ++lane) {
                const Tangent tangent = range.curve.at(value[lane]);
                value[lane] = static_cast<float>(tangent.value);
                tangents_[k][lane] = static_cast<float>(tangent.slope);
            }
        }
    }
}

PARTITA_VECTORISED
void GradientBatch::pass_through_curves(int layer) {
    const int first = packed_->graph().layers[layer].begin;
    const auto& factors = packed_->layer(layer).factors;
    for (int k = cone_.layer(layer).first_curved; k < cone_.layer(layer).end_curved; ++k) {
        const int neuron = cone_.curved()[k];
        Lanes<float>& slope = slopes_[neuron];
        if (factors.empty()) {
            PARTITA_EACH_LANE(lane) { slope[lane] *= tangents_[k][lane]; }
            continue;
        }
        const int x = factors[neuron - first][0];
        const int y = factors[neuron - first][1];
        PARTITA_EACH_LANE(lane) {
            slopes_[x][lane] += slope[lane] * values_[y][lane];
            slopes_[y][lane] += slope[lane] * values_[x][lane];
        }
    }
}

Lanes<float> GradientBatch::evaluate(std::span<const Objective> objectives) {
    Lanes<float> results;
    results.fill(std::numeric_limits<float>::lowest());
    if (is_alone_) {
        results[0] = evaluate_alone(objectives);
        return results;
    }
    for (int layer = 1; layer < cone_.depth(); ++layer) {
        compute_sums(*packed_, cone_, layer, values_);
        mask_inactive(cone_, layer, values_, values_);
        apply_curves(layer);
    }
    for (std::size_t lane = 0; lane < objectives.size(); ++lane) {
        const Objective& objective = objectives[lane];
        double sum = objective.constant;
        objective.for_each_term(packed_->graph(), [&](int neuron, double weight) {
            sum += weight * values_[neuron][lane];
        });
        results[lane] = static_cast<float>(objective.sign * sum);
    }
    return results;
}

std::span<const Lanes<float>> GradientBatch::gradients(std::span<const Objective> objectives) {
    if (is_alone_) {
        const std::vector<double> gradient =
            gradient_of(packed_->graph(), activity_, highest_.neuron);
        for (const int i : inputs_) {
            slopes_[i][0] = static_cast<float>(gradient[i]);
        }
        return slopes_;
    }
    clear<float>(cone_, slopes_);
    add_terms<float>(packed_->graph(), objectives, slopes_);
    for (int layer = cone_.depth() - 1; layer > 0; --layer) {
        mask_inactive(cone_, layer, values_, slopes_);
        pass_through_curves(layer);
        pass_back<float>(*packed_, cone_, layer, slopes_);
    }
    return slopes_;
}

}  // namespace partita
