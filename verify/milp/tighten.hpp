#pragma once

#include <vector>

#include "verify/milp/plan.hpp"

namespace partita {

/// Goes through the layers in order. It narrows the task's bounds by LPs if the plan says so, and
/// groups each unstable ReLU's inputs and bounds the groups' sums. Returns the groups, by neuron.
std::vector<GroupedSum> tighten(Task& task, const MilpPlan& plan, const Deadline& deadline);

}  // namespace partita
