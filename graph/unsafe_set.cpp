#include "graph/unsafe_set.hpp"

#include <algorithm>
#include <cmath>

#include "graph/rounding.hpp"
#include "partita/query.hpp"

namespace partita {

bool trims_face(const Constraint& constraint, const Region& region) {
    if (constraint.inputs.size() != 1 || !constraint.outputs.empty()) {
        return false;
    }
    const auto [index, value] = constraint.inputs.front();
    const double at_face = value * (value > 0 ? region.lower : region.upper)[index];
    return region.lower[index] < region.upper[index] &&
           std::abs(at_face + constraint.constant) <= Rounded(at_face).error();
}

bool excludes(const Constraint& constraint, int input, Interval range) {
    if (!constraint.strict || constraint.inputs.size() != 1 || !constraint.outputs.empty() ||
        constraint.coefficient_error != 0) {
        return false;
    }
    const auto [index, value] = constraint.inputs.front();
    return index == input && std::abs(value) == 1 &&
           (value > 0 ? range.upper : -range.lower) <= -constraint.constant;
}

template <class Number>
Region trimmed_region(const UnsafeCase& unsafe) {
    Region region = unsafe.region;
    for (const Conjunction& conjunction : unsafe.conjunctions) {
        for (const Constraint& constraint : conjunction) {
            if (!trims_face(constraint, unsafe.region)) {
                continue;
            }
            const auto [index, value] = constraint.inputs.front();
            const double face = (value > 0 ? unsafe.region.lower : unsafe.region.upper)[index];
            const Number inside =
                std::nextafter(static_cast<Number>(face), static_cast<Number>(value * HUGE_VAL));
            (value > 0 ? region.lower : region.upper)[index] =
                std::clamp<double>(inside, region.lower[index], region.upper[index]);
        }
    }
    return region;
}

Network network_for(const UnsafeSet& unsafe, const Network& network) {
    if (unsafe.ensemble) {
        return unsafe.ensemble->joined;
    }
    const auto& at_input_shapes = network.model().at_input_shapes;
    Network shaped = unsafe.input_shapes.empty() || !at_input_shapes
                         ? network
                         : at_input_shapes(unsafe.input_shapes);
    return unsafe.is_after_tail ? with_tail(shaped) : shaped;
}

template Region trimmed_region<float>(const UnsafeCase&);
template Region trimmed_region<double>(const UnsafeCase&);

Property::Property(UnsafeSet unsafe)
    : unsafe_(std::make_shared<const UnsafeSet>(std::move(unsafe))) {}

const std::vector<std::string>& Property::notices() const { return unsafe_->notices; }

InputRegion::InputRegion(UnsafeSet unsafe)
    : unsafe_(std::make_shared<const UnsafeSet>(std::move(unsafe))) {}

const std::vector<std::string>& InputRegion::notices() const { return unsafe_->notices; }

}  // namespace partita
