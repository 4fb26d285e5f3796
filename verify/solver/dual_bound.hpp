#pragma once

#include <span>

#include "encode/linear_model.hpp"

namespace partita {

/// An upper bound, in real arithmetic, on `objective` over the model's LP relaxation. It holds for
/// any multipliers, one a row, so it trusts nothing of the solver that suggested them.
double dual_bound(const LinearModel& model, const Expression& objective,
                  std::span<const double> multipliers);

}  // namespace partita
