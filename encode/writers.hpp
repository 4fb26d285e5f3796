#pragma once

#include <string>

#include "encode/linear_model.hpp"

namespace partita {

// Each gives the text of a file that minimises `objective` over `model`. Numbers keep every digit,
// and a column fixed at 1 carries the objective's constant, as readers disagree about any other
// way. Repeated row names are numbered.

/// Free-format MPS.
std::string mps_text(const LinearModel& model, const Expression& objective);

/// CPLEX's LP format.
std::string lp_text(const LinearModel& model, const Expression& objective);

}  // namespace partita
