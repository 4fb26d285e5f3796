#include "bounds/crown/sphere_batch.hpp"

#include <type_traits>

#include "graph/rounding.hpp"
#include "graph/tolerances.hpp"
#include "graph/work.hpp"

namespace partita {
namespace {

constexpr int guessing_rounds = 4;

/// A state keeps this share of its coefficient at least, as other steps read its sign.
constexpr float least_kept = 1e-3F;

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

template <class T>
struct Prices {
    Lanes<T> m;
    /// Zero where m is.
    Lanes<T> inverse;
};

/// The line a z + b above g relu(z) - m (z - c)^2 / 2, in each lane. Its loops are short, as GCC
/// would turn the comparisons of a long one into branches.
template <class T>
struct CommonTangent {
    [[gnu::always_inline]] CommonTangent(const Lanes<T>& g, const Prices<T>& prices, T lower,
                                         T upper, T c) {
        const T nearer = least(-lower, upper);
        const bool is_lower_nearer = -lower < upper;
        PARTITA_EACH_LANE(lane) {
            // It touches at h on both sides, or at the nearer end and short of h.
            const T h = g[lane] * prices.inverse[lane] / 2;
            const T near = least(h, nearer);
            const T far = 2 * std::sqrt(h * near) - near;
            left[lane] = most(is_lower_nearer ? -near : -far, lower);
            right[lane] = least(is_lower_nearer ? far : near, upper);
        }
        PARTITA_EACH_LANE(lane) {
            share[lane] = right[lane] / (right[lane] - left[lane]);
            a[lane] = g[lane] * share[lane] - prices.m[lane] * ((left[lane] + right[lane]) / 2 - c);
        }
        // Any a is sound, since b is taken from the top of each parabola.
        Lanes<T> off;
        Lanes<T> on;
        PARTITA_EACH_LANE(lane) {
            a[lane] = least(most<T>(a[lane], 0), g[lane]);
            off[lane] = least<T>(most(c - a[lane] * prices.inverse[lane], lower), 0);
            on[lane] = least(most<T>(c + (g[lane] - a[lane]) * prices.inverse[lane], 0), upper);
        }
        PARTITA_EACH_LANE(lane) {
            const T half = prices.m[lane] / 2;
            const T if_off = -a[lane] * off[lane] - half * (off[lane] - c) * (off[lane] - c);
            const T if_on = (g[lane] - a[lane]) * on[lane] - half * (on[lane] - c) * (on[lane] - c);
            // Multiplying by zero keeps a NaN from vanishing in the comparison.
            b[lane] = most(if_off, if_on) + 0 * (if_off + if_on);
        }
    }

    /// Where it touches, and the slope of the ReLU's chord between those.
    Lanes<T> left;
    Lanes<T> right;
    Lanes<T> share;
    Lanes<T> a;
    Lanes<T> b;
};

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
    for (int round = 0; round < guessing_rounds; ++round) {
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
    Prices<T> prices;
    Lanes<T> sum = total;
    Lanes<T> spent{};
    for (int lane = 0; lane < lane_count; ++lane) {
        const double m = (*prices_[layer])[lane];
        prices.m[lane] = static_cast<T>(m);
        prices.inverse[lane] = static_cast<T>(m > 0 ? 1 / m : 0);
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
        ReluLanes& relu = relus[k];
        Line& line = lines_[k++];
        Lanes<T>& coefficient = coefficients[neuron];
        Lanes<T> on_chord;
        Lanes<T> g;
        PARTITA_EACH_LANE(lane) {
            const T free = relu.side[lane] == 0 ? most<T>(coefficient[lane], 0) : 0;
            on_chord[lane] = prices.m[lane] > 0 ? free : 0;
        }
        PARTITA_EACH_LANE(lane) { g[lane] = on_chord[lane] * per_chord; }
        const CommonTangent<T> tangent(g, prices, lower, upper, c);
        PARTITA_EACH_LANE(lane) {
            const T before = on_chord[lane];
            const T a = tangent.a[lane];
            const T change = tangent.b[lane] + before * lower + (a - before) * bias +
                             (g[lane] + prices.m[lane] * outside) * error;
            sum[lane] += before > 0 ? change : 0;
            coefficient[lane] = before > 0 ? a : coefficient[lane];
        }
        PARTITA_EACH_LANE(lane) {
            const T loss = tangent.b[lane] + tangent.a[lane] * c - g[lane] * most<T>(c, 0);
            const auto kept =
                static_cast<float>(most<T>(loss * per_chord / -lower, least_kept * on_chord[lane]));
            relu.coefficient[lane] = on_chord[lane] > 0 ? kept : relu.coefficient[lane];
        }
        if constexpr (!proving) {
            PARTITA_EACH_LANE(lane) {
                spent[lane] += most<T>((c - tangent.left[lane]) * (tangent.right[lane] - c), 0);
            }
            PARTITA_EACH_LANE(lane) {
                const T tilt = tangent.a[lane] * (g[lane] - tangent.a[lane]);
                const T own = tilt > 0 ? tangent.share[lane] : (tangent.a[lane] > 0 ? 1 : 0);
                const T height = -tangent.share[lane] * tangent.left[lane];
                line.slope[lane] = g[lane] > 0 ? own : -1;
                line.height[lane] = tilt > 0 ? height : 0;
            }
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
