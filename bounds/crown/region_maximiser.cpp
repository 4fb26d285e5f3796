#include "bounds/crown/region_maximiser.hpp"

#include "graph/rounding.hpp"

namespace partita {
namespace {

template <class T>
constexpr Lanes<T> no_rises{};

/// The point of an input's range from which it moves in an l1 ball.
double pivot_of(const L1Ball& ball, const NeuronBounds& bounds, int input) {
    return std::min(std::max(ball.centre[input], bounds.sums[input].lower),
                    bounds.sums[input].upper);
}

/// Takes in that `slope * (x - anchor) >= least`.
void keep_above(Interval& range, double slope, double anchor, Rounded least) {
    if (slope != 0) {
        const Rounded end = anchor + least / slope;
        range.narrow(slope > 0 ? Interval{.lower = end.lower()} : Interval{.upper = end.upper()});
    }
}

}  // namespace

PARTITA_VECTORISED
Lanes<float> RegionMaximiser::spent_above(const Lanes<float>& price) const {
    Lanes<float> spent{};
    for (const Move& move : moves_) {
        PARTITA_EACH_LANE(lane) {
            const float cost = move.cost[lane];
            spent[lane] += move.gain[lane] > price[lane] ? cost : 0.0F;
        }
    }
    return spent;
}

template <class T>
PARTITA_VECTORISED RegionMaximiser::Price RegionMaximiser::price_radius(const L1Ball& ball,
                                                                        const NeuronBounds& bounds,
                                                                        std::span<const int> inputs,
                                                                        const Slopes<T>& slopes) {
    constexpr int bisections = 14;
    Price price;
    double spent_on_pivots = 0;
    moves_.resize(inputs.size());
    for (std::size_t k = 0; k < inputs.size(); ++k) {
        const int i = inputs[k];
        const auto per_cost = static_cast<float>(1 / ball.weight[i]);
        const double pivot = pivot_of(ball, bounds, i);
        // A fixed input is not part of the ball.
        spent_on_pivots +=
            bounds.sums[i].width() > 0 ? std::abs(pivot - ball.centre[i]) * ball.weight[i] : 0;
        const auto up = static_cast<float>((bounds.sums[i].upper - pivot) * ball.weight[i]);
        const auto down = static_cast<float>((pivot - bounds.sums[i].lower) * ball.weight[i]);
        const auto lower = static_cast<float>(bounds.sums[i].lower);
        const auto upper = static_cast<float>(bounds.sums[i].upper);
        const Lanes<T>& rises = slopes.distances.empty() ? no_rises<T> : slopes.distances[i];
        Move& move = moves_[k];
        PARTITA_EACH_LANE(lane) {
            const auto slope = static_cast<float>(slopes.inputs[i][lane]);
            const auto rise = static_cast<float>(rises[lane]);
            const float if_up = up > 0 ? rise + slope : 0;
            const float if_down = down > 0 ? rise - slope : 0;
            const float gain = (if_up > if_down ? if_up : if_down) * per_cost;
            move.gain[lane] = gain;
            move.cost[lane] = if_up > if_down ? up : down;
            move.end[lane] = if_up > if_down ? upper : lower;
            price.high[lane] = gain > price.high[lane] ? gain : price.high[lane];
        }
    }
    price.radius = spent_on_pivots == 0 ? ball.radius
                                        : std::max((Rounded(ball.radius) - spent_on_pivots)
                                                       .upper(static_cast<double>(inputs.size())),
                                                   0.0);
    const auto radius = static_cast<float>(price.radius);
    Lanes<float> spent_at_low = spent_above(price.low);
    Lanes<float> spent_at_high{};
    for (int step = 0; step < bisections; ++step) {
        Lanes<float> middle;
        PARTITA_EACH_LANE(lane) { middle[lane] = (price.low[lane] + price.high[lane]) / 2; }
        const Lanes<float> spent = spent_above(middle);
        for (int lane = 0; lane < lane_count; ++lane) {
            const bool over = spent[lane] > radius;
            (over ? price.low : price.high)[lane] = middle[lane];
            (over ? spent_at_low : spent_at_high)[lane] = spent[lane];
        }
    }
    for (int lane = 0; lane < lane_count; ++lane) {
        if (spent_at_low[lane] <= radius) {
            price.high[lane] = 0;
        } else {
            price.share[lane] =
                (radius - spent_at_high[lane]) / (spent_at_low[lane] - spent_at_high[lane]);
        }
    }
    return price;
}

namespace {

template <class T>
PARTITA_VECTORISED Lanes<T> box_maximum(const NeuronBounds& bounds, std::span<const int> inputs,
                                        std::span<const Lanes<T>> slopes) {
    Lanes<T> total{};
    for (const int i : inputs) {
        const auto lower = static_cast<T>(bounds.sums[i].lower);
        const auto upper = static_cast<T>(bounds.sums[i].upper);
        PARTITA_EACH_LANE(lane) {
            const T slope = slopes[i][lane];
            total[lane] += slope * (slope > 0 ? upper : lower);
        }
    }
    // A copy, so that the sums stay in registers instead of the caller's memory.
    return Lanes<T>(total);
}

/// By duality, any price of at least zero on the radius gives an upper bound.
template <class T>
PARTITA_VECTORISED Lanes<T> l1_maximum(const L1Ball& ball, const NeuronBounds& bounds,
                                       std::span<const int> inputs, const Slopes<T>& slopes,
                                       const Lanes<float>& price, double radius) {
    Lanes<T> total;
    PARTITA_EACH_LANE(lane) { total[lane] = price[lane] * static_cast<T>(radius); }
    for (const int i : inputs) {
        const double pivot = pivot_of(ball, bounds, i);
        const auto centre = static_cast<T>(pivot);
        const auto away = static_cast<T>(std::abs(pivot - ball.centre[i]));
        const auto weight = static_cast<T>(ball.weight[i]);
        const auto up = static_cast<T>(bounds.sums[i].upper - pivot);
        const auto down = static_cast<T>(pivot - bounds.sums[i].lower);
        const Lanes<T>& rises = slopes.distances.empty() ? no_rises<T> : slopes.distances[i];
        PARTITA_EACH_LANE(lane) {
            const T slope = slopes.inputs[i][lane];
            const T rise = rises[lane] - price[lane] * weight;
            const T if_up = (rise + slope) * up;
            const T if_down = (rise - slope) * down;
            const T profit = if_up > if_down ? if_up : if_down;
            // Multiplying by zero keeps a NaN from vanishing in the comparisons.
            total[lane] +=
                slope * centre + rises[lane] * away + (profit > 0 ? profit : 0) + rise * 0;
        }
    }
    return total;
}

}  // namespace

/// A choice's inputs are in one of its boxes together.
template <class T>
PARTITA_VECTORISED Lanes<T> RegionMaximiser::maximum_of_choices(const NeuronBounds& bounds,
                                                                std::span<const int> inputs,
                                                                std::span<const Lanes<T>> slopes) {
    is_left_.assign(slopes.size(), 0);
    for (const int i : inputs) {
        is_left_[i] = 1;
    }
    Lanes<T> total{};
    for (const InputChoice& choice : *bounds.choices) {
        Lanes<T> best;
        best.fill(std::numeric_limits<T>::lowest());
        for (const std::vector<Interval>& box : choice.boxes) {
            if (!choice.meets(box, bounds.sums)) {
                continue;
            }
            Lanes<T> own{};
            for (std::size_t k = 0; k < box.size(); ++k) {
                const int i = choice.inputs[k];
                if (is_left_[i] != 0) {
                    const auto lower = static_cast<T>(std::max(box[k].lower, bounds.sums[i].lower));
                    const auto upper = static_cast<T>(std::min(box[k].upper, bounds.sums[i].upper));
                    PARTITA_EACH_LANE(lane) {
                        own[lane] += slopes[i][lane] * (slopes[i][lane] > 0 ? upper : lower);
                    }
                }
            }
            PARTITA_EACH_LANE(lane) {
                best[lane] = own[lane] > best[lane] ? own[lane] : best[lane];
                // Multiplying by zero keeps a NaN from vanishing in the comparison.
                total[lane] += own[lane] * 0;
            }
        }
        PARTITA_EACH_LANE(lane) { total[lane] += best[lane]; }
        for (const int i : choice.inputs) {
            is_left_[i] = 0;
        }
    }
    for (const int i : inputs) {
        if (is_left_[i] != 0) {
            const Lanes<T> own = box_maximum(bounds, {&i, 1}, slopes);
            PARTITA_EACH_LANE(lane) { total[lane] += own[lane]; }
        }
    }
    return Lanes<T>(total);
}

template <class T>
Lanes<T> RegionMaximiser::maximum(const NeuronBounds& bounds, std::span<const int> inputs,
                                  const Slopes<T>& slopes) {
    return bounds.ball.visit(
        [&] {
            return bounds.choices ? maximum_of_choices(bounds, inputs, slopes.inputs)
                                  : box_maximum(bounds, inputs, slopes.inputs);
        },
        [&](const L1Ball& ball) {
            const Price price = price_radius(ball, bounds, inputs, slopes);
            last_price_ = price.high;
            return l1_maximum(ball, bounds, inputs, slopes, price.high, price.radius);
        },
        [&](const L2Ball& ball) { return round_.maximum(ball, bounds, inputs, slopes.inputs); });
}

template Lanes<float> RegionMaximiser::maximum(const NeuronBounds&, std::span<const int>,
                                               const Slopes<float>&);
template Lanes<double> RegionMaximiser::maximum(const NeuronBounds&, std::span<const int>,
                                                const Slopes<double>&);

Interval RegionMaximiser::reach(const NeuronBounds& bounds, int input, double slope, int lane,
                                double room) const {
    const Interval range = bounds.sums[input];
    // The checker finds its own multiplier for a ball, which may be a little worse.
    room *= bounds.ball ? 1.01 : 1;
    Interval reach;
    if (const L1Ball* ball = bounds.ball.l1()) {
        // With the price, the input's term is the lower of two lines that cross at the centre.
        const double cost = last_price_[lane] * ball->weight[input];
        const double centre = ball->centre[input];
        double peak = -infinity;
        for (const double x : {range.lower, pivot_of(*ball, bounds, input), range.upper}) {
            peak = std::max(peak,
                            (Rounded(slope) * (x - centre) - cost * std::abs(x - centre)).lower());
        }
        const double least =
            peak - room -
            allowance_for((std::abs(slope) + cost) * (range.magnitude() + std::abs(centre)));
        keep_above(reach, slope - cost, centre, least);
        keep_above(reach, slope + cost, centre, least);
        return reach;
    }
    if (const L2Ball* ball = bounds.ball.l2()) {
        room += allowance_for(std::abs(slope) * range.width());
        reach = round_.reach(*ball, input, lane, room, slope);
    }
    keep_above(reach, slope, slope > 0 ? range.upper : range.lower, -room);
    return reach;
}

PARTITA_VECTORISED
void RegionMaximiser::best_point(const NeuronBounds& bounds, std::span<const int> inputs,
                                 const Slopes<float>& slopes, std::span<Lanes<float>> point,
                                 std::span<Lanes<float>> distances) {
    if (const L2Ball* ball = bounds.ball.l2()) {
        round_.best_point(*ball, bounds, inputs, slopes.inputs, point);
        return;
    }
    const L1Ball* ball = bounds.ball.l1();
    if (ball == nullptr) {
        for (const int i : inputs) {
            const auto lower = static_cast<float>(bounds.sums[i].lower);
            const auto upper = static_cast<float>(bounds.sums[i].upper);
            const Lanes<float>& slope = slopes.inputs[i];
            PARTITA_EACH_LANE(lane) { point[i][lane] = slope[lane] > 0 ? upper : lower; }
        }
        return;
    }
    const Price price = price_radius(*ball, bounds, inputs, slopes);
    for (std::size_t k = 0; k < inputs.size(); ++k) {
        const auto centre = static_cast<float>(pivot_of(*ball, bounds, inputs[k]));
        Lanes<float>& value = point[inputs[k]];
        PARTITA_EACH_LANE(lane) {
            const float gain = moves_[k].gain[lane];
            const float share = price.share[lane];
            const float partly = gain > price.low[lane] ? share : 0.0F;
            value[lane] =
                centre + (moves_[k].end[lane] - centre) * (gain > price.high[lane] ? 1 : partly);
        }
        if (!distances.empty()) {
            PARTITA_EACH_LANE(lane) { distances[inputs[k]][lane] = std::abs(value[lane] - centre); }
        }
    }
}

}  // namespace partita
