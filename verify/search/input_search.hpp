#pragma once

#include "verify/task.hpp"

namespace partita {

/// Whether the region is a box with so few varying inputs that halving them pays.
bool has_few_inputs(const Task& task);

/// Decides the open goals by halving the input box. Boxes that halving does not close go to the
/// MILP.
void search_inputs(Task& task);

}  // namespace partita
