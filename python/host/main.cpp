// The process that does the Python package's work. Workers are forked so that they share the
// weights, and an interpreter cannot fork safely: another thread may hold a lock, or be inside a
// library whose handler waits for it. This process never has a second thread.
//
// Its standard input is a socket of datagrams. Each is a letter with the socket of a call, or the
// number of a network to drop. It holds the networks, and forks once for each other call.

#include <sys/prctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstring>
#include <iostream>

#include "python/host/calls.hpp"

namespace partita::python {
namespace {

struct Order {
    /// A letter, or a network's number.
    std::uint64_t word = 0;
    FileDescriptor socket;
};

/// Nothing once every interpreter that could send one is gone.
std::optional<Order> next_order() {
    Order order;
    alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(int))> control{};
    iovec data{&order.word, sizeof order.word};
    msghdr header{.msg_iov = &data,
                  .msg_iovlen = 1,
                  .msg_control = control.data(),
                  .msg_controllen = control.size()};
    if (TEMP_FAILURE_RETRY(recvmsg(STDIN_FILENO, &header, MSG_CMSG_CLOEXEC)) <= 0) {
        return std::nullopt;
    }
    if (const cmsghdr* rights = CMSG_FIRSTHDR(&header)) {
        int socket = -1;
        std::memcpy(&socket, CMSG_DATA(rights), sizeof socket);
        order.socket = FileDescriptor(socket);
    }
    return order;
}

void fork_for_call(const Shelf& shelf, Channel& channel) {
    const pid_t child = fork();
    if (child < 0) {
        channel.send(
            {{{"failure", std::string("cannot start a process: ") + std::strerror(errno)}}});
    } else if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        std::signal(SIGCHLD, SIG_DFL);
        dup2(STDOUT_FILENO, STDIN_FILENO);
        answer_call(shelf, channel);
        _exit(0);
    }
}

void serve_interpreter() {
    closefrom(STDERR_FILENO + 1);
    // Signals reach the whole process group, and what follows is the interpreter's to decide.
    sigset_t blocked;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGINT);
    sigaddset(&blocked, SIGTERM);
    sigprocmask(SIG_SETMASK, &blocked, nullptr);
    std::signal(SIGCHLD, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    Shelf shelf;
    while (std::optional<Order> order = next_order()) {
        if (order->socket.get() < 0) {
            shelf.erase(order->word);
            continue;
        }
        Channel channel(std::move(order->socket));
        order->word == 'l' ? load_onto(shelf, channel) : fork_for_call(shelf, channel);
    }
}

}  // namespace
}  // namespace partita::python

int main(int count, char** /*words*/) try {
    if (count > 1) {
        std::cout << partita::python::describe_program() << '\n';
    } else {
        partita::python::serve_interpreter();
    }
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
