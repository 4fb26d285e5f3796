#pragma once

#include <optional>

#include "encode/cuts.hpp"
#include "verify/workspace.hpp"

namespace partita {

/// What the options mean for a workspace's MILP, with every automatic choice made.
struct MilpPlan {
    Formulation formulation = Formulation::big_m;
    /// How inputs are grouped, for the formulation's rows or for cuts. Big-M alone needs none.
    std::optional<Grouping> grouping;
    /// Never automatic.
    Bounds bounds = Bounds::linear;
    CutFamilies root_cuts;
    CutFamilies tree_cuts;
    int cut_period = 1;
    /// Whether an LP is quick enough to solve hundreds of them.
    bool cheap_lps = false;
    /// Whether the model is ours to improve, as opposed to the paper's.
    bool adaptive = false;
    /// Whether it starts from what the search knows, as its own LPs are too dear to find that.
    bool starts_from_search = false;
};

/// The groups a neuron, where the options give no number.
constexpr int default_partitions = 2;

/// Whether the options name a particular MILP, so that the user expects it to be solved.
bool asks_for_milp(const Options& options);

MilpPlan plan_milp(const Workspace& work);

}  // namespace partita
