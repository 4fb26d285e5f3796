#pragma once

namespace partita {

/// From now on, SIGINT and SIGTERM are only noted, so that a run can stop in good order.
void defer_interrupts();

/// The number of the signal that was noted, or 0.
int interrupt_signal();

}  // namespace partita
