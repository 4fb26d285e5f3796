#pragma once

#include "verify/workspace.hpp"

namespace partita {

/// How far a question is taken through the stages.
enum class Depth { attack, bounds, complete };

/// Answers a question about an unsafe set. In the result, `target` is the witness's conjunction.
Result answer(const Model& model, const UnsafeSet& unsafe, Aim aim, const Options& options,
              const Deadline& deadline, Depth depth = Depth::complete);

}  // namespace partita
