#include "cli/terminal.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <cstdio>
#include <system_error>

#include "cli/interrupt.hpp"
#include "partita/error.hpp"
#include "run/display/printable.hpp"

namespace partita {
namespace {

bool print_lines(std::FILE* stream, std::string_view lines) {
    const std::string text = printable_lines(lines) + '\n';
    return std::fwrite(text.data(), 1, text.size(), stream) == text.size() &&
           std::fflush(stream) == 0;
}

}  // namespace

void print_output(std::string_view lines) {
    if (!print_lines(stdout, lines)) {
        throw InputError(
            fmt::format("standard output: {}.", std::generic_category().message(errno)));
    }
}

void print_aside(std::string_view lines) { print_lines(stderr, lines); }

void print_message(std::string_view lines) { print_aside(fmt::format("partita: {}", lines)); }

void print_messages(const std::vector<std::string>& messages) {
    for (const std::string& message : messages) {
        print_message(message);
    }
}

Supervisor supervise(ProgressDisplay& progress) {
    return {.should_stop = [] { return interrupt_signal() != 0; },
            .on_notice =
                [&progress](const std::string& notice) {
                    progress.clear();
                    print_message(notice);
                },
            .on_progress = std::bind_front(&ProgressDisplay::update, &progress),
            .on_standing = std::bind_front(&ProgressDisplay::note, &progress)};
}

}  // namespace partita
