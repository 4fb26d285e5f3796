#include <fcntl.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <exception>

#include "cli/command_line.hpp"
#include "cli/commands/commands.hpp"
#include "cli/interrupt.hpp"
#include "cli/terminal.hpp"
#include "partita/error.hpp"
#include "run/stale_verdicts.hpp"

namespace partita {
namespace {

ExitStatus with_reports(ExitStatus (*command)(const Request&), const Request& request) {
    ExitStatus status{};
    guard_reports(request, [&] { status = command(request); });
    return status;
}

ExitStatus run_command(const Request& request) {
    switch (request.command) {
        case Command::verify:
        case Command::adversary:
        case Command::distortion:
        case Command::range:
        case Command::compare:
        case Command::monotone:
            return request.property.empty() ? samples_command(request) : property_command(request);
        case Command::export_milp:
            return export_command(request);
        case Command::inspect:
            return inspect_command(request);
        case Command::eval:
            return eval_command(request);
        case Command::audit:
            return request.check_file.empty() ? audit_command(request)
                                              : with_reports(check_command, request);
        case Command::supports:
            return supports_command(request);
        case Command::check:
            return with_reports(check_command, request);
        case Command::report:
            return with_reports(report_command, request);
    }
    return ExitStatus::bad_input;
}

ExitStatus run_program(std::span<const char* const> words) {
    try {
        const std::optional<Request> request = parse_command_line(words);
        return request ? run_command(*request) : ExitStatus::success;
    } catch (const InputError& error) {
        print_message(error.what());
        return ExitStatus::bad_input;
    } catch (const std::bad_alloc&) {
        print_message("out of memory.");
    } catch (const std::exception& error) {
        print_message(error.what());
    }
    return ExitStatus::undecided;
}

}  // namespace
}  // namespace partita

int main(int count, char** words) {
    // For the LAPACK that run/workers/lazy_lapack.cpp loads.
    setenv("OPENBLAS_NUM_THREADS", "1", 1);
    setenv("OMP_NUM_THREADS", "1", 1);
    // A closed standard stream would lend its number to the next file opened, such as the results.
    for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
        if (fcntl(stream, F_GETFD) < 0) {
            open("/dev/null", O_RDWR);
        }
    }
    // A limit on file size then shows as a failed write, like a full disk.
    std::signal(SIGXFSZ, SIG_IGN);
    const partita::ExitStatus status = partita::run_program({words, words + count});
    const int signal = partita::interrupt_signal();
    return signal != 0 ? 128 + signal : static_cast<int>(status);
}
