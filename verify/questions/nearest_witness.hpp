#pragma once

#include <vector>

#include "graph/deadline.hpp"
#include "graph/model.hpp"
#include "graph/unsafe_set.hpp"
#include "verify/questions/neighbourhood.hpp"

namespace partita {

/// Moves a witness of one of the case's conjunctions as near to the sample as a local search can.
/// What it returns has been replayed as a witness of that conjunction, and is no farther away.
std::vector<double> nearest_witness(const Model& model, const Neighbourhood& around,
                                    const UnsafeCase& unsafe, std::vector<double> witness,
                                    int conjunction, const Deadline& deadline);

}  // namespace partita
