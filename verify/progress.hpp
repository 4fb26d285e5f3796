#pragma once

#include <functional>

#include "partita/result.hpp"

namespace partita {

/// An `Options::on_progress` that any of a query's threads may call, one at a time. For any other,
/// the query moves to a new thread, so that the calling thread is free to report.
struct ProgressFromAnyThread : std::function<void(const Result&)> {};

}  // namespace partita
