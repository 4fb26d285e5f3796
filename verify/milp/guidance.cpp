#include "verify/milp/guidance.hpp"

#include "bounds/crown/bound_batch.hpp"
#include "graph/rounding.hpp"

namespace partita {
namespace {

/// Enough for the coefficients to settle, and little beside the LPs of a model that needs guidance.
constexpr AdamSchedule guiding_schedule{.steps = 50};

}  // namespace

Guidance::Guidance(const Workspace& work, int goal)
    : bounds_(work.bounds), coefficients_(work.graph().size()), slopes_(work.graph().size()) {
    const std::vector<Objective> margin = work.margins({&goal, 1});
    BoundBatch batch(work.packed);
    batch.focus(work.bounds, margin);
    batch.aim(margin);
    batch.optimise(guiding_schedule, -infinity);
    for (std::size_t k = 0; k < batch.unstable().size(); ++k) {
        const ReluLanes& relu = batch.relus()[k];
        coefficients_[batch.unstable()[k]] =
            std::isfinite(relu.coefficient[0]) ? relu.coefficient[0] : 0;
        slopes_[batch.unstable()[k]] = relu.multiplier[0];
    }
    best_input_ = batch.best_input(0);
}

std::vector<Kink> Guidance::kinks(const Encoding& encoding) const {
    std::vector<Kink> kinks;
    double most = Rounded::underflow;
    for (const EncodedRelu& relu : encoding.relus) {
        if (relu.is_active != no_column) {
            const double weight = relaxation_loss(coefficients_[relu.neuron], 1);
            kinks.push_back({relu.is_active, relu.output, relu.slack, weight});
            most = std::max(most, weight * bounds_.sums[relu.neuron].relaxation_gap());
        }
    }
    for (Kink& kink : kinks) {
        kink.weight /= most;
    }
    return kinks;
}

// Inputs are at the ends that the bound favours. A ReLU under a positive coefficient is on its
// chord, where both of its big-M rows are tight, and any other is on the side that its slope is
// nearer to.
void Guidance::warm_start(Relaxation& relaxation) const {
    const Encoding& encoding = relaxation.encoding();
    const LinearModel& model = encoding.model;
    Basis basis{.places = std::vector(model.columns.size(), Basis::Place::basic)};
    for (int i = 0; i < std::ssize(best_input_); ++i) {
        if (const int column = encoding.values[i].plus; column != no_column) {
            basis.places[column] =
                best_input_[i] > bounds_.centre(i) ? Basis::Place::upper : Basis::Place::lower;
        }
    }
    std::vector<char> is_on_chord(model.columns.size());
    for (const EncodedRelu& relu : encoding.relus) {
        if (relu.is_active != no_column && coefficients_[relu.neuron] > 0) {
            is_on_chord[relu.output] = is_on_chord[relu.slack] = 1;
            continue;
        }
        const bool is_on = slopes_[relu.neuron] > 0.5F;
        basis.places[is_on ? relu.slack : relu.output] = Basis::Place::lower;
        if (relu.is_active != no_column) {
            basis.places[relu.is_active] = is_on ? Basis::Place::upper : Basis::Place::lower;
        }
    }
    for (int k = 0; k < std::ssize(model.rows); ++k) {
        const Row& row = model.rows[k];
        const auto& entries = row.expression.entries;
        if (row.is_equality || (!entries.empty() && is_on_chord[entries.front().column])) {
            basis.tight_rows.push_back(k);
        }
    }
    relaxation.program().start_from(basis);
}

}  // namespace partita
