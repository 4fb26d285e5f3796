#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>

#include "partita/result.hpp"

namespace partita {

class Tally;

/// Takes what a user should know.
using Notify = std::function<void(const std::string&)>;

/// How a front end follows a run, which prints nothing and handles no signal. All are called on the
/// thread that started the run, and may throw.
struct Supervisor {
    /// Asked after every result and signal, and at least ten times a second.
    std::function<bool()> should_stop = [] { return false; };
    Notify on_notice = [](const std::string&) {};
    /// Told as often, with a tally for each radius and an estimate of the seconds left.
    std::function<void(std::span<const Tally>, std::optional<double>)> on_progress =
        [](std::span<const Tally>, std::optional<double>) {};
    /// Told of each report from an attempt that is under way.
    std::function<void(const Result&)> on_standing = [](const Result&) {};

    /// The same, but `step` is taken whenever it is asked whether to stop.
    [[nodiscard]] Supervisor with_step(std::function<void()> step) const {
        Supervisor stepping = *this;
        stepping.should_stop = [step = std::move(step), asked = should_stop] {
            step();
            return asked();
        };
        return stepping;
    }
};

}  // namespace partita
