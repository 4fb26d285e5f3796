#include "bounds/cuts/vertex_cuts.hpp"

#include "bounds/linear_bounds.hpp"
#include "graph/rounding.hpp"
#include "graph/threads.hpp"
#include "graph/tolerances.hpp"

namespace partita {
namespace {

/// Deep neurons' cuts read every input. Layers after this many terms, of some 100 bytes each, get
/// none.
constexpr std::size_t most_vertex_terms = 1 << 21;

/// Calls `visit(input, slope, room, sign)` for each move that has room.
template <class Visit>
void for_each_move(const MoveBound& bound, const NeuronBounds& bounds, Visit visit) {
    for (std::size_t k = 0; k < bound.inputs.size(); ++k) {
        const int i = bound.inputs[k];
        if (const double room = bounds.sums[i].upper - bounds.centre(i); room > 0) {
            visit(i, bound.up[k], room, 1);
        }
        if (const double room = bounds.centre(i) - bounds.sums[i].lower; room > 0) {
            visit(i, bound.down[k], room, -1);
        }
    }
}

/// At least what the moves towards the kink can spend together, and more than zero.
double radius_towards_kink(const MoveBound& sum, const NeuronBounds& bounds) {
    double total = 0;
    for_each_move(sum, bounds, [&](int i, double slope, double room, int) {
        total +=
            (sum.at_centre > 0 ? slope < 0 : slope > 0) ? room * bounds.ball.l1()->weight[i] : 0;
    });
    return std::min(bounds.ball.l1()->radius, rounded_up(total, std::ssize(sum.inputs))) +
           Rounded::underflow;
}

/// It starts with the whole coefficient, and with the alpha that is exact at the centre too.
Cut vertex_cut(const FlatGraph& graph, int neuron, const MoveBound& sum, const NeuronBounds& bounds,
               double sum_at_centre) {
    Cut cut{.neuron = neuron, .share = 1, .alpha = sum_at_centre > 0 ? 1 : 0};
    const double radius = radius_towards_kink(sum, bounds);
    double constant = std::max(sum.at_centre, 0.0);
    double magnitude = std::abs(sum.at_centre);
    NeuronRow distances;
    MoveBound row{.at_centre = constant, .inputs = sum.inputs};
    for (std::size_t k = 0; k < sum.inputs.size(); ++k) {
        const int i = sum.inputs[k];
        const double centre = bounds.centre(i);
        // The slope that would just reach the kink at the vertex.
        const double needed = -sum.at_centre * bounds.ball.l1()->weight[i] / radius;
        const auto secant = [&](double slope) {
            return sum.at_centre > 0 ? std::max(slope, needed) : std::max(slope - needed, 0.0);
        };
        // A side without room takes the other's line, which then needs no distance.
        const bool rises = bounds.sums[i].upper > centre;
        const double up = rises ? secant(sum.up[k]) : -secant(sum.down[k]);
        const double down = bounds.sums[i].lower < centre ? secant(sum.down[k]) : -up;
        row.up.push_back(rises ? up : 0);
        row.down.push_back(bounds.sums[i].lower < centre ? down : 0);
        cut.terms.add(i, (up - down) / 2);
        constant -= (up - down) / 2 * centre;
        distances.columns.push_back(second_variable(graph, i));
        distances.values.push_back((up + down) / 2);
        magnitude += (std::abs(up) + std::abs(down)) * bounds.sums[i].magnitude();
    }
    std::ranges::copy(distances.columns, std::back_inserter(cut.terms.columns));
    std::ranges::copy(distances.values, std::back_inserter(cut.terms.values));
    const double allowance = allowance_for(tolerance::move_allowances * magnitude, graph.size());
    cut.constant = constant + allowance;
    if (bounds.trail) {
        proof::Form form(bounds.trail);
        row.add_to(form.add(proof::Variable::value, neuron, 1), -1);
        cut.fact = make_fact(bounds.trail, form, row.at_centre + allowance / 2, neuron, {},
                             {.cited = {{sum.fact, 1}}});
    }
    return cut;
}

/// The gain for a unit of radius at which the radius runs out, if the best moves come first.
double price_of_radius(const MoveBound& bound, const NeuronBounds& bounds) {
    std::vector<std::pair<double, double>> moves;
    for_each_move(bound, bounds, [&](int i, double slope, double room, int) {
        if (slope > 0) {
            moves.emplace_back(slope / bounds.ball.l1()->weight[i],
                               room * bounds.ball.l1()->weight[i]);
        }
    });
    std::ranges::sort(moves, std::greater());
    double left = bounds.ball.l1()->radius;
    for (const auto& [gain, cost] : moves) {
        left -= cost;
        if (left <= 0) {
            return gain;
        }
    }
    return 0;
}

}  // namespace

VertexCuts narrow_by_vertex_cuts(PackedGraph& packed, NeuronBounds& bounds,
                                 const Deadline& deadline) {
    const FlatGraph& graph = packed.graph();
    const auto pool = bounds.cuts;
    std::vector<MoveBounds> moves(graph.size());
    const std::vector<double> at_centre = evaluate(graph, bounds.ball.centre()).sums;
    std::vector<BoundBatch> batches = one_per_worker<BoundBatch>(packed);
    std::size_t terms = 0;
    for (int layer = 1;
         layer < graph.layer_count() && terms < most_vertex_terms && !deadline.passed(); ++layer) {
        narrow_by_intervals(graph, layer, bounds);
        std::vector<int> neurons = unstable_neurons(graph, bounds, layer);
        sort_by_cone(graph, neurons, std::identity());
        std::vector<Objective> ends;
        for (const int n : neurons) {
            ends.push_back(sum_of(graph, bounds, n, 1));
            ends.push_back(sum_of(graph, bounds, n, -1));
        }
        std::vector<ProvenRange> ranges(neurons.size());
        parallel_for(batches_for(static_cast<int>(ends.size())), [&](int index, int worker) {
            if (deadline.passed()) {
                return;
            }
            const auto part = batch_of(ends, index, lane_count);
            BoundBatch& batch = batches[worker];
            batch.focus(bounds, part);
            batch.aim(part);
            const Lanes<double> proven = batch.prove();
            for (int lane = 0; lane < std::ssize(part); ++lane) {
                ranges[(index * lane_count + lane) / 2].take(
                    part[lane].sign, {proven[lane], batch.evidence(lane, bounds.trail)});
                if (proven[lane] < infinity) {
                    moves[part[lane].neuron].of(part[lane].sign) = batch.move_bound(lane);
                }
            }
        });
        proof::Narrowings lemmas;
        for (std::size_t k = 0; k < neurons.size(); ++k) {
            narrow_sum(bounds, neurons[k], ranges[k], lemmas);
        }
        lemmas.move_into(bounds.trail);
        std::vector<Cut> cuts;
        for (const int n : neurons) {
            if (!is_unstable(graph, bounds, n)) {
                moves[n] = {};
            } else if (moves[n].of_sum) {
                cuts.push_back(vertex_cut(graph, n, *moves[n].of_sum, bounds, at_centre[n]));
                terms += cuts.back().terms.size();
            }
        }
        add_cuts(graph, std::move(cuts), bounds);
        packed.repack(layer, bounds);
    }
    VertexCuts found{bounds, std::move(moves)};
    bounds.cuts = pool;
    return found;
}

void limit_moves(const MoveBound& bound, double level, NeuronBounds& bounds) {
    // With a price on the radius, the bound is its peak less what each unprofitable move loses.
    const L1Ball& ball = *bounds.ball.l1();
    const double price = price_of_radius(bound, bounds);
    double rise = price * ball.radius;
    for_each_move(bound, bounds, [&](int i, double slope, double room, int) {
        rise += std::max(slope - price * ball.weight[i], 0.0) * room;
    });
    const double share = Rounded::share(std::ssize(bound.inputs));
    const double spare = std::max(bound.at_centre + rise - level, 0.0) +
                         share * (std::abs(bound.at_centre) + rise + std::abs(level));
    proof::Narrowings lemmas;
    for_each_move(bound, bounds, [&](int i, double slope, double, int sign) {
        const double cost = price * ball.weight[i];
        const double loss = cost - slope - share * (cost + std::abs(slope));
        if (loss > 0) {
            const double reach = spare / loss;
            const double end =
                sign * ball.centre[i] + reach + share * (std::abs(ball.centre[i]) + reach);
            narrow_sum(bounds, i, sign, end, lemmas, [&] {
                return proof::Evidence(bounds.trail, {.cited = {{bound.fact, 1 / loss}}});
            });
        }
    });
    lemmas.move_into(bounds.trail);
}

}  // namespace partita
