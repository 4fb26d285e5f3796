#include "bounds/crown/curve_batch.hpp"

#include <type_traits>
#include <utility>

#include "bounds/crown/roof_lines.hpp"
#include "graph/work.hpp"

namespace partita {
namespace {

constexpr float middle_position = 0.5F;

}  // namespace

void CurveBatch::focus(const NeuronBounds& bounds, const Cone& cone) {
    bounds_ = &bounds;
    cone_ = &cone;
    is_tuned_ = false;
    widen_all();
    const FlatGraph& graph = packed_->graph();
    slot_places_.resize(cone.curved().empty() ? slot_places_.size() : graph.size(), -1);
    for (int layer = 1; layer < cone.depth() && !cone.curved().empty(); ++layer) {
        if (!graph.is_layer_of(Activation::curve, layer)) {
            continue;
        }
        for (int k = cone.layer(layer).first_curved; k < cone.layer(layer).end_curved; ++k) {
            const int neuron = cone.curved()[k];
            const bool is_new = slot_places_[neuron] < 0;
            if (is_new) {
                slot_places_[neuron] = static_cast<int>(slots_.size());
                slots_.emplace_back();
            }
            Slot& slot = slots_[slot_places_[neuron]];
            if (is_new || slot.shape.range != bounds.sums[neuron]) {
                count_work(cost::enclosure);
                slot.shape = enclose(graph.layers[layer].curve, bounds.sums[neuron]);
            }
            slot.curve = k;
        }
    }
}

std::span<CurveLanes> CurveBatch::tuned() {
    const std::size_t count = cone_->curved().size();
    if (!std::exchange(is_tuned_, true)) {
        states_.resize(std::max(states_.size(), count));
        for (CurveLanes& state : std::span(states_).first(count)) {
            state.position.fill(middle_position);
        }
    }
    return {states_.data(), count};
}

void CurveBatch::narrow(int curve, int lane, Narrowed narrowed) {
    const int place = slot_places_[cone_->curved()[curve]];
    if (slots_[place].split < 0) {
        slots_[place].split = static_cast<int>(splits_.size());
        splits_.push_back({.slot = place});
    }
    splits_[slots_[place].split].lanes[lane] = narrowed;
}

void CurveBatch::widen_all() {
    for (const Split& split : splits_) {
        slots_[split.slot].split = -1;
    }
    splits_.clear();
}

const CurveBatch::Narrowed* CurveBatch::narrowed(int curve, int lane) const {
    const int split = slot_of(cone_->curved()[curve]).split;
    return split >= 0 && splits_[split].lanes[lane].shape != nullptr ? &splits_[split].lanes[lane]
                                                                     : nullptr;
}

const Enclosure& CurveBatch::shape(int curve, int lane) const {
    const Narrowed* own = narrowed(curve, lane);
    return own != nullptr ? *own->shape : slot_of(cone_->curved()[curve]).shape;
}

float CurveBatch::beta(int curve, int lane) const {
    const Narrowed* own = narrowed(curve, lane);
    return own != nullptr ? own->beta : 0;
}

std::vector<std::pair<int, float>> CurveBatch::betas(int lane) const {
    std::vector<std::pair<int, float>> all;
    for (const Split& split : splits_) {
        if (split.lanes[lane].beta != 0) {
            all.emplace_back(slots_[split.slot].curve, split.lanes[lane].beta);
        }
    }
    return all;
}

template <class T>
PARTITA_VECTORISED void CurveBatch::relax_curves(int layer, std::span<Lanes<T>> coefficients,
                                                 Lanes<T>& total) {
    const bool is_factor = packed_->graph().layers[layer].curve.function == Function::identity;
    Lanes<T> sum = total;
    for (int k = cone_->layer(layer).first_curved; k < cone_->layer(layer).end_curved; ++k) {
        const int neuron = cone_->curved()[k];
        const Slot& slot = slot_of(neuron);
        const Enclosure& shape = slot.shape;
        const auto bias = static_cast<T>(packed_->graph().bias[neuron]);
        const auto error = static_cast<T>(std::is_same_v<T, double> ? bounds_->error[neuron] : 0);
        Lanes<T>& g = coefficients[neuron];
        Lanes<T> a;
        Lanes<T> left;
        if (is_factor) {
            PARTITA_EACH_LANE(lane) {
                a[lane] = g[lane];
                left[lane] = 0;
            }
            for (int lane = 0; is_tuned_ && lane < lane_count; ++lane) {
                states_[k].coefficient[lane] = static_cast<float>(g[lane]);
            }
        } else if (is_tuned_) {
            const auto [rises, falls] = signs_in(g);
            const Lines<T> above(shape.above, states_[k].position, rises);
            const Lines<T> below(shape.below, states_[k].position, falls);
            PARTITA_EACH_LANE(lane) {
                const T up = g[lane] * above.slope[lane];
                const T down = -g[lane] * below.slope[lane];
                const T over = g[lane] * above.offset[lane];
                const T under = -g[lane] * below.offset[lane];
                a[lane] = g[lane] > 0 ? up : down;
                left[lane] = g[lane] > 0 ? over : under;
                states_[k].coefficient[lane] = static_cast<float>(g[lane]);
            }
        } else {
            const auto up = static_cast<T>(shape.above.slopes[1]);
            const auto down = static_cast<T>(-shape.below.slopes[1]);
            const auto over = static_cast<T>(shape.above.offset);
            const auto under = static_cast<T>(-shape.below.offset);
            PARTITA_EACH_LANE(lane) {
                a[lane] = g[lane] * (g[lane] > 0 ? up : down);
                left[lane] = g[lane] * (g[lane] > 0 ? over : under);
            }
        }
        for (int lane = 0; slot.split >= 0 && lane < lane_count; ++lane) {
            if (const Narrowed& own = splits_[slot.split].lanes[lane]; own.shape != nullptr) {
                const Line<T> line =
                    line_over<T>(own.shape->roof(g[lane]), states_[k].position[lane]);
                const Interval range = own.shape->range;
                const T beta = own.beta;
                a[lane] = std::abs(g[lane]) * line.slope + beta;
                left[lane] = std::abs(g[lane]) * line.offset -
                             beta * static_cast<T>(beta > 0 ? range.lower : range.upper) +
                             2 * std::abs(beta) * error;
            }
        }
        PARTITA_EACH_LANE(lane) {
            sum[lane] += left[lane] + a[lane] * bias + std::abs(a[lane]) * error;
            g[lane] = a[lane];
        }
    }
    total = sum;
}

template <class T>
PARTITA_VECTORISED void CurveBatch::relax_products(int layer, std::span<Lanes<T>> coefficients,
                                                   Lanes<T>& total) {
    const int first = packed_->graph().layers[layer].begin;
    CurveLanes untuned;
    untuned.position.fill(middle_position);
    Lanes<T> sum = total;
    for (int k = cone_->layer(layer).first_curved; k < cone_->layer(layer).end_curved; ++k) {
        const int neuron = cone_->curved()[k];
        const std::array<int, 2> factors = packed_->layer(layer).factors[neuron - first];
        Box<T> x;
        Box<T> y;
        find_values(factors[0], x);
        find_values(factors[1], y);
        const auto error = static_cast<T>(std::is_same_v<T, double> ? bounds_->error[neuron] : 0);
        CurveLanes& state = is_tuned_ ? states_[k] : untuned;
        const Lanes<T>& coefficient = coefficients[neuron];
        Lanes<T>& on_x = coefficients[factors[0]];
        Lanes<T>& on_y = coefficients[factors[1]];
        PARTITA_EACH_LANE(lane) {
            const T g = coefficient[lane];
            const T r = state.position[lane];
            const T x0 = x.lower[lane] + (g > 0 ? r : 1 - r) * x.width[lane];
            const T y0 = y.lower[lane] + (1 - r) * y.width[lane];
            on_x[lane] += g * y0;
            on_y[lane] += g * x0;
            sum[lane] +=
                std::abs(g) * (r * (1 - r) * x.width[lane] * y.width[lane] + error) - g * (x0 * y0);
            state.coefficient[lane] = static_cast<float>(g);
        }
    }
    total = sum;
}

template <class T>
void CurveBatch::relax(int layer, std::span<Lanes<T>> coefficients, Lanes<T>& total) {
    if (packed_->graph().is_layer_of(Activation::curve, layer)) {
        relax_curves(layer, coefficients, total);
    } else if (packed_->graph().is_layer_of(Activation::product, layer)) {
        relax_products(layer, coefficients, total);
    }
}

template void CurveBatch::relax(int, std::span<Lanes<float>>, Lanes<float>&);
template void CurveBatch::relax(int, std::span<Lanes<double>>, Lanes<double>&);

PARTITA_VECTORISED
void CurveBatch::find_losses(std::vector<Lanes<float>>& losses) const {
    const FlatGraph& graph = packed_->graph();
    losses.assign(cone_->curved().size(), {});
    for (int layer = 1; layer < cone_->depth() && !losses.empty(); ++layer) {
        const auto& factors = packed_->layer(layer).factors;
        for (int k = cone_->layer(layer).first_curved; k < cone_->layer(layer).end_curved; ++k) {
            const int neuron = cone_->curved()[k];
            const Lanes<float>& coefficient = states_[k].coefficient;
            if (!factors.empty()) {
                const std::array<int, 2> both = factors[neuron - graph.layers[layer].begin];
                Box<float> x;
                Box<float> y;
                find_values(both[0], x);
                find_values(both[1], y);
                for (const int factor : both) {
                    Lanes<float>& loss = losses[slot_of(factor).curve];
                    PARTITA_EACH_LANE(lane) {
                        loss[lane] +=
                            std::abs(coefficient[lane]) * x.width[lane] * y.width[lane] / 8;
                    }
                }
                continue;
            }
            const Slot& slot = slot_of(neuron);
            const auto over = static_cast<float>(slot.shape.above.gap);
            const auto under = static_cast<float>(-slot.shape.below.gap);
            PARTITA_EACH_LANE(lane) {
                losses[k][lane] = coefficient[lane] * (coefficient[lane] > 0 ? over : under);
            }
            for (int lane = 0; slot.split >= 0 && lane < lane_count; ++lane) {
                if (const Enclosure* shape = splits_[slot.split].lanes[lane].shape) {
                    losses[k][lane] = std::abs(coefficient[lane]) *
                                      static_cast<float>(shape->roof(coefficient[lane]).gap);
                }
            }
        }
    }
}

}  // namespace partita
