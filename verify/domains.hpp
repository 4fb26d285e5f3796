#pragma once

#include <span>

#include "verify/workspace.hpp"

// A logarithm, a root or a quotient has no value for some sums. While a neuron's range has those,
// no bound that reads it is finite.
namespace partita {

/// Whether some neuron leaves its domain between the region's centre and this input. If so, the
/// ledger is told which.
bool leaves_domain(Workspace& work, std::span<const double> input);

/// Narrows such ranges into their domains by a search, and the later ones with them. Returns false,
/// and tells the ledger why, if no proof can follow. `is_optional` says that the engine will narrow
/// the ranges itself, so that only a point outside a domain ends it.
bool secure_domains(Workspace& work, bool is_optional);

}  // namespace partita
