#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>

#include "run/supervisor.hpp"
#include "run/workers/attempt.hpp"

namespace partita {

/// How long an attempt may overrun its timeout before its worker is killed. The engine stops
/// itself, with a better bracket than the last that it reported, unless Cbc is inside a long LP.
constexpr double grace_seconds = 0.5;

/// What workers have attached, by name.
using Attachments = std::map<std::string, std::string>;

/// Where attempts come from and where their results go.
struct AttemptQueue {
    /// The next attempt, if there is one now. It is asked again after every result.
    std::function<std::optional<Attempt>()> next;
    std::function<void(const Attempt&, Result)> finish;
    /// Null if the solver attaches nothing.
    Attachments* attachments = nullptr;
    /// Optional. Told once of a verdict whose proof is taking long to write, before `finish` is.
    std::function<void(const Attempt&, const Result&)> on_early_verdict;
};

/// Runs every attempt of `queue` in up to `jobs` worker processes, which are forked from the caller
/// and so see all that it has loaded. Returns false if the supervisor stopped it.
///
/// An attempt that overruns ends as `timeout`, and one whose worker dies or throws as `error`, each
/// with the last bracket that it reported. So does the largest worker when memory is about to run
/// out. But once only its proof is left to write, it has no deadline and keeps its verdict.
/// An InputError from `solver` is thrown again here.
/// Callbacks run on the calling thread, and no worker is left when the call ends.
///
/// The calling process must have no other thread, as a fork copies their locks but not the threads.
/// So it leaves every call of the engine to workers.
bool run_in_workers(const AttemptSolver& solver, int jobs, const AttemptQueue& queue,
                    const Supervisor& supervisor = {});

/// Runs one attempt in a worker. Returns nothing if the supervisor stopped it.
std::optional<Result> run_in_worker(const AttemptSolver& solver, const Attempt& attempt,
                                    const Supervisor& supervisor = {},
                                    Attachments* attachments = nullptr);

}  // namespace partita
