#include "cli/interrupt.hpp"

#include <csignal>

namespace partita {
namespace {

// A signal handler has no other way to speak to the program.
volatile std::sig_atomic_t noted_signal = 0;

}  // namespace

void defer_interrupts() {
    struct sigaction action {};
    action.sa_handler = [](int number) { noted_signal = number; };
    sigaction(SIGINT, &action, nullptr);
    sigaction(SIGTERM, &action, nullptr);
}

int interrupt_signal() { return noted_signal; }

}  // namespace partita
