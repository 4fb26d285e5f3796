#include "graph/batch/gradient_batch.hpp"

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
                             std::span<const Objective> objectives)
    : packed_(&packed), values_(packed.graph().size()), slopes_(packed.graph().size()) {
    cone_.trace(packed, bounds, objectives);
}

Lanes<float> GradientBatch::evaluate(std::span<const Objective> objectives) {
    for (int layer = 1; layer < cone_.depth(); ++layer) {
        compute_sums(*packed_, cone_, layer, values_);
        mask_inactive(cone_, layer, values_, values_);
    }
    Lanes<float> results{};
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
    clear<float>(cone_, slopes_);
    add_terms<float>(packed_->graph(), objectives, slopes_);
    for (int layer = cone_.depth() - 1; layer > 0; --layer) {
        mask_inactive(cone_, layer, values_, slopes_);
        pass_back<float>(*packed_, cone_, layer, slopes_);
    }
    return slopes_;
}

}  // namespace partita
