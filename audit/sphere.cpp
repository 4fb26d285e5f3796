#include "audit/sphere.hpp"

namespace partita::audit {
namespace {

/// A value is `rest` plus a move. The moves of one source, each over the root of its `stretch`, are
/// within its radius.
struct Member {
    int source = -1;
    Interval rest;
    double stretch = 1;
};

struct Entry {
    int column = 0;
    double weight = 0;
};

using Rows = std::vector<std::vector<Entry>>;

std::vector<Member> members_of(std::span<const SphereSource> sources, const Knowledge& known) {
    std::vector<Member> members(known.size());
    for (int n = 0; n < known.size(); ++n) {
        members[n].rest = known.value(n);
    }
    const L2Ball* const ball = known.region().ball.l2();
    for (int source = 0; source < std::ssize(sources); ++source) {
        const Sphere* const sphere = sources[source].sphere;
        if (sphere == nullptr && ball == nullptr) {
            throw Rejection("the region is no l2 ball");
        }
        for (int i = 0; sphere == nullptr && i < known.network().input_size(); ++i) {
            if (known[i].range.lower() < known[i].range.upper) {
                const double per_weight = 1 / ball->weight[i];
                members[i] = {source, exactly(ball->centre[i]) + known[i].offset,
                              per_weight * per_weight};
            }
        }
        for (std::size_t k = 0; sphere != nullptr && k < sphere->neurons.size(); ++k) {
            const int n = sphere->neurons[k];
            if (known[n].has_curve || known.value(n).is_zero()) {
                continue;
            }
            const double centre = sphere->centres[k];
            const double upper = known[n].range.upper;
            // A ReLU that is off at its centre lies under the line from there to its upper end.
            const bool is_off = known[n].is_relu && centre < 0;
            const double slope = is_off && upper < unbounded ? upper / -(centre - upper) : 1;
            members[n] = {source, exactly(is_off ? 0 : centre), slope * slope};
        }
    }
    return members;
}

/// Factors `shift I - M M'` as L L' + E. Then M's squared norm is at most the shift plus E's norm,
/// which is at most its largest row of sizes. L's rows begin where those of M M' do.
double squared_norm(const Rows& rows, std::span<const Member> members, double shift,
                    Knowledge& known) {
    if (std::ranges::all_of(rows, &std::vector<Entry>::empty)) {
        return 0;
    }
    const auto count = static_cast<int>(rows.size());
    std::vector<int> first_rows(members.size(), count);
    std::vector<Interval> stretched(members.size(), exactly(0));
    std::vector<std::vector<double>> factor(count);
    std::vector<double> errors(count);
    for (int i = 0; i < count; ++i) {
        int first = i;
        for (const auto [column, weight] : rows[i]) {
            first_rows[column] = std::min(first_rows[column], i);
            first = std::min(first, first_rows[column]);
            if (!stretched[column].is_zero()) {
                throw Rejection("a sphere's row reads a neuron twice");
            }
            stretched[column] = exactly(weight) * exactly(members[column].stretch);
        }
        known.hold(sizeof(double) * (i - first + 1));
        std::vector<double>& own = factor[i];
        own.resize(i - first + 1);
        for (int j = first; j <= i; ++j) {
            Interval left = exactly(i == j ? shift : 0);
            for (const auto [column, weight] : rows[j]) {
                left = left +
                       Interval{most(-weight, stretched[column]), most(weight, stretched[column])};
            }
            const std::vector<double>& other = factor[j];
            for (int back = 1; back <= j - first && back < std::ssize(other); ++back) {
                const double x = own[j - first - back];
                const double y = other[other.size() - 1 - back];
                left = left + Interval{-x * y, x * y};
            }
            const double entry = own[j - first] =
                i == j ? std::sqrt(left.upper) : left.upper / other.back();
            const double error =
                (left + Interval{-entry * other.back(), entry * other.back()}).magnitude();
            if (!(std::isfinite(entry) && error < unbounded)) {
                throw Rejection("a sphere's shift is too small");
            }
            errors[i] += error;
            errors[j] += i == j ? 0 : error;
        }
        for (const Entry& entry : rows[i]) {
            stretched[entry.column] = exactly(0);
        }
    }
    return shift + *std::ranges::max_element(errors);
}

}  // namespace

double radius_around(const Sphere& sphere, std::span<const SphereSource> sources,
                     Knowledge& known) {
    const std::vector<Member> members = members_of(sources, known);
    std::vector<Rows> rows(sources.size(), Rows(sphere.neurons.size()));
    double squares = 0;
    for (std::size_t k = 0; k < sphere.neurons.size(); ++k) {
        const int n = sphere.neurons[k];
        Interval rest = known[n].offset - exactly(sphere.centres[k]);
        const std::vector<Block>& row = known.definition(n).row.blocks();
        known.hold(row.size() * group_size * sizeof(Entry));
        for (const auto& [weights, group] : row) {
            for (int lane = 0; lane < group_size; ++lane) {
                if (const int column = group * group_size + lane; weights[lane] != 0) {
                    rest = rest + exactly(weights[lane]) * members[column].rest;
                    if (members[column].source >= 0) {
                        rows[members[column].source][k].push_back({column, weights[lane]});
                    }
                }
            }
        }
        squares += rest.magnitude() * rest.magnitude();
    }
    double radius = std::sqrt(squares);
    for (std::size_t source = 0; source < sources.size(); ++source) {
        const auto [from, shift] = sources[source];
        radius += times(std::sqrt(squared_norm(rows[source], members, shift, known)),
                        from != nullptr ? from->radius : known.region().ball.radius());
    }
    return radius;
}

}  // namespace partita::audit
