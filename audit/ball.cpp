#include "audit/ball.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "audit/interval.hpp"

namespace partita::audit {
namespace {

/// What a move gains for each unit of the radius, and the units that it can take.
using Offer = std::pair<double, double>;

/// The side that gains more, and then the other.
std::pair<Move, Move> by_gain(const Input& input) {
    const bool falls = input.up.far <= 0 || (input.down.far > 0 && input.down.gain > input.up.gain);
    return falls ? std::pair(input.down, input.up) : std::pair(input.up, input.down);
}

double price_of_radius(double radius, std::span<const Input> inputs) {
    std::vector<Offer> offers;
    offers.reserve(inputs.size());
    for (const Input& input : inputs) {
        if (const auto [first, second] = by_gain(input); first.gain > 0 && first.far > 0) {
            offers.emplace_back(first.gain / input.cost, first.far * input.cost);
            // At a lower price the input would rather make its longer move.
            const double more = second.gain * second.far - first.gain * first.far;
            if (const double spent = (second.far - first.far) * input.cost; more > 0 && spent > 0) {
                offers.emplace_back(more / spent, spent);
            }
        }
    }
    std::erase_if(offers, [](const Offer& offer) { return !std::isfinite(offer.first); });
    std::ranges::make_heap(offers);
    for (double left = radius; !offers.empty(); offers.pop_back()) {
        std::ranges::pop_heap(offers);
        left -= offers.back().second;
        if (left <= 0) {
            return offers.back().first;
        }
    }
    return 0;
}

/// The p at which the moves min(gain / p, room) have length 1.
double stiffness_of(std::span<const Offer> offers) {
    constexpr int most_rounds = 100;
    double stiffness = std::numeric_limits<double>::max();
    for (int round = 0; round < most_rounds; ++round) {
        double free = 0;
        double left = 1;
        for (const auto& [gain, room] : offers) {
            const bool is_stopped = gain > stiffness * room;
            free += is_stopped ? 0 : gain * gain;
            left -= is_stopped ? room * room : 0;
        }
        if (!(std::sqrt(free / left) < stiffness)) {
            break;
        }
        stiffness = std::sqrt(free / left);
    }
    return stiffness;
}

}  // namespace

double charge_moves(const L1Ball& ball, std::span<Input> inputs) {
    const double price = price_of_radius(ball.radius, inputs);
    for (Input& input : inputs) {
        input.price = price;
    }
    return times(price, ball.radius);
}

double charge_moves(const L2Ball& ball, std::span<Input> inputs) {
    // In units of the largest gain and of the radius, no square overflows.
    std::vector<Offer> offers;
    double unit = 0;
    for (const Input& input : inputs) {
        const Move best = by_gain(input).first;
        offers.push_back(best.gain > 0 && best.far > 0
                             ? Offer(best.gain / input.cost, best.far * input.cost / ball.radius)
                             : Offer());
        unit = std::max(unit, offers.back().first);
    }
    if (!(unit > 0 && unit < unbounded)) {
        return 0;
    }
    for (Offer& offer : offers) {
        offer.first /= unit;
    }
    const double stiffness = stiffness_of(offers);
    double squares = 0;
    for (std::size_t k = 0; k < inputs.size(); ++k) {
        inputs[k].price = unit * std::min(offers[k].first, times(stiffness, offers[k].second));
        squares += (inputs[k].price / unit) * (inputs[k].price / unit);
    }
    const double total = times(std::sqrt(squares) * unit, ball.radius);
    if (!(total < unbounded && squares < unbounded)) {
        std::ranges::for_each(inputs, [](Input& input) { input.price = 0; });
        return 0;
    }
    return total;
}

}  // namespace partita::audit
