// The checker's arithmetic against exact fractions, on tiny networks.

#include "audit/pass.hpp"

#include <gmpxx.h>
#include <gtest/gtest.h>

#include <numeric>

#include "audit/intervals.hpp"
#include "graph/flat_graph.hpp"
#include "tests/support/random_networks.hpp"

namespace partita::testing {
namespace {

using audit::Variable;
using Exact = mpq_class;

/// By neuron and kind of variable.
using Table = std::vector<std::array<Exact, audit::variable_kinds>>;

/// A network of any family, whose weights fill a double's digits, and what intervals show of it.
struct Tiny {
    explicit Tiny(int seed)
        : random(seed),
          graph(make_graph(seed)),
          flat(flatten(graph)),
          network(graph),
          known(network, make_region(seed)) {
        const audit::UpwardRounding upwards;
        for (const FlatLayer& layer : std::span(flat.layers).subspan(1)) {
            std::vector<int> neurons(layer.size());
            std::iota(neurons.begin(), neurons.end(), layer.begin);
            narrow_by_intervals(neurons, known, pass);
        }
    }

    double number() { return random.uniform(-1, 1) / 3 * std::ldexp(1, random.below(21) - 10); }

    Graph make_graph(int seed) {
        Graph made = random_graph(static_cast<Family>(seed % 4), random);
        for (Layer& layer : made.layers) {
            for (Term& each : layer.terms) {
                if (each.weights.matrix() != nullptr) {
                    change_weights(each, [](double weight) { return weight / 3; });
                }
            }
        }
        return made;
    }

    Region make_region(int seed) {
        return region_of_query({.input = random.vector(graph.input_size(), 0, 1),
                                .epsilon = random.uniform(0.1, 1),
                                .norm = seed / 4 % 2 == 0 ? Norm::linf : Norm::l1,
                                .clip = Clip{0, 1}});
    }

    /// Every variable at a point that is drawn from the region.
    Table draw() {
        const Region& region = known.region();
        const std::vector<double> point = random.point(region);
        Exact distance = 0;
        for (int i = 0; i < region.size() && region.ball; ++i) {
            distance += abs(Exact(point[i]) - region.ball.l1()->centre[i]);
        }
        Table table(flat.size());
        for (int n = 0; n < flat.size(); ++n) {
            auto& [value, sum, above, below] = table[n];
            if (n < flat.input_size()) {
                const Exact centre = region.ball ? region.ball.l1()->centre[n] : 0;
                Exact move = std::clamp(point[n], region.lower[n], region.upper[n]) - centre;
                move *= region.ball && distance > region.ball.l1()->radius
                            ? region.ball.l1()->radius / distance
                            : Exact(1);
                value = sum = centre + move;
                above = std::max(move, Exact(0));
                below = above - move;
                continue;
            }
            sum = flat.bias[n];
            const NeuronRow row = flat.row(n);
            for (std::size_t k = 0; k < row.size(); ++k) {
                sum += row.values[k] * table[row.columns[k]][0];
            }
            above = sum > 0 ? 1 : 0;
            below = 1 - above;
            value = flat.is_rectified(n) ? sum * above : sum;
        }
        return table;
    }

    Table random_weights(audit::Form& form) {
        Table weights(flat.size());
        for (int kind = 0; kind < audit::variable_kinds; ++kind) {
            for (int n = 0; n < flat.size(); ++n) {
                if (random.below(kind == 0 ? 2 : 12) == 0) {
                    const double weight = number();
                    form.add(Variable(kind), n, weight);
                    weights[n][kind] = weight;
                }
            }
        }
        return weights;
    }

