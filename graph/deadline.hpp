#pragma once

#include <algorithm>
#include <chrono>
#include <limits>

namespace partita {

/// Wall-clock seconds since it was made.
class Stopwatch {
public:
    [[nodiscard]] double seconds() const {
        return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
    }

private:
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// A moment at which work should stop. By default it never comes.
class Deadline {
public:
    Deadline() = default;
    explicit Deadline(double seconds_from_now) : seconds_(seconds_from_now) {}

    [[nodiscard]] double seconds_left() const { return seconds_ - watch_.seconds(); }
    [[nodiscard]] bool passed() const { return seconds_left() <= 0; }

    /// This deadline, or the moment `seconds` from now if that is sooner.
    [[nodiscard]] Deadline within(double seconds) const {
        return Deadline(std::min(seconds, seconds_left()));
    }

private:
    Stopwatch watch_;
    double seconds_ = std::numeric_limits<double>::infinity();
};

}  // namespace partita
