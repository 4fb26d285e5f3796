#include "audit/intervals.hpp"

namespace partita::audit {
namespace {

/// The ranges of the values of one group, and the largest size of any before each.
struct Values {
    Four upper{};
    Four minus_lower{};
    Four largest_before{};
};

Interval range_of(const Form& row, std::span<const Values> values) {
    Interval range = exactly(0);
    for (const auto& [weights, group] : row.blocks()) {
        for (int lane = 0; lane < group_size; ++lane) {
            const Interval value{values[group].upper[lane], values[group].minus_lower[lane]};
            range = range + Interval{most(weights[lane], value), most(weights[lane], -value)};
        }
    }
    return range;
}

double largest_read_by(const Form& row, std::span<const Values> values) {
    double largest = 0;
    for (const auto& [weights, group] : row.blocks()) {
        for (int lane = 0; lane < group_size; ++lane) {
            const Interval value{values[group].upper[lane], values[group].minus_lower[lane]};
            largest = std::max(largest, weights[lane] != 0 ? value.magnitude() : 0);
        }
    }
    return largest;
}

}  // namespace

void narrow_by_intervals(std::span<const int> neurons, Knowledge& known, Pass& pass) {
    std::vector<Values> values(known.size() / group_size + 1);
    double largest = 0;
    for (int n = 0; n < known.size(); ++n) {
        const Interval value = known.value(n);
        values[n / group_size].upper[n % group_size] = value.upper;
        values[n / group_size].minus_lower[n % group_size] = value.minus_lower;
        values[n / group_size].largest_before[n % group_size] = largest;
        largest = std::max(largest, value.magnitude());
    }
    const int input_size = known.network().input_size();
    for (const int n : neurons) {
        if (n < input_size) {
            throw Rejection("an input is given an interval step");
        }
        if (known[n].is_product) {
            const auto [x, y] = known.network().factors_of(n);
            known.narrow(n, known.value(x) * known.value(y));
            continue;
        }
        const Definition& definition = known.definition(n);
        const Form& row = definition.row;
        double error = definition.weight_error;
        if (error != 0) {
            const int first = known.network().first_of_layer(n);
            error =
                times(error, definition.is_error_on_row
                                 ? largest_read_by(row, values)
                                 : values[first / group_size].largest_before[first % group_size]);
        }
        Interval range = range_of(row, values);
        if (known.region().ball && !known.is_void() && !row.blocks().empty() &&
            row.blocks().front().group * group_size < input_size) {
            pass.add(row, 1);
            range.upper = std::min(range.upper, pass.bound({}));
            pass.add(row, -1);
            range.minus_lower = std::min(range.minus_lower, pass.bound({}));
        }
        known.set_offset(n, common(known[n].offset, definition.bias + Interval{error, error}));
        known.narrow(n, range + known[n].offset);
    }
}

}  // namespace partita::audit
