#include "bounds/crown/sphere_batch.hpp"

#include <type_traits>

#include "graph/rounding.hpp"
#include "graph/tolerances.hpp"
#include "graph/work.hpp"

namespace partita {
namespace {

constexpr int pricing_rounds = 4;

/// Each pass in floats multiplies the price by what it spent, to this power. That falls with the
/// first to third power of the price.
constexpr float price_response = 0.4F;
constexpr float most_price_change = 1.5F;

template <class T>
[[gnu::always_inline]] inline T least(T a, T b) {
    return a < b ? a : b;
}

template <class T>
[[gnu::always_inline]] inline T most(T a, T b) {
    return a > b ? a : b;
}

}  // namespace

void SphereBatch::focus(const FlatGraph& graph, const NeuronBounds& bounds, const Cone& cone) {
    graph_ = &graph;
    bounds_ = &bounds;
    cone_ = &cone;
    bool has_any = false;
    for (int layer = 1; layer < cone.depth() && !bounds.spheres.empty(); ++layer) {
        has_any = has_any || spheres_of(layer) != nullptr;
    }
    lines_.resize(has_any ? cone.unstable().size() : 0);
    prices_.assign(has_any ? cone.depth() : 0, {});
}

void SphereBatch::forget_prices() { std::ranges::fill(prices_, std::nullopt); }

const LayerSpheres* SphereBatch::spheres_of(int layer) const {
    const LayerSpheres* spheres = bounds_->spheres[layer].get();
    return spheres != nullptr && spheres->unstable.radius < infinity &&
                   !cone_->unstable(layer).empty()
               ? spheres
               : nullptr;
}

// A tangent touches at h = g / 2m on each side of the kink. Its neuron then spends about h^2 - c^2
// of R^2, or what its range allows, and at the best price all of R^2 is spent. This is Newton's
// method for 1 / m^2, with R as the unit.
PARTITA_VECTORISED
void SphereBatch::guess_price(int layer, std::span<const ReluLanes> relus) {
    const LayerSpheres& spheres = *spheres_of(layer);
    const double per_radius = 1 / spheres.unstable.radius;
    Lanes<float> reach{};
    Lanes<float> possible;
    for (int round = 0; round < pricing_rounds; ++round) {
        Lanes<float> spent{};
        Lanes<float> rise{};
        Lanes<float> all{};
        possible = {};
        for (int k = cone_->layer(layer).first_unstable;
             const int neuron : cone_->unstable(layer)) {
            const Interval range = bounds_->sums[neuron];
            const double c = spheres.centres[neuron - graph_->layers[layer].begin];
            const auto at_kink = static_cast<float>(c * per_radius * c * per_radius);
            const auto at_ends = static_cast<float>(
                most((c - range.lower) * per_radius * (range.upper - c) * per_radius, 0.0));
            const ReluLanes& relu = relus[k++];
            Lanes<float> square;
            Lanes<float> held;
            PARTITA_EACH_LANE(lane) {
                const float g =
                    most(relu.coefficient[lane], 0.0F) * (1 - std::abs(relu.side[lane]));
                all[lane] += square[lane] = g * g / 4;
            }
            PARTITA_EACH_LANE(lane) {
                held[lane] = within(square[lane] * reach[lane] - at_kink, at_ends);
            }
            PARTITA_EACH_LANE(lane) {
                spent[lane] += held[lane];
                rise[lane] += held[lane] * (at_ends - held[lane]) > 0 ? square[lane] : 0;
            }
            PARTITA_EACH_LANE(lane) { possible[lane] += square[lane] > 0 ? at_ends : 0; }
        }
        for (int lane = 0; lane < lane_count; ++lane) {
            const float next = reach[lane] + (1 - spent[lane]) / rise[lane];
            reach[lane] = most(least(most(next, reach[lane] / 2), 4 * reach[lane]), 1 / all[lane]);
        }
    }
    Lanes<float>& prices = prices_[layer].emplace();
    for (int lane = 0; lane < lane_count; ++lane) {
        const auto price = static_cast<float>(per_radius / std::sqrt(reach[lane]));
        prices[lane] = possible[lane] > 1 && std::isnormal(price) ? price : 0;
    }
}

void SphereBatch::adjust_price(int layer, const Lanes<float>& spent) {
    for (int lane = 0; lane < lane_count; ++lane) {
        const auto share =
            static_cast<float>(spent[lane] / std::pow(spheres_of(layer)->unstable.radius, 2));
        float& price = (*prices_[layer])[lane];
        price *=
            least(most(std::pow(share, price_response), 1 / most_price_change), most_price_change);
        price = std::isnormal(price) ? price : 0;
    }
}

template <class T>
PARTITA_VECTORISED void SphereBatch::relax(int layer, std::span<ReluLanes> relus,
                                           std::span<Lanes<T>> coefficients, Lanes<T>& total) {
    constexpr bool proving = std::is_same_v<T, double>;
    const LayerSpheres* const spheres = spheres_of(layer);
    if (spheres == nullptr) {
        return;
    }
    if (!prices_[layer]) {
        guess_price(layer, relus);
    }
    count_work(cost::sphere * static_cast<double>(cone_->unstable(layer).size()));
    Lanes<T> price;
    Lanes<T> per_price;
    Lanes<T> sum = total;
    Lanes<T> spent{};
    for (int lane = 0; lane < lane_count; ++lane) {
        const double m = (*prices_[layer])[lane];
        price[lane] = static_cast<T>(m);
        per_price[lane] = static_cast<T>(m > 0 ? 1 / m : 0);
        sum[lane] += static_cast<T>(rounded_up(
            m * spheres->unstable.radius * spheres->unstable.radius / 2, graph_->size()));
    }
    for (int k = cone_->layer(layer).first_unstable; const int neuron : cone_->unstable(layer)) {
        const auto lower = static_cast<T>(bounds_->sums[neuron].lower);
        const auto upper = static_cast<T>(bounds_->sums[neuron].upper);
        const auto per_chord = static_cast<T>(1 / bounds_->sums[neuron].chord_slope());
        const auto c = static_cast<T>(spheres->centres[neuron - graph_->layers[layer].begin]);
        const auto bias = static_cast<T>(graph_->bias[neuron]);
        const auto error =
            static_cast<T>(proving ? tolerance::sphere_allowances * bounds_->error[neuron] : 0);
        // A centre beyond the range makes the parabolas larger than the neuron's own terms.
        const T outside = c < lower || c > upper ? std::abs(c) + upper - lower : 0;
        const T nearer = least(-lower, upper);
        const bool is_lower_nearer = -lower < upper;
        ReluLanes& relu = relus[k];
        Line& line = lines_[k++];
        Lanes<T>& coefficient = coefficients[neuron];
        // In one loop, GCC would turn the comparisons into branches.
        Lanes<T> on_chord;
        Lanes<T> left;
        Lanes<T> right;
        Lanes<T> slope;
        PARTITA_EACH_LANE(lane) {
            const T free = relu.side[lane] == 0 ? most<T>(coefficient[lane], 0) : 0;
            on_chord[lane] = price[lane] > 0 ? free : 0;
        }
        PARTITA_EACH_LANE(lane) {
            // Where the tangent touches: at h on both sides, or at the nearer end and beyond h.
            const T h = on_chord[lane] * per_chord * per_price[lane] / 2;
            const T near = least(h, nearer);
            const T far = 2 * std::sqrt(h * near) - near;
            left[lane] = most(is_lower_nearer ? -near : -far, lower);
            right[lane] = least(is_lower_nearer ? far : near, upper);
        }
        PARTITA_EACH_LANE(lane) {
            const T g = on_chord[lane] * per_chord;
            const T share = right[lane] / (right[lane] - left[lane]);
            slope[lane] = g * share - price[lane] * ((left[lane] + right[lane]) / 2 - c);
            if constexpr (!proving) {
                line.slope[lane] = share;
                line.height[lane] = -share * left[lane];
                spent[lane] += most<T>((c - left[lane]) * (right[lane] - c), 0);
            }
        }
        Lanes<T> loss;
        PARTITA_EACH_LANE(lane) {
            const T g = on_chord[lane] * per_chord;
            const T a = slope[lane] = least(most<T>(slope[lane], 0), g);
            left[lane] = least<T>(most(c - a * per_price[lane], lower), 0);
            right[lane] = least(most<T>(c + (g - a) * per_price[lane], 0), upper);
        }
        PARTITA_EACH_LANE(lane) {
            const T g = on_chord[lane] * per_chord;
            const T a = slope[lane];
            const T off = -a * left[lane] - price[lane] / 2 * (left[lane] - c) * (left[lane] - c);
            const T on =
                (g - a) * right[lane] - price[lane] / 2 * (right[lane] - c) * (right[lane] - c);
            // Multiplying by zero keeps a NaN from vanishing in the comparison.
            loss[lane] = most(off, on) + 0 * (off + on);
        }
        PARTITA_EACH_LANE(lane) {
            const T before = on_chord[lane];
            const T g = before * per_chord;
            const T a = slope[lane];
            const T change = loss[lane] + before * lower + (a - before) * bias +
                             (g + price[lane] * outside) * error;
            sum[lane] += before > 0 ? change : 0;
            coefficient[lane] = before > 0 ? a : coefficient[lane];
        }
        if constexpr (!proving) {
            PARTITA_EACH_LANE(lane) {
                const T g = on_chord[lane] * per_chord;
                const T tilted = slope[lane] * (g - slope[lane]);
                const T own = tilted > 0 ? line.slope[lane] : (slope[lane] > 0 ? 1 : 0);
                line.slope[lane] = g > 0 ? own : -1;
                line.height[lane] = tilted > 0 ? line.height[lane] : 0;
            }
        }
        PARTITA_EACH_LANE(lane) {
            const T at_centre =
                loss[lane] + slope[lane] * c - on_chord[lane] * per_chord * most<T>(c, 0);
            const auto kept =
                static_cast<float>(most<T>(at_centre * per_chord / -lower, on_chord[lane] / 1024));
            relu.coefficient[lane] = on_chord[lane] > 0 ? kept : relu.coefficient[lane];
        }
    }
    total = sum;
    if constexpr (!proving) {
        adjust_price(layer, spent);
    }
}

template void SphereBatch::relax(int, std::span<ReluLanes>, std::span<Lanes<float>>, Lanes<float>&);
template void SphereBatch::relax(int, std::span<ReluLanes>, std::span<Lanes<double>>,
                                 Lanes<double>&);

PARTITA_VECTORISED
void SphereBatch::keep_sums(int layer, std::span<const Lanes<float>> values) {
    if (spheres_of(layer) == nullptr) {
        return;
    }
    for (int k = cone_->layer(layer).first_unstable; const int neuron : cone_->unstable(layer)) {
        Line& line = lines_[k++];
        PARTITA_EACH_LANE(lane) { line.height[lane] += line.slope[lane] * values[neuron][lane]; }
    }
}

PARTITA_VECTORISED
void SphereBatch::set_values(int layer, std::span<Lanes<float>> values) const {
    if (spheres_of(layer) == nullptr) {
        return;
    }
    for (int k = cone_->layer(layer).first_unstable; const int neuron : cone_->unstable(layer)) {
        const Line& line = lines_[k++];
        PARTITA_EACH_LANE(lane) {
            values[neuron][lane] = line.slope[lane] < 0 ? values[neuron][lane] : line.height[lane];
        }
    }
}

void SphereBatch::cite(int lane, std::vector<proof::Citation>& cited) const {
    for (int layer = 1; layer < std::ssize(prices_); ++layer) {
        if (prices_[layer] && (*prices_[layer])[lane] > 0) {
            cited.push_back({spheres_of(layer)->unstable.fact, (*prices_[layer])[lane]});
        }
    }
}

}  // namespace partita
