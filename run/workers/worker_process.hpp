#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

#include "run/workers/attempt.hpp"
#include "run/workers/file_descriptor.hpp"
#include "run/workers/worker_messages.hpp"

namespace partita {

/// A forked process that answers attempts, one at a time. It is killed when this object is
/// destroyed, and by the kernel if the thread that made it ends first, however that happens.
///
/// It shares none of the parent's files or signal handlers, and nothing that it prints reaches the
/// parent's output. No member function waits for it, so it cannot hang the parent.
class WorkerProcess {
public:
    /// Throws std::system_error if the system has no process to give.
    explicit WorkerProcess(const AttemptSolver& solver);
    WorkerProcess(const WorkerProcess&) = delete;
    WorkerProcess& operator=(const WorkerProcess&) = delete;
    ~WorkerProcess();

    void send(const Attempt& attempt);

    /// Becomes readable when there are messages, or when the process has ended.
    [[nodiscard]] int descriptor() const { return socket_.get(); }

    [[nodiscard]] pid_t id() const { return pid_; }

    /// The messages that have arrived in full.
    std::vector<WorkerMessage> receive();

    /// Whether `receive` has seen the process end.
    [[nodiscard]] bool has_ended() const { return has_ended_; }

    /// Collects the ended process, and says how it ended, with the last line that it printed.
    std::string cause_of_death();

private:
    /// Kills the process if need be, and returns its wait status.
    int reap();

    pid_t pid_ = -1;
    FileDescriptor socket_;
    FileDescriptor error_output_;
    std::string received_;
    bool has_ended_ = false;
};

}  // namespace partita
