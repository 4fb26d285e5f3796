#include "cli/display/progress.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "cli/display/summary.hpp"
#include "cli/display/terminal.hpp"
#include "cli/display/wording.hpp"

namespace partita {
namespace {

constexpr double seconds_between_bars = 0.1;
constexpr double seconds_to_first_line = 5;
constexpr double most_seconds_between_lines = 300;
constexpr int bar_width = 16;
constexpr const char* erase_line = "\r\x1b[K";

bool has_terminal() {
    const char* kind = std::getenv("TERM");
    return isatty(STDERR_FILENO) != 0 && (kind == nullptr || std::string_view(kind) != "dumb");
}

std::size_t terminal_width() {
    winsize size{};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

ProgressDisplay::ProgressDisplay(bool is_enabled)
    : is_enabled_(is_enabled),
      has_terminal_(has_terminal()),
      next_update_(has_terminal_ ? seconds_between_bars : seconds_to_first_line) {}

void ProgressDisplay::update(std::span<const Tally> tallies, std::optional<double> seconds_left) {
    const double now = stopwatch_.seconds();
    if (!is_enabled_ || now < next_update_) {
        return;
    }
    std::int64_t done = 0;
    std::int64_t total = 0;
    for (const Tally& tally : tallies) {
        done += tally.answered();
        total += tally.total();
    }
    std::string line = fmt::format("{}/{}, ", done, total);
    line += seconds_left ? fmt::format("about {} left", duration(*seconds_left))
                         : fmt::format("{} so far", duration(now));
    if (done > 0) {
        line += ": " + status_counts(tallies);
    }
    if (has_terminal_) {
        const std::string bar(bar_width * done / std::max<std::int64_t>(total, 1), '#');
        line = fmt::format("[{:.<{}}] {}", bar, bar_width, line).substr(0, terminal_width() - 1);
        std::fputs((erase_line + line).c_str(), stderr);
        is_drawn_ = true;
        next_update_ = now + seconds_between_bars;
    } else {
        print_message(line);
        next_update_ = now + std::min(now, most_seconds_between_lines);
    }
}

void ProgressDisplay::clear() {
    if (is_drawn_) {
        std::fputs(erase_line, stderr);
        is_drawn_ = false;
    }
}

}  // namespace partita
