#pragma once

#include <vector>

#include "verify/milp/plan.hpp"

namespace partita {

/// What is known of each neuron besides its range.
struct Tightening {
    std::vector<GroupedSum> sums;
    std::vector<MoveBounds> moves;

    /// A blueprint for the workspace's whole region.
    [[nodiscard]] Blueprint blueprint(const Workspace& work, const MilpPlan& plan) const {
        return {work.graph(), work.bounds, work.bounds, sums, plan.formulation, moves};
    }
};

/// Goes through the layers in order. It narrows the workspace's bounds by LPs if the plan says so,
/// and groups each unstable ReLU's inputs and bounds the groups' sums.
Tightening tighten(Workspace& work, const MilpPlan& plan, const Deadline& deadline);

}  // namespace partita
