#include <fcntl.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <exception>

#include "cli/commands/commands.hpp"
#include "cli/display/terminal.hpp"
#include "cli/interrupt.hpp"
#include "partita/error.hpp"
#include "verify/validation.hpp"

namespace partita {
namespace {

ExitStatus run_command(const Arguments& arguments) {
    check_options(arguments.options);
    for (const std::string& notice : idle_options(arguments.options)) {
        print_message(notice);
    }
    switch (arguments.command) {
        case Command::solve:
            return arguments.property.empty() ? samples_command(arguments)
                                              : property_command(arguments);
        case Command::export_milp:
            return export_command(arguments);
        case Command::inspect:
            return inspect_command(arguments);
        case Command::eval:
            return eval_command(arguments);
        case Command::check:
            return check_command(arguments);
        case Command::report:
            return report_command(arguments);
    }
    return ExitStatus::bad_input;
}

ExitStatus run_program(int count, const char* const* words) {
    try {
        const std::optional<Arguments> arguments = parse_arguments(count, words);
        return arguments ? run_command(*arguments) : ExitStatus::success;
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
    // For the LAPACK that cli/lazy_lapack.cpp loads.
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
    const partita::ExitStatus status = partita::run_program(count, words);
    const int signal = partita::interrupt_signal();
    return signal != 0 ? 128 + signal : static_cast<int>(status);
}
