#pragma once

#include "verify/workspace.hpp"

namespace partita {

/// Whether few enough inputs vary for halving them to get anywhere.
bool has_few_inputs(const Workspace& work);

/// Whether the region is a box with so few varying inputs, beside its unstable ReLUs, that halving
/// them pays.
bool suits_input_search(const Workspace& work);

/// Decides the open goals by halving the input box. Boxes that halving does not close go to the
/// MILP. It parts the boxes of choices too, and unless it `halves`, it does only that.
void search_inputs(Workspace& work, bool halves = true);

}  // namespace partita
