#include "verify/milp/relaxation.hpp"

#include <algorithm>
#include <utility>

#include "encode/ball_cuts.hpp"
#include "graph/tolerances.hpp"
#include "verify/solver/dual_bound.hpp"

namespace partita {
namespace {

/// Cutting ends once a round covers less than this share of the way that the bound has to fall.
constexpr double least_share_a_round = 0.005;

/// An LP with fewer rows and columns costs nothing, so it is cut until no cut is violated.
constexpr std::size_t tiny_lp_size = 200;

/// An l2 ball's first tangents only move the point, and leave the bound where it is. So they get
/// this many rounds, and more while the point is one that no split would remove.
constexpr int least_tangent_rounds = 10;

/// Only a guard against cycling: progress ends the rounds long before.
constexpr int most_cut_rounds = 200;

}  // namespace

std::optional<Relaxation> Relaxation::build(const Blueprint& blueprint, std::span<const int> wanted,
                                            CutFamilies families) {
    Encoding encoding = encode(blueprint, wanted);
    if (!is_tame(encoding.model)) {
        return std::nullopt;
    }
    return Relaxation(blueprint, std::move(encoding), families);
}

Relaxation::Relaxation(const Blueprint& blueprint, Encoding encoding, CutFamilies families)
    : blueprint_(blueprint),
      encoding_(std::move(encoding)),
      families_(families),
      program_(encoding_.model) {
    std::vector<Row> rows =
        families.ball ? ball_interpolation_rows(blueprint_, encoding_) : std::vector<Row>{};
    for_each_cut(blueprint_.assumed, [&](const Cut& cut, int) {
        if (std::optional<Row> row = row_of(cut, blueprint_, encoding_)) {
            rows.push_back(std::move(*row));
        }
    });
    require(std::move(rows));
}

Expression Relaxation::sum(int neuron) const {
    if (const EncodedRelu* relu = encoding_.relu_of(neuron)) {
        return variable(relu->output) - variable(relu->slack);
    }
    return variable(encoding_.values[neuron].plus);
}

bool Relaxation::is_exact_at(std::span<const double> point) const {
    return std::ranges::all_of(encoding_.relus, [&](const EncodedRelu& relu) {
        return relu.is_active == no_column ||
               std::min(point[relu.output], point[relu.slack]) <=
                   tolerance::lp_resolution * blueprint_.assumed.sums[relu.neuron].width();
    });
}

void Relaxation::require(std::vector<Row> rows) {
    program_.add_rows(std::move(rows));
    first_cut_ = static_cast<int>(program_.model().rows.size());
}

MoveBound Relaxation::move_bound(const Expression& objective, const LpSolution& solution) const {
    // Without the radius's row, the moves keep their full effects.
    std::vector<double> multipliers = solution.multipliers;
    multipliers[0] = 0;
    Expression envelope = dual_envelope(program_.model(), objective, multipliers);
    std::vector<double> effects(program_.model().columns.size());
    for (const auto& [column, coefficient] : envelope.entries) {
        effects[column] = coefficient;
    }
    MoveBound bound;
    const auto take = [&](int column) {
        return column == no_column ? 0 : std::exchange(effects[column], 0);
    };
    for (int i = 0; i < blueprint_.graph.input_size(); ++i) {
        bound.inputs.push_back(i);
        bound.up.push_back(take(encoding_.values[i].plus));
        bound.down.push_back(take(encoding_.values[i].minus));
    }
    std::erase_if(envelope.entries,
                  [&](const Expression::Entry& entry) { return effects[entry.column] == 0; });
    bound.at_centre = highest(program_.model(), envelope);
    return bound;
}

ProvenSolution Relaxation::solve(const Expression& objective, const Deadline& deadline) {
    ProvenSolution solution{program_.maximise(objective, deadline)};
    if (const proof::Trail& trail = blueprint_.assumed.trail) {
        proof::Hints own =
            hints(program_.model(), solution.is_empty ? solution.ray : solution.multipliers, trail);
        own.is_contradiction = solution.is_empty;
        solution.evidence = {trail, own};
    }
    return solution;
}

ProvenSolution Relaxation::maximise(const Expression& objective, double enough,
                                    const Deadline& deadline) {
    const bool tiny = encoding_.model.rows.size() + encoding_.model.columns.size() < tiny_lp_size;
    const double least_progress = tiny ? 0 : least_share_a_round;
    ProvenSolution best = solve(objective, deadline);
    for (int round = 0; round < most_cut_rounds && !best.point.empty() && best.bound >= enough;
         ++round) {
        std::vector<Row> cuts = violated_cuts(blueprint_, encoding_, families_, best.point);
        if (cuts.empty()) {
            break;
        }
        drop_slack_cuts();
        program_.add_rows(std::move(cuts));
        const auto [before, evidence] = best.proven();
        best = solve(objective, deadline);
        if (!best.is_empty && before < best.bound) {
            best.bound = before;
            best.evidence = evidence;
        }
        const double way = std::isfinite(enough) ? before - enough : std::abs(before);
        const bool awaits_tangents = !encoding_.squares.empty() && !best.point.empty() &&
                                     (round < least_tangent_rounds || is_exact_at(best.point));
        if (before - best.bound < least_progress * way && !awaits_tangents) {
            break;
        }
    }
    return best;
}

}  // namespace partita
