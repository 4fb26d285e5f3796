#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>

#include "graph/deadline.hpp"
#include "run/results/tally.hpp"

namespace partita {

/// Where progress goes.
struct Screen {
    /// Empty if nothing is to be shown.
    std::function<void(const std::string&)> write;
    /// Its columns, if a line can be drawn again there.
    std::optional<std::size_t> width;
    /// Whether it knows the code that erases a line, which a notebook does not.
    bool can_erase = true;
};

/// The standard error stream, unless `is_quiet`.
Screen standard_error(bool is_quiet);

/// A run's progress on a screen: a bar on a terminal, and otherwise a plain line now and
/// then, ever more rarely so that a night's log stays short.
class ProgressDisplay {
public:
    explicit ProgressDisplay(Screen screen);
    ProgressDisplay(const ProgressDisplay&) = delete;
    ProgressDisplay& operator=(const ProgressDisplay&) = delete;
    // NOLINTNEXTLINE(bugprone-exception-escape): no screen throws.
    ~ProgressDisplay() { clear(); }

    /// Cheap enough to call after every query.
    void update(std::span<const Tally> tallies, std::optional<double> seconds_left);

    /// Takes a query's report, which is shown if the run has no other query.
    void note(const Result& standing);

    /// Takes the bar off the screen until it is next drawn. Call it before printing anything else.
    void clear();

private:
    [[nodiscard]] std::string eraser() const;

    Screen screen_;
    bool is_drawn_ = false;
    Stopwatch stopwatch_;
    double next_update_;
    std::string standing_;
};

}  // namespace partita
