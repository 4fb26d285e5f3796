#include "verify/questions/pairs.hpp"

#include <fmt/format.h>

#include "files/shape.hpp"
#include "files/text.hpp"
#include "partita/error.hpp"
#include "verify/proof/facets.hpp"
#include "verify/questions/validation.hpp"

namespace partita {
namespace {

/// Each pair of a region's boxes becomes a case.
constexpr std::size_t most_boxes_to_pair = 100;

std::string name_of(const Network& network, const char* otherwise) {
    const auto& files = network.model().files;
    return files.empty() ? otherwise : files.front().string();
}

/// Values in another order would be compared with the wrong ones.
void check_alike(const Network& first, const Network& second) {
    const auto refuse = [&](const char* what, const std::string& own, const std::string& other) {
        throw InputError(fmt::format("{} has the {} {}, but {} has {}.",
                                     name_of(second, "the second network"), what, other,
                                     name_of(first, "the first"), own));
    };
    for (const auto ports : {&Model::inputs, &Model::outputs}) {
        const auto describe = [&](const Network& network) {
            std::string text;
            for (const Port& port : network.model().*ports) {
                text += (text.empty() ? "" : " and ") + describe_shape(port.shape);
            }
            return text;
        };
        const bool is_input = ports == &Model::inputs;
        const auto size = is_input ? &Network::input_size : &Network::output_size;
        if ((first.*size)() != (second.*size)() ||
            !std::ranges::equal(first.model().*ports, second.model().*ports, same_order,
                                &Port::shape, &Port::shape)) {
            refuse(is_input ? "input" : "output", describe(first), describe(second));
        }
        const std::vector<Port>& own = first.model().*ports;
        const std::vector<Port>& other = second.model().*ports;
        for (std::size_t k = 0; k < own.size(); ++k) {
            if (own[k].name != other[k].name &&
                std::ranges::count(other, own[k].name, &Port::name) > 0) {
                refuse(is_input ? "input" : "output", excerpt(own[k].name) + " in its place",
                       excerpt(other[k].name));
            }
        }
    }
    const std::vector<std::string>& labels = first.class_labels();
    const std::vector<std::string>& others = second.class_labels();
    for (std::size_t k = 0; k < labels.size() && labels.size() == others.size(); ++k) {
        if (labels[k] != others[k] && std::ranges::count(others, labels[k]) > 0) {
            refuse("class", excerpt(labels[k]) + " in its place", excerpt(others[k]));
        }
    }
}

/// Each of the region's conjunctions, with each of the constraints.
void combine(UnsafeSet& unsafe, std::span<const Constraint> constraints) {
    std::size_t most = 0;
    for (UnsafeCase& unsafe_case : unsafe.cases) {
        std::vector<Conjunction> all;
        for (const Conjunction& conjunction : unsafe_case.conjunctions) {
            for (const Constraint& constraint : constraints) {
                all.emplace_back(conjunction).push_back(constraint);
            }
        }
        unsafe_case.conjunctions = std::move(all);
        most = std::max(most, unsafe_case.conjunctions.size());
    }
    for (std::size_t k = 0; k < most; ++k) {
        unsafe.subjects.push_back(constraints[k % constraints.size()].outputs.front().index);
    }
}

/// The second point of a pair has an input of its own for each that moves, after the first's.
class PointPair {
public:
    PointPair(int size, const Trend& trend) : second_(in_order(size)) {
        for (const double sign : {1, -1}) {
            for (const int input : sign > 0 ? trend.increasing : trend.decreasing) {
                second_[input] = size + static_cast<int>(order_.size());
                order_.push_back({.inputs = {{input, -sign}, {second_[input], sign}}});
            }
        }
    }

    [[nodiscard]] const std::vector<int>& second() const { return second_; }
    [[nodiscard]] int size() const { return static_cast<int>(second_.size() + order_.size()); }

