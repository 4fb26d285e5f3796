#include "bounds/crown/bound_batch.hpp"

#include <type_traits>
#include <utility>

#include "bounds/crown/multiplier_step.hpp"
#include "graph/rounding.hpp"
#include "graph/tolerances.hpp"

namespace partita {
namespace {

/// For a far end. The bound has one allowance in it and may be off by another, and the far end
/// needs its own.
constexpr double depth_allowances = 4;

/// Turns the coefficients on one layer's values into coefficients on its sums, and adds to `total`
/// the constants that this leaves. In doubles it adds the rounding allowances too, and to `depths`
/// how far below its lines the layer can take the objective.
template <class T>
PARTITA_VECTORISED void relax_layer(const FlatGraph& graph, const NeuronBounds& bounds,
                                    const Cone& cone, int layer, std::span<ReluLanes> relus,
                                    std::span<Lanes<T>> coefficients, Lanes<T>& total,
                                    Lanes<T>& depths) {
    constexpr bool proving = std::is_same_v<T, double>;
    Lanes<T> sum = total;
    Lanes<T> depth = depths;
    for (const int neuron : cone.layer(layer).linear) {
        const auto bias = static_cast<T>(graph.bias[neuron]);
        const auto error = static_cast<T>(bounds.error[neuron]);
        PARTITA_EACH_LANE(lane) {
            const T a = coefficients[neuron][lane];
            sum[lane] += proving ? a * bias + std::abs(a) * error : a * bias;
            if constexpr (proving) {
                depth[lane] += std::abs(a) * (depth_allowances * error);
            }
        }
    }
    for (int k = cone.layer(layer).first_unstable; k < cone.layer(layer).end_unstable; ++k) {
        const int neuron = cone.unstable()[k];
        const auto bias = static_cast<T>(graph.bias[neuron]);
        const auto error = static_cast<T>(bounds.error[neuron]);
        const auto lower = static_cast<T>(bounds.sums[neuron].lower);
        const auto upper = static_cast<T>(bounds.sums[neuron].upper);
        const auto chord = static_cast<T>(bounds.sums[neuron].chord_slope());
        ReluLanes& relu = relus[k];
        Lanes<T>& coefficient = coefficients[neuron];
        PARTITA_EACH_LANE(lane) {
            const T g = coefficient[lane];
            relu.coefficient[lane] = static_cast<float>(g);
            const T side = relu.side[lane];
            const T multiplier = relu.multiplier[lane];
            const T if_free = g * (g > 0 ? chord : multiplier);
            const T if_split = side > 0 ? g + multiplier : -multiplier;
            const T a = side == 0 ? if_free : if_split;
            const T at_lower = -a * (side > 0 ? 0 : lower);
            const T at_upper = (g - a) * (side < 0 ? 0 : upper);
            const T at_ends = at_lower > at_upper ? at_lower : at_upper;
            // Multiplying by zero keeps a NaN in g from vanishing in the comparisons.
            const T allowance = proving ? std::abs(a) * error + g * 0 : 0;
            sum[lane] += (at_ends > 0 ? at_ends : 0) + a * bias + allowance;
            coefficient[lane] = a;
            if constexpr (proving) {
                // Of g y - a z, the three values share their sign.
                const T below = std::abs(a) * -lower;
                const T above =
                    (std::abs(g) * (1 + tolerance::float_rounding) - std::abs(a)) * upper;
                depth[lane] += (below > above ? below : above) + depth_allowances * allowance;
            }
        }
    }
    total = sum;
    depths = depth;
}

}  // namespace

BoundBatch::BoundBatch(const PackedGraph& packed)
    : packed_(&packed),
      curves_(packed),
      coefficients_(packed.graph().size()),
      values_(packed.graph().size()),
      exact_(packed.graph().size()) {}

void BoundBatch::focus(const NeuronBounds& bounds, std::span<const Objective> objectives) {
    bounds_ = &bounds;
    has_distances_ = false;
    for (const auto& group : bounds.cuts) {
        has_distances_ = has_distances_ || group->reads_distances;
        if (const std::size_t size = group->first_slot + group->cuts.size(); exact_.size() < size) {
            coefficients_ = LaneArray<float>(size);
            values_ = LaneArray<float>(size);
            exact_ = LaneArray<double>(size);
        }
    }
    std::swap(cone_, last_cone_);
    cone_.trace(*packed_, bounds, objectives, has_distances_);
    // Panels read some neurons just outside a cone, which must have no coefficient left over.
    if (has_estimated_) {
        clear_outside<float>(cone_, last_cone_, coefficients_);
    }
    clear_outside<double>(cone_, last_cone_, exact_);
    curves_.focus(bounds, cone_);
    cuts_.focus(packed_->graph(), bounds, cone_);
    spheres_.focus(packed_->graph(), bounds, cone_);
    hints_.reset(bounds.trail, cone_, cuts_);
    has_own_multipliers_ = false;
    relus_.resize(std::max(relus_.size(), unstable().size()));
    for (std::size_t k = 0; k < unstable().size(); ++k) {
        const Interval range = bounds.sums[unstable()[k]];
        relus_[k].side.fill(0);
        relus_[k].multiplier.fill(range.upper > audit::lean * -range.lower ? 1 : 0);
    }
    for (const CutBatch::Use& use : cuts_.uses()) {
        if (use.cut->alpha) {
            relus_to_set()[use.relu].multiplier.fill(*use.cut->alpha);
        }
    }
}

void BoundBatch::aim(std::span<const Objective> objectives) {
    const auto are_alike = [](const Objective& one, const Objective& other) {
        return one.layer > 0 && one.neuron == other.neuron && one.sign == other.sign;
    };
    if (spheres_.is_used() && !std::ranges::equal(objectives, objectives_, are_alike)) {
        spheres_.forget_prices();
    }
    objectives_.assign(objectives.begin(), objectives.end());
}

template <class T>
Lanes<T> BoundBatch::pass_backward(std::span<Lanes<T>> coefficients) {
    clear(cone_, coefficients);
    std::ranges::fill(distances(coefficients), Lanes<T>{});
    add_terms<T>(packed_->graph(), objectives_, coefficients);
    Lanes<T> total{};
    Lanes<T> depths{};
    for (std::size_t lane = 0; lane < objectives_.size(); ++lane) {
        const Objective& objective = objectives_[lane];
        total[lane] = static_cast<T>(objective.sign * objective.constant + objective.error);
    }
    for (int layer = cone_.depth() - 1; layer > 0; --layer) {
        if (has_cuts()) {
            cuts_.divert<T>(layer, relus(), coefficients, total);
        }
        relax_layer(packed_->graph(), *bounds_, cone_, layer, states(), coefficients, total,
                    depths);
        if (spheres_.is_used()) {
            spheres_.relax<T>(layer, states(), coefficients, total);
        }
        curves_.relax(layer, coefficients, total);
        if (has_cuts()) {
            cuts_.settle<T>(layer, states(), curves_, coefficients, total);
        }
        pass_back(*packed_, cone_, layer, coefficients);
    }
    const Lanes<T> from_inputs =
        maximiser_.maximum<T>(*bounds_, cone_.inputs(), {coefficients, distances(coefficients)});
    if constexpr (std::is_same_v<T, double>) {
        offsets_ = total;
        hidden_depths_ = depths;
        from_inputs_ = from_inputs;
    }
    for (int lane = 0; lane < lane_count; ++lane) {
        total[lane] += from_inputs[lane];
    }
    return total;
}

Lanes<float> BoundBatch::estimate() {
    has_estimated_ = true;
    curves_.tuned();
    return pass_backward<float>(coefficients_);
}

Lanes<double> BoundBatch::prove() {
    is_sharpened_.reset();
    const bool is_recorded = static_cast<bool>(bounds_->trail);
    const std::span<ReluLanes> own = states().first(has_own_multipliers_ ? unstable().size() : 0);
    if (is_recorded) {
        BatchHints::round(own, has_own_multipliers_ ? curves_.tuned() : std::span<CurveLanes>(),
                          cuts_);
    }
    Lanes<double> bounds = pass_backward<double>(exact_);
    if (is_recorded) {
        hints_.take(own, has_own_multipliers_ ? &curves_ : nullptr);
    }
    for (double& bound : bounds) {
        bound = std::isfinite(bound) ? bound : infinity;
    }
    return bounds;
}

void BoundBatch::sharpen(Lanes<double>& proven) {
    // Cuts in the first layer do the same job, and a ball or a choice is far smaller than its box.
    if (cone_.depth() < 2 || cone_.unstable(1).empty() || bounds_->ball || bounds_->choices ||
        cuts_.are_in(1)) {
        return;
    }
    if (!hull_) {
        hull_.emplace(*packed_);
    }
    const Lanes<double> gains = hull_->gains(*bounds_, cone_, relus(), exact_);
    for (int lane = 0; lane < lane_count; ++lane) {
        is_sharpened_[lane] = gains[lane] > 0 && std::isfinite(proven[lane] - gains[lane]);
        proven[lane] -= is_sharpened_[lane] ? gains[lane] : 0;
    }
}

PARTITA_VECTORISED
Lanes<double> BoundBatch::depths() {
    Lanes<double> depth = hidden_depths_;
    if (bounds_->choices || !cone_.curved().empty() || has_cuts() || spheres_.is_used()) {
        depth.fill(infinity);
        return Lanes<double>(depth);
    }
    // Over a ball, the inputs' terms span their maximum and that of their negation.
    for (int pass = 0; pass < 2 && bounds_->ball; ++pass) {
        for (const int i : cone_.inputs()) {
            PARTITA_EACH_LANE(lane) { exact_[i][lane] = -exact_[i][lane]; }
        }
        const Lanes<double> end =
            pass == 0 ? maximiser_.maximum<double>(*bounds_, cone_.inputs(), {exact_})
                      : from_inputs_;
        PARTITA_EACH_LANE(lane) { depth[lane] += end[lane]; }
    }
    for (const int i : bounds_->ball ? std::span<const int>() : cone_.inputs()) {
        const double width = bounds_->sums[i].width();
        PARTITA_EACH_LANE(lane) { depth[lane] += std::abs(exact_[i][lane]) * width; }
    }
    for (std::size_t lane = 0; lane < objectives_.size(); ++lane) {
        depth[lane] = rounded_up(depth[lane] + depth_allowances * objectives_[lane].error,
                                 packed_->graph().size());
    }
    return Lanes<double>(depth);
}

PARTITA_VECTORISED
Lanes<float> BoundBatch::losses(int last) const {
    Lanes<float> loss{};
    for (std::size_t k = cone_.layer(std::min(last, cone_.depth() - 1)).first_unstable;
         k < unstable().size(); ++k) {
        const auto gap = static_cast<float>(bounds_->sums[unstable()[k]].relaxation_gap());
        const ReluLanes& relu = relus_[k];
        PARTITA_EACH_LANE(lane) {
            const float coefficient = relu.coefficient[lane];
            loss[lane] += (relu.side[lane] == 0 ? (coefficient > 0 ? coefficient : 0) : 0) * gap;
        }
    }
    return Lanes<float>(loss);
}

Lanes<float> BoundBatch::optimise(const AdamSchedule& schedule, double enough,
                                  const Steering* steering) {
    Lanes<float> first{};
    for (int step = 0; step < schedule.steps; ++step) {
        const Lanes<float> estimates = estimate();
        first = step == 0 ? estimates : first;
        Lanes<float> moving{};
        for (std::size_t lane = 0; lane < objectives_.size(); ++lane) {
            moving[lane] =
                estimates[lane] < enough ? 0 : (steering != nullptr ? steering->paces[lane] : 1);
        }
        if (std::ranges::count(moving, 0.0F) == lane_count) {
            break;
        }
        // The bound's gradient is the relaxed network's activity at its best input.
        maximiser_.best_point(*bounds_, cone_.inputs(),
                              {coefficients_, distances<float>(coefficients_)}, values_,
                              distances<float>(values_));
        if (unstable().empty() && cone_.curved().empty()) {
            break;
        }
        MultiplierStep move = step_of(schedule, step, moving);
        for (int layer = 1; layer < cone_.depth(); ++layer) {
            const bool is_rebated = steering != nullptr && layer <= steering->last_rebated;
            move.rebates = is_rebated ? steering->rebates : Lanes<float>{};
            compute_sums(*packed_, cone_, layer, values_);
            if (has_cuts()) {
                cuts_.keep_sums(layer, values_);
            }
            if (spheres_.is_used()) {
                spheres_.keep_sums(layer, values_);
            }
            step_multipliers(*bounds_, cone_, layer, move, relus_to_set(), values_);
            if (spheres_.is_used()) {
                spheres_.set_values(layer, values_);
            }
            curves_.step(layer, move, values_);
            if (has_cuts()) {
                cuts_.step(layer, move, values_);
            }
        }
    }
    return first;
}

proof::Hints BoundBatch::hints(int lane) const {
    proof::Hints hints = hints_.hints(lane);
    if (is_sharpened_[lane]) {
        hints.hull = hull_->hints(lane, cone_);
    }
    spheres_.cite(lane, hints.cited);
    return hints;
}

proof::Evidence BoundBatch::evidence(int lane, const proof::Trail& trail,
                                     proof::Slopes slopes) const {
    if (!trail) {
        return {};
    }
    return (is_sharpened_[lane] || spheres_.is_used()) && slopes == proof::Slopes::usual
               ? proof::Evidence(trail, hints(lane))
               : hints_.evidence(lane, trail, slopes);
}

MoveBound BoundBatch::move_bound(int lane) const {
    MoveBound bound{.at_centre = offsets_[lane]};
    double magnitude = std::abs(offsets_[lane]);
    for (const int i : cone_.inputs()) {
        const double slope = exact_[i][lane];
        const double rise = has_distances_ ? distances<double>(exact_)[i][lane] : 0;
        if (slope != 0 || rise != 0) {
            bound.at_centre += slope * bounds_->centre(i);
            bound.inputs.push_back(i);
            bound.up.push_back(rise + slope);
            bound.down.push_back(rise - slope);
            magnitude += (std::abs(slope) + std::abs(rise)) * bounds_->sums[i].magnitude();
        }
    }
    bound.at_centre +=
        allowance_for(tolerance::move_allowances * magnitude, packed_->graph().size());
    if (const proof::Trail& trail = bounds_->trail) {
        bound.prove(trail, objectives_[lane].neuron, objectives_[lane].sign, evidence(lane, trail));
    }
    return bound;
}

std::vector<double> BoundBatch::best_input(int lane) const {
    std::vector<double> input(packed_->graph().input_size());
    for (std::size_t i = 0; i < input.size(); ++i) {
        input[i] = bounds_->centre(static_cast<int>(i));
    }
    for (const int i : cone_.inputs()) {
        input[i] = values_[i][lane];
    }
    return input;
}

std::vector<double> BoundBatch::best_values(int lane) const {
    std::vector<double> values(packed_->graph().size());
    for (std::size_t neuron = 0; neuron < values.size(); ++neuron) {
        values[neuron] = values_[neuron][lane];
    }
    return values;
}

}  // namespace partita
