#include "verify/milp/relaxation.hpp"

#include <algorithm>

#include "encode/ball_cuts.hpp"

namespace partita {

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
    require(families.ball ? ball_interpolation_rows(blueprint_, encoding_) : std::vector<Row>{});
}

Expression Relaxation::sum(int neuron) const {
    const auto relu =
        std::partition_point(encoding_.relus.begin(), encoding_.relus.end(),
                             [neuron](const EncodedRelu& other) { return other.neuron < neuron; });
    if (relu != encoding_.relus.end() && relu->neuron == neuron) {
        return variable(relu->output) - variable(relu->slack);
    }
    return variable(encoding_.values[neuron].plus);
}

void Relaxation::require(std::vector<Row> rows) {
    program_.add_rows(std::move(rows));
    first_cut_ = static_cast<int>(program_.model().rows.size());
}

Relaxation::Limits Relaxation::root_limits(double enough) const {
    // A tiny LP costs nothing, so it is cut until no cut is violated.
    const bool tiny = encoding_.model.rows.size() + encoding_.model.columns.size() < 200;
    return {.enough = enough, .rounds = 200, .least_progress = tiny ? 0 : 0.02};
}

LpSolution Relaxation::maximise(const Expression& objective, const Limits& limits,
                                const Deadline& deadline) {
    LpSolution best = program_.maximise(objective, deadline);
    for (int round = 0; round < limits.rounds && families_.any(); ++round) {
        if (best.point.empty() || best.bound < limits.enough) {
            break;
        }
        std::vector<Row> cuts = violated_cuts(blueprint_, encoding_, families_, best.point);
        if (cuts.empty()) {
            break;
        }
        drop_slack_cuts();
        program_.add_rows(std::move(cuts));
        const double before = best.bound;
        best = program_.maximise(objective, deadline);
        best.bound = std::min(best.bound, before);
        const double way = std::isfinite(limits.enough) ? before - limits.enough : std::abs(before);
        if (before - best.bound < limits.least_progress * way) {
            break;
        }
    }
    return best;
}

}  // namespace partita
