#include <sched.h>

#include <csignal>
#include <exception>

#include "cli/commands/commands.hpp"
#include "cli/display/terminal.hpp"
#include "cli/interrupt.hpp"
#include "partita/error.hpp"
namespace partita {
void check_query(const Network&, const Query&);
void check_options(const Options&);
}  // namespace partita

namespace partita {
namespace {

// Clp links the system's BLAS and hardly calls it, but a threaded BLAS starts a thread for each
// core as it is loaded, and those spin for a while. Setting OPENBLAS_NUM_THREADS from here would
// come too late. So the process is allowed one core while its libraries load, and gets the others
// back after.
cpu_set_t allowed_cores;

void hide_other_cores() {
    cpu_set_t one{};
    if (sched_getaffinity(0, sizeof allowed_cores, &allowed_cores) == 0) {
        CPU_SET(sched_getcpu(), &one);
        sched_setaffinity(0, sizeof one, &one);
    }
}

[[gnu::section(".preinit_array"), gnu::used]] constexpr auto before_libraries = &hide_other_cores;

ExitStatus run_command(const Arguments& arguments) {
    check_options(arguments.options);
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
    sched_setaffinity(0, sizeof partita::allowed_cores, &partita::allowed_cores);
    // A limit on file size then shows as a failed write, like a full disk.
    std::signal(SIGXFSZ, SIG_IGN);
    const partita::ExitStatus status = partita::run_program(count, words);
    const int signal = partita::interrupt_signal();
    return signal != 0 ? 128 + signal : static_cast<int>(status);
}
