#pragma once

#include <filesystem>

#include "graph/deadline.hpp"
#include "graph/model.hpp"
#include "graph/unsafe_set.hpp"
#include "partita/options.hpp"

namespace partita {

/// Writes the MILP that the options describe, with the cuts that its root LP rests on. Several
/// conjunctions become one objective, the greatest of their margins.
void write_milp(const Model& model, const UnsafeSet& unsafe, const std::filesystem::path& file,
                const Options& options, const Deadline& deadline);

}  // namespace partita
