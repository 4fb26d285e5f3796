#pragma once

#include <span>
#include <vector>

#include "graph/model.hpp"
#include "graph/unsafe_set.hpp"

namespace partita {

/// A generous standard deviation for how far a runtime's rounding moves a weighted sum of outputs,
/// at the layers' `values`. It is zero where every sum is exact in any order, so exact ties count,
/// and infinite where one could overflow.
double rounding_noise(const Model& model, const std::vector<std::vector<double>>& values,
                      std::span<const Coefficient> outputs);

}  // namespace partita
