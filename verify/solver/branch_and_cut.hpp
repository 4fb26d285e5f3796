#pragma once

#include "verify/solver/linear_program.hpp"
#include "verify/solver/tree_hooks.hpp"

namespace partita {

/// An upper bound on the objective, in real arithmetic. It rests on none of Cbc's tolerances.
struct TreeOutcome : Proven {
    std::int64_t nodes = 0;
};

/// Maximises `objective` over the program's model, binaries included, from its current basis.
/// Cbc searches, and a SafeTree follows it node by node and proves the bound.
TreeOutcome branch_and_cut(const LinearProgram& program, const Expression& objective,
                           const TreeHooks& hooks);

}  // namespace partita
