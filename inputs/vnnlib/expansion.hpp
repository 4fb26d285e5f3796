#pragma once

#include <string_view>

#include "graph/unsafe_set.hpp"
#include "inputs/vnnlib/formula.hpp"
#include "inputs/vnnlib/parse.hpp"

namespace partita::vnnlib {

/// Distributes `and` over each `or` but those of categories, and gathers the conjunctions that have
/// the same box into one case. Those whose box is empty are dropped with a notice. Throws
/// InputError, naming `file`, if an input is unbounded or, before building anything, if the result
/// would be over a limit. `wiring` has the formula's input for each that was declared.
UnsafeSet expand(Formula formula, const Variables& variables, std::span<const int> wiring,
                 std::string_view file, IfEmpty if_empty);

}  // namespace partita::vnnlib
