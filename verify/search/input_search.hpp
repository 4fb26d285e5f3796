#pragma once

#include "verify/workspace.hpp"

namespace partita {

/// Whether few enough inputs vary for halving them to get anywhere.
bool has_few_inputs(const Workspace& work);

/// Whether the region is a box with so few varying inputs, beside its unstable ReLUs, that halving
/// them pays.
bool suits_input_search(const Workspace& work);

/// What closes a box that is not split further.
enum class Leaves { by_neurons, by_milp };

/// Decides the open goals by splitting the input box. It parts the boxes of choices, and halves the
/// other inputs too if it `halves`.
void search_inputs(Workspace& work, bool halves = true, Leaves leaves = Leaves::by_neurons);

}  // namespace partita
