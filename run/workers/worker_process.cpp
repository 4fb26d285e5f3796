#include "run/workers/worker_process.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <system_error>
#include <vector>

#include "graph/deadline.hpp"
#include "partita/error.hpp"

namespace partita {
namespace {

using Kind = WorkerMessage::Kind;

void tell_parent(int socket, const WorkerMessage& message) {
    if (!send_all(socket, encode_message(message))) {
        _exit(1);
    }
}

void answer(int socket, const AttemptSolver& solver, const Attempt& attempt) {
    const auto tell = [socket](Kind kind, const std::string& text) {
        tell_parent(socket, {.kind = kind, .text = text});
    };
    const Reporter reporter{
        .progress =
            [&](const Result& result) {
                tell_parent(socket, {Kind::progress, result});
            },
        .notice = [&](const std::string& text) { tell(Kind::notice, text); },
        .attach =
            [&](const std::string& name, const std::string& bytes) {
                tell_parent(socket, {.kind = Kind::attachment, .text = name, .attached = bytes});
            }};
    try {
        const Stopwatch stopwatch;
        Result result = solver(attempt, reporter);
        result.seconds = stopwatch.seconds();
        tell_parent(socket, {Kind::answer, std::move(result)});
    } catch (const InputError& error) {
        tell(Kind::bad_input, error.what());
    } catch (const std::bad_alloc&) {
        tell(Kind::failure, "out of memory");
    } catch (const std::exception& error) {
        tell(Kind::failure, error.what());
    }
}

/// Closes the parent's own files, as an exec would, so that a worker never holds the lock on a
/// results file. What the parent inherited stays open: a model or property may be a pipe.
void detach_files(int socket, int error_output) {
    dup2(error_output, STDERR_FILENO);
    dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDOUT_FILENO);
    std::vector<int> files;
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd", ignored)) {
        files.push_back(std::stoi(entry.path().filename()));
    }
    for (const int file : files) {
        if (file != socket && (fcntl(file, F_GETFD) & FD_CLOEXEC) != 0) {
            close(file);
        }
    }
}

/// Ctrl-C reaches the whole process group, and what follows is the parent's to decide. SIGINT is
/// blocked rather than ignored because Clp installs a handler for it.
void reset_signals() {
    for (int number = 1; number < SIGRTMIN; ++number) {
        if (std::signal(number, SIG_DFL) == SIG_IGN) {
            std::signal(number, SIG_IGN);  // As under nohup.
        }
    }
    sigset_t blocked;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGINT);
    pthread_sigmask(SIG_SETMASK, &blocked, nullptr);
}

/// Never returns or unwinds into the copy of the parent's stack, and runs no exit handlers.
[[noreturn]] void serve(int socket, const AttemptSolver& solver) {
    try {
        Attempt attempt;
        while (recv(socket, &attempt, sizeof attempt, MSG_WAITALL) == sizeof attempt) {
            if (ftruncate(STDERR_FILENO, 0) == 0) {
                lseek(STDERR_FILENO, 0, SEEK_SET);
            }
            answer(socket, solver, attempt);
        }
    } catch (...) {
        _exit(1);
    }
    _exit(0);
}

std::string last_line(int file) {
    constexpr std::size_t longest_quoted = 300;  // Enough for a failed assertion.
    std::string text(longest_quoted, '\0');
    const off_t start = std::max<off_t>(lseek(file, 0, SEEK_END) - std::ssize(text), 0);
    text.resize(std::max<ssize_t>(pread(file, text.data(), text.size(), start), 0));
    text.erase(text.find_last_not_of('\n') + 1);
    return text.substr(text.rfind('\n') + 1);
}

}  // namespace

WorkerProcess::WorkerProcess(const AttemptSolver& solver)
    : error_output_(memfd_create("partita-worker", MFD_CLOEXEC)) {
    std::array<int, 2> ends{};
    if (error_output_.get() < 0 ||
        socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
        throw std::system_error(errno, std::generic_category(), "cannot start a worker");
    }
    socket_ = FileDescriptor(ends[0]);
    const FileDescriptor worker_end(ends[1]);

    // No handler of the parent may run in the child before it has been reset.
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const pid_t parent = getpid();
    pid_ = fork();
    if (pid_ == 0) {
        if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent) {
            _exit(1);
        }
        detach_files(worker_end.get(), error_output_.get());
        reset_signals();
        // Should the kernel have to kill for memory, let it take a worker, and not the run.
        std::ofstream("/proc/self/oom_score_adj") << 1000;
        serve(worker_end.get(), solver);
    }
    const int error = errno;
    pthread_sigmask(SIG_SETMASK, &before, nullptr);
    if (pid_ < 0) {
        throw std::system_error(error, std::generic_category(), "cannot start a worker");
    }
}

WorkerProcess::~WorkerProcess() { reap(); }

void WorkerProcess::send(const Attempt& attempt) {
    // The socket is empty, so this cannot block. If it fails, `receive` finds the process ended.
    ::send(socket_.get(), &attempt, sizeof attempt, MSG_NOSIGNAL);
}

std::vector<WorkerMessage> WorkerProcess::receive() {
    // All that is waiting now, but no more, so that a talkative worker cannot put off its deadline.
    int waiting = 0;
    ioctl(socket_.get(), FIONREAD, &waiting);
    std::string chunk(std::max(waiting, 1), '\0');
    const ssize_t count = recv(socket_.get(), chunk.data(), chunk.size(), MSG_DONTWAIT);
    has_ended_ = count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR);
    received_.append(chunk, 0, std::max<ssize_t>(count, 0));
    std::vector<WorkerMessage> messages;
    while (std::optional<WorkerMessage> message = take_message(received_)) {
        messages.push_back(std::move(*message));
    }
    return messages;
}

std::string WorkerProcess::cause_of_death() {
    const int status = reap();
    std::string cause = WIFSIGNALED(status)
                            ? fmt::format("the worker was ended by signal {} ({})",
                                          WTERMSIG(status), strsignal(WTERMSIG(status)))
                            : fmt::format("the worker exited with status {}", WEXITSTATUS(status));
    const std::string line = last_line(error_output_.get());
    return line.empty() ? cause : fmt::format("{}: {}", cause, line);
}

int WorkerProcess::reap() {
    int status = 0;
    // If the host program has collected the process already, its id may be another's by now.
    if (pid_ > 0 && waitpid(pid_, &status, WNOHANG) == 0) {
        kill(pid_, SIGKILL);
        while (waitpid(pid_, &status, 0) < 0 && errno == EINTR) {
        }
    }
    pid_ = -1;
    return status;
}

}  // namespace partita
