#pragma once

#include "graph/model.hpp"
#include "inputs/vnnlib/inequality.hpp"

namespace partita::vnnlib {

/// Restates a constraint on the file's outputs as one with the same meaning on the graph's last
/// layer. Fails at `place`, naming the model's final operator, if there is no such constraint.
Inequality before_tail(Constraint constraint, const Model& model, const Expression& place);

}  // namespace partita::vnnlib
