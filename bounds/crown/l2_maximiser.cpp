#include "bounds/crown/l2_maximiser.hpp"

namespace partita {
namespace {

/// Each round lowers the price to where it would be if no further input met the box.
constexpr int pricing_rounds = 5;

/// Keeps quotients of the price finite.
constexpr float least_price = 1e-18F;

/// An input's room each way, and what turns its slope into a gain.
template <class T>
struct Reach {
    Reach(const L2Ball& ball, const NeuronBounds& bounds, int i)
        : up(static_cast<T>(bounds.sums[i].upper - ball.centre[i])),
          down(static_cast<T>(ball.centre[i] - bounds.sums[i].lower)),
          radius(static_cast<T>(ball.radius / ball.weight[i])) {}

    [[nodiscard]] T room(T slope) const { return slope > 0 ? up : down; }
    [[nodiscard]] T gain(T slope) const { return room(slope) > 0 ? std::abs(slope) * radius : 0; }

    T up;
    T down;
    T radius;
};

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
            const T gain = reach.gain(slopes[i][lane]);
            unit[lane] = gain > unit[lane] ? gain : unit[lane];
        }
    }
    Lanes<T> per_unit;
    PARTITA_EACH_LANE(lane) { per_unit[lane] = 1 / unit[lane]; }
    moves_.resize(inputs.size());
    for (std::size_t k = 0; k < inputs.size(); ++k) {
        const Reach<T> reach(ball, bounds, inputs[k]);
        const T per_radius = reach.radius > 0 ? 1 / reach.radius : 0;
        const Lanes<T>& slope = slopes[inputs[k]];
        Move& move = moves_[k];
        PARTITA_EACH_LANE(lane) {
            move.gain[lane] = static_cast<float>(reach.gain(slope[lane]) * per_unit[lane]);
            move.room[lane] = static_cast<float>(reach.room(slope[lane]) * per_radius);
        }
    }
    Lanes<float> price;
    price.fill(1 / least_price);
    for (int round = 0; round < pricing_rounds; ++round) {
        Lanes<float> free{};
        Lanes<float> spent{};
        for (const Move& move : moves_) {
            PARTITA_EACH_LANE(lane) {
                const float gain = move.gain[lane];
                const float room = move.room[lane];
                free[lane] += gain > price[lane] * room ? 0 : gain * gain;
                spent[lane] += gain > price[lane] * room ? room * room : 0;
            }
        }
        PARTITA_EACH_LANE(lane) {
            const float next = std::sqrt(free[lane] / (1 - spent[lane])) + least_price;
            price[lane] = next < price[lane] ? next : price[lane];
        }
    }
    price_ = price;
    return Lanes<T>(unit);
}

template <class T>
PARTITA_VECTORISED Lanes<T> L2Maximiser::maximum(const L2Ball& ball, const NeuronBounds& bounds,
                                                 std::span<const int> inputs,
                                                 std::span<const Lanes<T>> slopes) {
    const Lanes<T> unit = find_price(ball, bounds, inputs, slopes);
    Lanes<T> total{};
    Lanes<T> squares{};
    for (std::size_t k = 0; k < inputs.size(); ++k) {
        const int i = inputs[k];
        const Reach<T> reach(ball, bounds, i);
        const auto centre = static_cast<T>(ball.centre[i]);
        const Move& move = moves_[k];
        PARTITA_EACH_LANE(lane) {
            // The share of the slope that the ball answers for. The box takes the rest.
            const float most = price_[lane] * move.room[lane];
            const T share = most < move.gain[lane] ? most / move.gain[lane] : 1;
            const T slope = slopes[i][lane];
            const T charge = share * reach.gain(slope) / unit[lane];
            squares[lane] += charge * charge;
            total[lane] += slope * centre + (1 - share) * std::abs(slope) * reach.room(slope);
        }
    }
    PARTITA_EACH_LANE(lane) {
        total[lane] += unit[lane] * std::sqrt(squares[lane] + std::numeric_limits<T>::min());
    }
    return Lanes<T>(total);
}

template Lanes<float> L2Maximiser::maximum(const L2Ball&, const NeuronBounds&, std::span<const int>,
                                           std::span<const Lanes<float>>);
template Lanes<double> L2Maximiser::maximum(const L2Ball&, const NeuronBounds&,
                                            std::span<const int>, std::span<const Lanes<double>>);

PARTITA_VECTORISED
void L2Maximiser::best_point(const L2Ball& ball, const NeuronBounds& bounds,
                             std::span<const int> inputs, std::span<const Lanes<float>> slopes,
                             std::span<Lanes<float>> point) {
    find_price(ball, bounds, inputs, slopes);
    for (std::size_t k = 0; k < inputs.size(); ++k) {
        const int i = inputs[k];
        const auto centre = static_cast<float>(ball.centre[i]);
        const auto radius = static_cast<float>(ball.radius / ball.weight[i]);
        const Move& move = moves_[k];
        PARTITA_EACH_LANE(lane) {
            const float wanted = move.gain[lane] / price_[lane];
            const float way = wanted < move.room[lane] ? wanted : move.room[lane];
            point[i][lane] = centre + (slopes[i][lane] > 0 ? way : -way) * radius;
        }
    }
}

}  // namespace partita
