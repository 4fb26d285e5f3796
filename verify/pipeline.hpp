#pragma once

#include "verify/workspace.hpp"

namespace partita {

/// How far a question is taken through the stages.
enum class Depth { attack, bounds, complete };

/// Takes the open goals of one problem through the stages.
void run_stages(Workspace& work, Depth depth);

}  // namespace partita
