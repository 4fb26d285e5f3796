#include "bounds/crown/l2_maximiser.hpp"

#include <type_traits>

#include "graph/rounding.hpp"

namespace partita {
namespace {

/// Each round takes the price to where it would be if no other input met the box. From above that
/// converges fast, unless the box forces some inputs away from the centre.
constexpr int pricing_rounds = 4;
constexpr int rounds_off_centre = 10;

constexpr float settled_share = 1e-4F;

/// Keeps quotients of the price finite.
constexpr float least_price = 1e-18F;

/// An input's moves with the radius as their unit, and what turns its slope into a gain.
template <class T>
struct Reach {
    Reach(const L2Ball& ball, const NeuronBounds& bounds, int i) {
        // A fixed input is not part of the ball.
        const bool varies = bounds.sums[i].width() > 0 && ball.radius > 0;
        const double per_unit = varies ? ball.weight[i] / ball.radius : 0;
        centre = static_cast<T>(bounds.sums[i].width() > 0 ? ball.centre[i] : bounds.sums[i].lower);
        least = static_cast<T>((bounds.sums[i].lower - ball.centre[i]) * per_unit);
        most = static_cast<T>((bounds.sums[i].upper - ball.centre[i]) * per_unit);
        radius = static_cast<T>(ball.radius / ball.weight[i]);
    }

    [[nodiscard]] T gain(T slope) const {
        return (slope > 0 ? most : least) != 0 ? slope * radius : 0;
    }

