#include "audit/knowledge.hpp"

#include <fmt/format.h>

namespace partita::audit {
namespace {

constexpr std::size_t most_nested_scopes = 500;
constexpr std::size_t most_held_bytes = std::size_t{2} << 30;

std::size_t bytes_for(const Form& form) { return sizeof(Fact) * 2 + form.size() * sizeof(Block); }

/// Whether the inputs' ranges have no point of the ball. The shares of its radius are negated, so
/// that rounding upwards makes them smaller.
template <int p>
bool is_missed(const NormBall<p>& ball, const Knowledge& known) {
    double total = 0;
    for (int i = 0; i < known.network().input_size(); ++i) {
        const Interval move = known[i].range - exactly(ball.centre[i]);
        const double share =
            std::min({move.upper, move.minus_lower, 0.0}) * ball.weight[i] / ball.radius;
        if (known.region().lower[i] < known.region().upper[i]) {
            total += p == 1 ? share : share * -share;
        }
    }
    return total < -1;
}

}  // namespace

Knowledge::Knowledge(const Network& network, Region region)
    : network_(network),
      region_(std::move(region)),
      neurons_(network.size()),
      scopes_(1),
      saved_at_(network.size()) {
    for (int n = 0; n < network.input_size(); ++n) {
        neurons_[n].range = {region_.upper[n], -region_.lower[n]};
        neurons_[n].offset = {region_.slack_of(n).above, region_.slack_of(n).below};
    }
    for (int n = network.input_size(); n < size(); ++n) {
        const Activation activation = network.layer_with(n).activation;
        neurons_[n].is_relu = activation == Activation::relu;
        neurons_[n].has_curve = activation == Activation::curve;
        neurons_[n].is_product = activation == Activation::product;
    }
}

const Enclosure& Knowledge::polygon(int neuron) const {
    polygons_.resize(network_.size());
    const Interval range = neurons_[neuron].range;
    std::unique_ptr<Enclosure>& kept = polygons_[neuron];
    if (!kept || kept->range.lower != range.lower() || kept->range.upper != range.upper) {
        kept = std::make_unique<Enclosure>(polygon_of(network_.layer_with(neuron).curve, range));
    }
    return *kept;
}

Interval Knowledge::slopes_between(int one, int other) const {
    const Neuron& a = neurons_[one];
    const Neuron& b = neurons_[other];
    if (a.is_relu && b.is_relu) {
        return {1, 0};
    }
    if (!a.has_curve || !b.has_curve ||
        network_.layer_with(one).curve != network_.layer_with(other).curve) {
        throw Rejection("a link's neurons do not have the same activation");
    }
    return slopes_over(network_.layer_with(one).curve,
                       {std::max(a.range.upper, b.range.upper),
                        std::max(a.range.minus_lower, b.range.minus_lower)});
}

Interval Knowledge::value(int neuron) const {
    const Neuron& known = neurons_[neuron];
    if (known.has_curve) {
        return {polygon(neuron).values.upper, -polygon(neuron).values.lower};
    }
    if (known.is_relu) {
        return {std::max(known.range.upper, 0.0), std::min(known.range.minus_lower, 0.0)};
    }
    return neuron < network_.input_size() ? known.range + known.offset : known.range;
}

void Knowledge::enter() {
    if (scopes_.size() > most_nested_scopes) {
        throw Rejection(fmt::format("its blocks nest more than {} deep", most_nested_scopes));
    }
    Scope inner = scopes_.back();
    inner.changes = changes_.size();
    inner.facts = fact_numbers_.size();
    scopes_.push_back(inner);
}

void Knowledge::leave() {
    for (; changes_.size() > scopes_.back().changes; changes_.pop_back()) {
        neurons_[changes_.back().first] = std::move(changes_.back().second);
    }
    for (; fact_numbers_.size() > scopes_.back().facts; fact_numbers_.pop_back()) {
        facts_.extract(fact_numbers_.back()).mapped()->is_in_scope = false;
    }
    scopes_.pop_back();
}

void Knowledge::hold(std::size_t bytes) {
    scopes_.back().held += bytes;
    if (scopes_.back().held > most_held_bytes) {
        throw Rejection("it needs more than 2 GiB in scope at once");
    }
}

Neuron& Knowledge::change(int neuron) {
    std::size_t& place = saved_at_[neuron];
    if (place < scopes_.back().changes || place >= changes_.size() ||
        changes_[place].first != neuron) {
        hold(sizeof changes_[0]);
        place = changes_.size();
        changes_.emplace_back(neuron, neurons_[neuron]);
    }
    return neurons_[neuron];
}

void Knowledge::decide(int neuron, double threshold, bool is_above) {
    scopes_.back().has_decisions = true;
    if (is_above && threshold >= neurons_[neuron].range.lower()) {
        change(neuron).range.minus_lower = -threshold;
        change(neuron).is_open_below = true;
    }
    narrow(neuron, {.upper = is_above ? unbounded : threshold});
    const auto misses = [&](const auto& ball) { return is_missed(ball, *this); };
    if (neuron < network_.input_size() &&
        region_.ball.visit([] { return false; }, misses, misses)) {
        scopes_.back().is_void = true;
    }
}

void Knowledge::narrow(int neuron, Interval range) {
    Neuron& known = change(neuron);
    known.is_open_below = known.is_open_below && range.minus_lower >= known.range.minus_lower;
    known.range = common(known.range, range);
    if (known.range.upper < known.range.lower() ||
        (known.range.upper == known.range.lower() && known.is_open_below)) {
        scopes_.back().is_void = true;
    }
}

void Knowledge::widen(int neuron, Interval range) {
    change(neuron).range = range;
    change(neuron).is_open_below = false;
}

void Knowledge::set_offset(int neuron, Interval offset) { change(neuron).offset = offset; }

void Knowledge::redefine(int neuron, Definition definition) {
    hold(bytes_for(definition.row));
    change(neuron).offset = definition.bias;
    change(neuron).definition = std::make_shared<const Definition>(std::move(definition));
}

void Knowledge::define(Definition definition) {
    // The part's own block is the one scope that its neurons do not outlive.
    if (scopes_.size() != 2) {
        throw Rejection("a neuron is defined inside an inner block");
    }
    neurons_.push_back({.is_relu = definition.is_relu});
    saved_at_.push_back(0);
    redefine(size() - 1, std::move(definition));
}

void Knowledge::add_fact(std::uint64_t number, Fact fact) {
    hold(bytes_for(fact.form));
    if (!facts_.try_emplace(number, std::make_shared<Fact>(std::move(fact))).second) {
        throw Rejection(fmt::format("two facts have the number {}", number));
    }
    fact_numbers_.push_back(number);
}

const std::shared_ptr<Fact>& Knowledge::fact(std::uint64_t number) const {
    const auto place = facts_.find(number);
    if (place == facts_.end()) {
        throw Rejection(fmt::format("fact {} is cited, but is not in scope", number));
    }
    return place->second;
}

}  // namespace partita::audit
