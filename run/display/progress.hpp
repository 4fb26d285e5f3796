#pragma once

#include <cstdio>
#include <optional>
#include <span>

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

    /// Takes the bar off the screen until it is next drawn. Call it before printing anything else.
    void clear();

private:
    std::FILE* stream_;
    bool has_terminal_;
    bool is_drawn_ = false;
    Stopwatch stopwatch_;
    double next_update_;
};

}  // namespace partita
