#pragma once

#include "verify/workspace.hpp"

namespace partita {

/// Whether the region is a box with so few varying inputs, beside its unstable ReLUs, that halving
/// them pays.
bool suits_input_search(const Workspace& work);

/// Decides the open goals by halving the input box. Boxes that halving does not close go to the
/// MILP.
void search_inputs(Workspace& work);

}  // namespace partita
