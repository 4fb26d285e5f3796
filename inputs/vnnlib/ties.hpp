#pragma once

#include <vector>

#include "inputs/vnnlib/formula.hpp"

namespace partita::vnnlib {

/// Makes one input of those that the formula always has equal, and returns each old input's new
/// number. These keep their order. An input without a bound then gets the one that its distance
/// from another implies.
std::vector<int> tie_inputs(Formula& formula, int input_count);

}  // namespace partita::vnnlib
