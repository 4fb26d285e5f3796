#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <string>

#include "partita/result.hpp"

namespace partita {

/// One try at one query. It is plain data, so it can be sent to another process or machine.
struct Attempt {
    /// The sample, or the property.
    int index = 0;
    /// A position among the run's radii, or a range's outputs.
    int radius = 0;
    std::optional<double> timeout;
};

/// What remains of `timeout` after `spent` seconds. It stays above zero, as Options requires.
inline std::optional<double> time_left(std::optional<double> timeout, double spent) {
    constexpr double least_seconds = 1e-6;
    return timeout ? std::optional(std::max(*timeout - spent, least_seconds)) : std::nullopt;
}

/// How an attempt reports before it ends.
struct Reporter {
    /// The bracket so far. The last one is kept if the attempt is cut short.
    std::function<void(const Result&)> progress;
    /// What a user should know, such as a dropped Softmax.
    std::function<void(const std::string&)> notice;
    /// Bytes for the caller, under a name, that a Result has no place for.
    std::function<void(const std::string& name, const std::string& bytes)> attach;
};

/// Answers an attempt, inside a worker process.
using AttemptSolver = std::function<Result(const Attempt&, const Reporter&)>;

}  // namespace partita