    Random random;
    Graph graph;
    FlatGraph flat;
    audit::Network network;
    audit::Knowledge known;
    audit::Pass pass{known};
};

Exact dot(const Table& weights, const Table& point) {
    Exact total = 0;
    for (std::size_t n = 0; n < weights.size(); ++n) {
        for (int kind = 0; kind < audit::variable_kinds; ++kind) {
            total += weights[n][kind] * point[n][kind];
        }
    }
    return total;
}

/// The rule as the manual states it, over a box, with each neuron's a given.
Exact by_the_rule(const Tiny& tiny, Table weights, std::span<const audit::Weighted> fixed) {
    Exact total = 0;
    for (int n = tiny.flat.size() - 1; n >= 0; --n) {
        const auto& [g, h, p, q] = weights[n];
        const Exact lower = tiny.known[n].range.lower();
        const Exact upper = tiny.known[n].range.upper;
        std::vector<Exact> ends;
        if (n < tiny.flat.input_size()) {
            ends = {(g + h + p) * lower, (g + h + p) * upper};
        } else {
            const Exact a = fixed[n - tiny.flat.input_size()].number;
            const Exact when_off = h - a + (tiny.flat.is_rectified(n) ? Exact(0) : g);
            if (upper > 0) {
                ends = {p + (g + h - a) * upper, p + (g + h - a) * std::max(lower, Exact(0))};
            }
            if (lower <= 0) {
                ends.insert(ends.end(),
                            {q + when_off * lower, q + when_off * std::min(upper, Exact(0))});
            }
            total += a * tiny.flat.bias[n];
            tiny.flat.for_each_entry(tiny.flat.layer_of(n), n, [&](int source, double weight) {
                weights[source][0] += a * weight;
            });
        }
        total += std::ranges::max(ends);
    }
    return total;
}

TEST(CheckerPass, IsTheRuleInFractionsRoundedUpByALittle) {
    for (int seed = 0; seed < seed_count(400); ++seed) {
        Tiny tiny(seed / 4 * 8 + seed % 4);
        audit::Form form;
        const Table weights = tiny.random_weights(form);
        std::vector<audit::Weighted> fixed;
        double size = 0;
        for (int n = tiny.flat.input_size(); n < tiny.flat.size(); ++n) {
            fixed.push_back({n, tiny.number()});
            size += 1024 * (1 + tiny.known[n].range.magnitude());
        }
        const Exact truth = by_the_rule(tiny, weights, fixed);
        const audit::UpwardRounding upwards;
        tiny.pass.add(form, 1);
        const double bound = tiny.pass.bound({.fixed = fixed});
        ASSERT_GE(bound, truth) << seed;
        EXPECT_LE(bound - truth, 1e-13 * size) << seed;
    }
}

TEST(CheckerPass, BoundsEveryPointWhateverItsHints) {
    for (int seed = 0; seed < seed_count(400); ++seed) {
        Tiny tiny(seed);
        const Table point = tiny.draw();
        const audit::UpwardRounding upwards;
        // The nearer the ranges are to the point, the less can hide a wrong rounding.
        for (int n = 0; n < tiny.flat.size(); ++n) {
            const double sum = point[n][1].get_d();
            if (seed % 3 == 0) {
                tiny.known.narrow(n,
                                  {std::nextafter(sum, HUGE_VAL), std::nextafter(-sum, HUGE_VAL)});
            } else if (tiny.random.below(3) == 0) {
                tiny.known.decide(n, 0, point[n][1] > 0);
            }
        }
        ASSERT_FALSE(tiny.known.is_void()) << seed;
        std::vector<int> places(tiny.flat.size());
        std::iota(places.begin(), places.end(), 0);
        for (int trial = 0; trial < 16; ++trial) {
            audit::Form form;
            const Exact truth = dot(tiny.random_weights(form), point);
            std::vector<std::uint8_t> bytes(places.size());
            std::ranges::generate(bytes, [&] { return tiny.random.below(256); });
            const std::vector<audit::Weighted> betas{
                {tiny.random.below(tiny.flat.size()), tiny.number()}};
            tiny.pass.add(form, 1);
            ASSERT_GE(tiny.pass.bound({.slopes = audit::Slopes(trial % 4),
                                       .places = places,
                                       .bytes = bytes,
                                       .betas = betas}),
                      truth)
                << seed << ' ' << trial;
        }
    }
}

TEST(CheckerPass, IntervalsAndCondensedRowsHoldEveryPoint) {
    for (int seed = 0; seed < seed_count(400); ++seed) {
        Tiny tiny(seed);
        const Table point = tiny.draw();
        const audit::UpwardRounding upwards;
        std::vector<char> is_kept(tiny.flat.size(), 1);
        for (int n = tiny.flat.input_size(); n < tiny.flat.size(); ++n) {
            ASSERT_LE(point[n][1], tiny.known[n].range.upper) << seed;
            ASSERT_GE(point[n][1], tiny.known[n].range.lower()) << seed;
            const audit::Definition condensed = tiny.pass.condensed(n, is_kept);
            Exact rest = point[n][1];
            for (const auto& [weights, group] : condensed.row.blocks()) {
                for (int lane = 0; lane < audit::group_size; ++lane) {
                    const double weight = weights[lane];
                    rest -= weight != 0 ? weight * point[group * audit::group_size + lane][0]
                                        : Exact(0);
                }
            }
            ASSERT_LE(rest, condensed.bias.upper) << seed;
            ASSERT_GE(rest, condensed.bias.lower()) << seed;
            is_kept[n] = tiny.random.below(3) == 0 ? 1 : 0;
            if (tiny.random.below(4) > 0) {
                tiny.known.decide(n, 0, point[n][1] > 0);
            }
        }
    }
}

}  // namespace
}  // namespace partita::testing
