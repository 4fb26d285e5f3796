#include "run/display/progress.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "run/display/summary.hpp"
#include "run/display/wording.hpp"

namespace partita {
namespace {

/// A bar looks smooth at this rate, and costs nothing.
constexpr double seconds_between_bars = 0.1;
/// A short run leaves no line in a log, and a long one enough to show that it is alive.
constexpr double seconds_to_first_line = 5;
constexpr double most_seconds_between_lines = 300;
/// This leaves room for the counts on a terminal of the usual width.
constexpr int bar_width = 16;
constexpr int usual_width = 80;
constexpr const char* erase_line = "\r\x1b[K";

bool has_terminal(std::FILE* stream) {
    const char* kind = std::getenv("TERM");
    return isatty(fileno(stream)) != 0 && (kind == nullptr || std::string_view(kind) != "dumb");
}

std::size_t terminal_width(std::FILE* stream) {
    winsize size{};
    return ioctl(fileno(stream), TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col
                                                                            : usual_width;
}

}  // namespace

Screen standard_error(bool is_quiet) {
    if (is_quiet) {
        return {};
    }
    return {[](const std::string& text) { std::fputs(text.c_str(), stderr); },
            has_terminal(stderr) ? std::optional(terminal_width(stderr)) : std::nullopt};
}

ProgressDisplay::ProgressDisplay(Screen screen)
    : screen_(std::move(screen)),
      next_update_(screen_.width ? seconds_between_bars : seconds_to_first_line) {}

std::string ProgressDisplay::eraser() const {
    return screen_.can_erase ? erase_line : fmt::format("\r{:{}}\r", "", screen_.width.value() - 1);
}

void ProgressDisplay::update(std::span<const Tally> tallies, std::optional<double> seconds_left) {
    const double now = stopwatch_.seconds();
    if (!screen_.write || now < next_update_) {
        return;
    }
    std::int64_t done = 0;
    std::int64_t total = 0;
    for (const Tally& tally : tallies) {
        done += tally.answered();
        total += tally.total();
    }
    const bool is_lone = total == 1 && done == 0 && !standing_.empty();
    std::string line = is_lone ? "" : fmt::format("{}/{}, ", done, total);
    line += seconds_left ? fmt::format("about {} left", duration(*seconds_left))
                         : fmt::format("{} so far", duration(now));
    if (is_lone || done > 0) {
        line += ": " + (is_lone ? standing_ : status_counts(tallies));
    }
    if (screen_.width) {
        const std::string bar(bar_width * done / std::max<std::int64_t>(total, 1), '#');
        line = (is_lone ? line : fmt::format("[{:.<{}}] {}", bar, bar_width, line))
                   .substr(0, *screen_.width - 1);
        screen_.write(eraser() + line);
        is_drawn_ = true;
        next_update_ = now + seconds_between_bars;
    } else {
        screen_.write(fmt::format("partita: {}\n", line));
        next_update_ = now + std::min(now, most_seconds_between_lines);
    }
}

void ProgressDisplay::note(const Result& standing) {
    standing_ = fmt::format("{}; lower {}, upper {}", standing.activity,
                            brief_number(standing.lower), upper_text(standing));
}

void ProgressDisplay::clear() {
    if (is_drawn_) {
        screen_.write(eraser());
        is_drawn_ = false;
    }
}

}  // namespace partita
