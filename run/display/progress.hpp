#pragma once

#include <cstdio>
#include <optional>
#include <span>
#include <string>

#include "graph/deadline.hpp"
#include "run/results/tally.hpp"

namespace partita {

/// A run's progress on a stream: a bar on a terminal, and otherwise a plain line now and
/// then, ever more rarely so that a night's log stays short.
class ProgressDisplay {
public:
    /// With a null `stream`, nothing is shown.
    explicit ProgressDisplay(std::FILE* stream);
    ProgressDisplay(const ProgressDisplay&) = delete;
    ProgressDisplay& operator=(const ProgressDisplay&) = delete;
    ~ProgressDisplay() { clear(); }

    /// Cheap enough to call after every query.
    void update(std::span<const Tally> tallies, std::optional<double> seconds_left);

    /// Takes a query's report, which is shown if the run has no other query.
    void note(const Result& standing);

    /// Takes the bar off the screen until it is next drawn. Call it before printing anything else.
    void clear();

private:
    std::FILE* stream_;
    bool has_terminal_;
    bool is_drawn_ = false;
    Stopwatch stopwatch_;
    double next_update_;
    std::string standing_;
};

}  // namespace partita
