#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "encode/linear_model.hpp"
#include "graph/deadline.hpp"

namespace partita {

/// A binary column, and the value that it has in a part of the model.
struct Fixing {
    int column = 0;
    bool is_one = false;
};

/// A part of the model. If a proof is wanted, the trail has its fixings as decisions.
struct ModelPart {
    std::vector<Fixing> fixings;
    proof::Trail trail;
};

/// The columns of a ReLU. An LP overstates its value by the lesser of `output` and `slack`, which
/// adds about `weight` times that to the objective, in any unit.
struct Kink {
    int binary = 0;
    int output = 0;
    int slack = 0;
    double weight = 0;
};

/// How the caller takes part in branch and bound. All values are those of the objective to
/// maximise.
struct TreeHooks {
    /// Only points at or above this matter. It may rise during the search.
    std::function<double()> cutoff;
    /// Given the LP point of each node, and each integer solution.
    std::function<void(std::span<const double>)> on_point;
    /// Given, now and then, a proven upper bound on the objective.
    std::function<void(const Proven&)> on_bound;
    /// Asked after each node, with the nodes so far.
    std::function<bool(std::int64_t)> should_stop;
    /// Cuts short the LPs that Cbc does not own. Cbc would take an interrupted one for infeasible.
    Deadline deadline;
    /// Optional. Given a part that its LP can neither close nor usefully split, and the LP's point
    /// if it has one. Returns a proven bound on the part, which is then final, or nothing.
    std::function<std::optional<Proven>(const ModelPart&, std::span<const double>)> resolve;
    /// Optional. A proven bound on a part, by other means. It is asked before the part's LP.
    std::function<Proven(const ModelPart&)> bound_part;
    /// Optional. Rows that are valid everywhere and cut the point off, every `cut_period` nodes.
    std::function<std::vector<Row>(std::span<const double>)> cuts;
    int cut_period = 1;
    /// Optional. With these, Cbc splits the ReLU that loses most at each node, and tries no others.
    std::vector<Kink> kinks;

    /// If a proof is wanted: the root's trail, and the hints that do what an LP's multipliers do.
    proof::Trail trail;
    std::function<proof::Hints(const LinearModel&, std::span<const double>, const proof::Trail&)>
        hints;
};

}  // namespace partita
