#pragma once

#include <span>

#include "encode/linear_model.hpp"

namespace partita {

/// A linear function that is at least `objective` throughout the model's LP relaxation, in real
/// arithmetic and with room for the rounding of `highest`. It holds for any multipliers, one a row,
/// so it trusts nothing of the solver that suggested them.
Expression dual_envelope(const LinearModel& model, const Expression& objective,
                         std::span<const double> multipliers);

/// The maximum of a normalised expression over the columns' ranges, or infinity if it overflows.
double highest(const LinearModel& model, const Expression& expression);

}  // namespace partita
