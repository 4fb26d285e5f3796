#pragma once

#include <span>
#include <vector>

#include "graph/model.hpp"
#include "graph/unsafe_set.hpp"

namespace partita {

/// Whose rounding is meant: that of a runtime, in the model's own type, or that of the replay.
enum class Arithmetic { runtime, replay };

/// Below this logarithm, a probability underflows in the model's type.
double least_log_probability(const Model& model);

/// A generous standard deviation for how far rounding moves a weighted sum of outputs,
/// at the layers' `values`, plus how far the importer's folding may have. It is zero where every
/// sum is exact in any order, so exact ties count, and infinite where one could overflow.
double rounding_noise(const Model& model, Arithmetic arithmetic,
                      const std::vector<std::vector<double>>& values,
                      std::span<const Coefficient> outputs);

/// The most that folding and the replay's rounding can move a weighted sum of outputs. In a deep
/// network that is far above the last, but it takes a fraction of the time.
double worst_rounding(const Graph& graph, const std::vector<std::vector<double>>& values,
                      std::span<const Coefficient> outputs);

}  // namespace partita