    /// The pairs with a point in each case, if they can agree in the inputs that stay, and differ
    /// in one that moves.
    [[nodiscard]] std::optional<UnsafeCase> between(const UnsafeCase& from,
                                                    const UnsafeCase& to) const {
        UnsafeCase both{from.region};
        Region& region = both.region;
        region.lower.resize(size(), -infinity);
        region.upper.resize(size(), infinity);
        region.slack.resize(size());
        for (int i = 0; i < to.region.size(); ++i) {
            const int j = second_[i];
            region.lower[j] = std::max(region.lower[j], to.region.lower[i]);
            region.upper[j] = std::min(region.upper[j], to.region.upper[i]);
            region.slack[j] = {std::max(region.slack[j].below, to.region.slack_of(i).below),
                               std::max(region.slack[j].above, to.region.slack_of(i).above)};
            if (region.lower[j] > region.upper[j]) {
                return std::nullopt;
            }
        }
        const auto can_move = [&](const Constraint& order) {
            const auto [low, high] = order.inputs[1].value > 0 ? std::pair(0, 1) : std::pair(1, 0);
            const int below = order.inputs[low].index;
            const int above = order.inputs[high].index;
            // Within one case, ends that are the same double are the same decimal.
            return region.lower[below] < region.upper[above] ||
                   (&from != &to && region.slack[below].below + region.slack[above].above > 0);
        };
        if (std::ranges::none_of(order_, can_move)) {
            return std::nullopt;
        }
        for (const Conjunction& own : from.conjunctions) {
            for (const Conjunction& other : to.conjunctions) {
                Conjunction& all = both.conjunctions.emplace_back(order_);
                all.insert(all.end(), own.begin(), own.end());
                for (Constraint constraint : other) {
                    for (Coefficient& term : constraint.inputs) {
                        term.index = second_[term.index];
                    }
                    std::ranges::sort(constraint.inputs, {}, &Coefficient::index);
                    all.push_back(std::move(constraint));
                }
            }
        }
        return both;
    }

private:
    std::vector<int> second_;
    Conjunction order_;
};

void check_pairable(const UnsafeSet& region, const PointPair& pair) {
    std::size_t parts = 0;
    for (const auto& [box, conjunctions] : region.cases) {
        parts += conjunctions.size();
        if (box.ball) {
            throw InputError("monotonicity is asked over a box, so the norm must be linf.");
        }
        for (std::size_t k = 0; box.choices && k < box.choices->size(); ++k) {
            for (const int input : (*box.choices)[k].inputs) {
                if (pair.second()[input] != input) {
                    throw InputError(
                        fmt::format("input {} belongs to one of the region's categories. Give it a "
                                    "plain range.",
                                    input));
                }
            }
        }
    }
    if (parts > most_boxes_to_pair) {
        throw InputError(fmt::format("the region has {} parts, and monotonicity takes at most {}.",
                                     parts, most_boxes_to_pair));
    }
}

}  // namespace

Constraint exceeds(int output, int size, double sign, double tolerance) {
    // A decimal's own value may lie just below its double.
    const double least = tolerance > 0 ? std::nextafter(tolerance, 0.0) : 0;
    return {.outputs = {{output, sign}, {size + output, -sign}},
            .constant = 0 - least,
            .strict = true,
            .constant_step = 2 * (tolerance - least)};
}

Property equivalence(const Network& first, const Network& second, const InputRegion& region,
                     double tolerance) {
    check_tolerance(tolerance);
    const Network one = with_tail(network_for(region.unsafe(), first));
    const Network other = with_tail(network_for(region.unsafe(), second));
    check_region(one, region);
    check_alike(one, other);
    const std::vector<int> wiring = in_order(one.input_size());
    const std::vector<Member> members{{one, wiring}, {other, wiring}};
    UnsafeSet unsafe{
        .cases = region.unsafe().cases,
        .ensemble = std::make_shared<const Ensemble>(Ensemble{{first, second},
                                                              members,
                                                              join(one.input_size(), members),
                                                              wiring,
                                                              witness_shape(one)})};
    unsafe.facets = region.unsafe().facets;
    unsafe.facets.push_back({"tolerance", fmt::to_string(tolerance)});
    std::vector<Constraint> constraints;
    for (int output = 0; output < one.output_size(); ++output) {
        for (const double sign : {1, -1}) {
            constraints.push_back(exceeds(output, one.output_size(), sign, tolerance));
        }
    }
    combine(unsafe, constraints);
    return Property(std::move(unsafe));
}

std::vector<int> outputs_of_trend(const Network& network) {
    const Model& model = network.model();
    const bool is_softmax = model.tail == Tail::softmax || model.tail == Tail::log_softmax;
    if (is_softmax && network.output_size() > 2) {
        throw InputError(fmt::format(
            "the probabilities of the model's {} classes add up to 1, so they cannot all rise. "
            "Pick one with --outputs.",
            network.output_size()));
    }
    return is_softmax || model.merges_two_classes ? std::vector{1}
                                                  : in_order(network.output_size());
}

Property monotonicity(const Network& network, const InputRegion& region, const Trend& trend) {
    const Network own = with_tail(network_for(region.unsafe(), network));
    check_region(own, region);
    check_trend(own, trend);
    const PointPair pair(own.input_size(), trend);
    check_pairable(region.unsafe(), pair);
    const std::vector<Member> members{{own, in_order(own.input_size())}, {own, pair.second()}};
    Ensemble ensemble{
        {network}, members, join(pair.size(), members), members[0].wiring, witness_shape(own)};
    ensemble.witness_wiring.insert(ensemble.witness_wiring.end(), pair.second().begin(),
                                   pair.second().end());
    ensemble.witness_shape.insert(ensemble.witness_shape.begin(), 2);

    UnsafeSet unsafe{.ensemble = std::make_shared<const Ensemble>(std::move(ensemble))};
    for (const UnsafeCase& from : region.unsafe().cases) {
        for (const UnsafeCase& to : region.unsafe().cases) {
            if (std::optional<UnsafeCase> both = pair.between(from, to)) {
                unsafe.cases.push_back(std::move(*both));
            }
        }
    }
    if (unsafe.cases.empty()) {
        throw InputError(
            "the region fixes every increasing and decreasing input, so nothing would be checked. "
            "Give one of them a range, or a radius and a scale above zero.");
    }
    const std::vector<int> outputs = trend.outputs.empty()
                                         ? outputs_of_trend(network_for(region.unsafe(), network))
                                         : trend.outputs;
    unsafe.facets = region.unsafe().facets;
    unsafe.facets.push_back({"tolerance", fmt::to_string(trend.tolerance)});
    for (const auto& [name, list] : {std::pair("list of increasing inputs", &trend.increasing),
                                     {"list of decreasing inputs", &trend.decreasing},
                                     {"list of outputs", &outputs}}) {
        unsafe.facets.push_back(
            {name, facet_value(std::vector<double>(list->begin(), list->end()))});
    }
    std::vector<Constraint> constraints;
    constraints.reserve(outputs.size());
    for (const int output : outputs) {
        constraints.push_back(exceeds(output, own.output_size(), 1, trend.tolerance));
    }
    combine(unsafe, constraints);
    return Property(std::move(unsafe));
}

}  // namespace partita
