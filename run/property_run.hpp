#pragma once

#include <filesystem>

#include "graph/deadline.hpp"
#include "partita/options.hpp"
#include "partita/query.hpp"
#include "run/workers/attempt.hpp"

namespace partita {

struct AnsweredProperty {
    Property property;
    Result result;
};

/// Reads and verifies a VNN-LIB file inside a worker, on every core unless `options` say otherwise.
/// The timeout counts from the start of `stopwatch`.
AnsweredProperty attempt_property(const std::filesystem::path& file, const Network& network,
                                  Options options, const Reporter& reporter,
                                  const Stopwatch& stopwatch);

}  // namespace partita
