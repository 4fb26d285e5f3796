#pragma once

#include "verify/workspace.hpp"

namespace partita {

/// Whether the MILP is the first choice for a problem, and whether halving its inputs is.
bool prefers_milp(const Workspace& work);
bool halves_inputs(const Workspace& work);

/// Has the searches and the MILP take turns at the open goals, as far as the options allow. If
/// `work` is without its stable neurons, `whole` is the problem with them.
void run_engines(Workspace& work, Workspace* whole);

}  // namespace partita
