#pragma once

#include "verify/pipeline.hpp"

namespace partita {

/// Answers a question about an unsafe set. In the result, `target` is the witness's conjunction.
/// The store, if any, gathers the evidence.
Result answer(const Model& model, const UnsafeSet& unsafe, Aim aim, const Options& options,
              const Deadline& deadline, Depth depth = Depth::complete,
              EvidenceStore* store = nullptr);

}  // namespace partita