    T centre;
    T least;
    T most;
    T radius;
};

[[gnu::always_inline]] inline float clamped(float number, float least, float most) {
    const float raised = number > least ? number : least;
    return raised < most ? raised : most;
}

}  // namespace

template <class T>
PARTITA_VECTORISED Lanes<T> L2Maximiser::find_price(const L2Ball& ball, const NeuronBounds& bounds,
                                                    std::span<const int> inputs,
                                                    std::span<const Lanes<T>> slopes) {
    Lanes<T> unit;
    unit.fill(std::numeric_limits<T>::min());
    for (const int i : inputs) {
        const Reach<T> reach(ball, bounds, i);
        PARTITA_EACH_LANE(lane) {
            const T gain = std::abs(reach.gain(slopes[i][lane]));
            unit[lane] = gain > unit[lane] ? gain : unit[lane];
        }
    }
    Lanes<T> per_unit;
    PARTITA_EACH_LANE(lane) { per_unit[lane] = 1 / unit[lane]; }
    moves_.resize(inputs.size());
    int rounds = pricing_rounds;
    Lanes<float> price{};
    for (std::size_t k = 0; k < inputs.size(); ++k) {
        const Reach<T> reach(ball, bounds, inputs[k]);
        const Lanes<T>& slope = slopes[inputs[k]];
        Move& move = moves_[k];
        move.least = static_cast<float>(reach.least);
        move.most = static_cast<float>(reach.most);
        rounds = move.least > 0 || move.most < 0 ? rounds_off_centre : rounds;
        PARTITA_EACH_LANE(lane) {
            move.gain[lane] = static_cast<float>(reach.gain(slope[lane]) * per_unit[lane]);
            price[lane] += move.gain[lane] * move.gain[lane];
        }
    }
    Lanes<float> low{};
    Lanes<float> high;
    high.fill(1 / least_price);
    PARTITA_EACH_LANE(lane) { price[lane] = std::sqrt(price[lane]) + least_price; }
    for (int round = 0; round < rounds; ++round) {
        Lanes<float> free{};
        Lanes<float> spent{};
        Lanes<float> per_price;
        PARTITA_EACH_LANE(lane) { per_price[lane] = 1 / price[lane]; }
        for (const Move& move : moves_) {
            const float least = move.least;
            const float most = move.most;
            // In one loop, GCC would turn these comparisons into branches.
            Lanes<float> held;
            PARTITA_EACH_LANE(lane) {
                held[lane] = clamped(move.gain[lane] * per_price[lane], least, most);
            }
            PARTITA_EACH_LANE(lane) {
                const float gain = move.gain[lane];
                const float own = held[lane];
                free[lane] += own == gain * per_price[lane] ? gain * gain : 0;
                spent[lane] += own == gain * per_price[lane] ? 0 : own * own;
            }
        }
        PARTITA_EACH_LANE(lane) {
            const float now = price[lane];
            const float root = std::sqrt(free[lane] / (1 - spent[lane])) + least_price;
            const float next = spent[lane] < 1 ? root : 1 / least_price;
            const bool is_high = next <= now;
            const float from = low[lane] = is_high ? low[lane] : now;
            const float to = high[lane] = is_high ? now : high[lane];
            const float between = to > 4 * from + 2 ? 2 * from + 1 : (from + to) / 2;
            const bool is_useful = next > from ? next < to : false;
            price[lane] =
                is_useful ? next : (std::abs(next - now) < settled_share * now ? now : between);
        }
    }
    price_ = price;
    return Lanes<T>(unit);
}

template <class T>
PARTITA_VECTORISED Lanes<T> L2Maximiser::maximum(const L2Ball& ball, const NeuronBounds& bounds,
                                                 std::span<const int> inputs,
                                                 std::span<const Lanes<T>> slopes) {
    constexpr bool proving = std::is_same_v<T, double>;
    const Lanes<T> unit = find_price(ball, bounds, inputs, slopes);
    charges_.resize(proving ? ball.centre.size() : charges_.size());
    Lanes<T> total{};
    Lanes<T> squares{};
    Lanes<T> sizes{};
    for (std::size_t k = 0; k < inputs.size(); ++k) {
        const int i = inputs[k];
        const Reach<T> reach(ball, bounds, i);
        const Move& move = moves_[k];
        Lanes<T> charges;
        PARTITA_EACH_LANE(lane) {
            const T slope = slopes[i][lane];
            const T gain = reach.gain(slope);
            const float held =
                clamped(move.gain[lane], price_[lane] * move.least, price_[lane] * move.most);
            const T share = held == move.gain[lane] ? gain / unit[lane] : held;
            const T charge = charges[lane] = share * unit[lane];
            const T end = gain > charge ? reach.most : reach.least;
            squares[lane] += share * share;
            sizes[lane] += std::abs(charge * end);
            total[lane] += slope * reach.centre + (gain - charge) * end;
        }
        if constexpr (proving) {
            charges_[i] = charges;
        }
    }
    for (int lane = 0; lane < lane_count; ++lane) {
        const T length = unit[lane] * std::sqrt(squares[lane] + std::numeric_limits<T>::min());
        total[lane] += length;
        if constexpr (proving) {
            // Off the centre, u may be far longer than the gains, which the neurons' allowances
            // cover.
            total[lane] += allowance_for(length + sizes[lane], static_cast<double>(inputs.size()));
            length_[lane] = length;
        }
    }
    return Lanes<T>(total);
}

template Lanes<float> L2Maximiser::maximum(const L2Ball&, const NeuronBounds&, std::span<const int>,
                                           std::span<const Lanes<float>>);
template Lanes<double> L2Maximiser::maximum(const L2Ball&, const NeuronBounds&,
                                            std::span<const int>, std::span<const Lanes<double>>);

// In the ball, u . m <= |u| - |u| |m - u / |u||^2 / 2.
Interval L2Maximiser::reach(const L2Ball& ball, int input, int lane, double room,
                            double& slope) const {
    const double radius = ball.radius / ball.weight[input];
    const double charge = charges_[input][lane];
    slope -= charge / radius;
    const Rounded best = ball.centre[input] + Rounded(radius * (charge / length_[lane]));
    const double spread = radius * std::sqrt(2 * room / length_[lane]);
    const auto terms = static_cast<double>(ball.centre.size());
    return {(best - spread).lower(terms), (best + spread).upper(terms)};
}

PARTITA_VECTORISED
void L2Maximiser::best_point(const L2Ball& ball, const NeuronBounds& bounds,
                             std::span<const int> inputs, std::span<const Lanes<float>> slopes,
                             std::span<Lanes<float>> point) {
    find_price(ball, bounds, inputs, slopes);
    for (std::size_t k = 0; k < inputs.size(); ++k) {
        const Reach<float> reach(ball, bounds, inputs[k]);
        const Move& move = moves_[k];
        Lanes<float>& own = point[inputs[k]];
        PARTITA_EACH_LANE(lane) {
            own[lane] = reach.centre + reach.radius * clamped(move.gain[lane] / price_[lane],
                                                              move.least, move.most);
        }
    }
}

}  // namespace partita
