#pragma once

#include <optional>

#include "graph/model.hpp"
#include "inputs/vnnlib/inequality.hpp"

namespace partita::vnnlib {

/// Restates a constraint on the file's outputs as one with the same meaning on the graph's last
/// layer. Gives nothing if there is no such constraint.
std::optional<Inequality> before_tail(Constraint constraint, const Model& model);

/// Fails at `place` if the constraint asks for a probability of 0 or 1, which a runtime reaches and
/// real arithmetic does not.
void refuse_saturation(const Constraint& constraint, const Model& model, const Expression& place);

}  // namespace partita::vnnlib
