#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace partita {

/// Functions that take turns, each on a stack of its own, so that one can be paused deep inside a
/// solver. Only the one that holds the baton runs, so they share data without locks. Number 0 is
/// the thread that made this.
class Relay {
public:
    explicit Relay(int count) : threads_(count) {}

    [[nodiscard]] int holder() const { return holder_; }
    [[nodiscard]] bool has_started(int runner) const {
        return runner == 0 || threads_[runner].joinable();
    }

    /// `body` begins when it first gets the baton, and returns who gets that next. It must not
    /// throw, and must have returned before this is destroyed.
    void start(int runner, std::function<int()> body);

    /// Returns when the baton has come back.
    void pass_to(int runner);

    /// Has number 0 run `errand`, which must not throw.
    void send_home(const std::function<void()>& errand);

private:
    void hand_over(int runner);
    void await(int runner);

    std::mutex mutex_;
    std::condition_variable moved_;
    int holder_ = 0;
    const std::function<void()>* errand_ = nullptr;
    int sender_ = 0;
    std::vector<std::jthread> threads_;
};

}  // namespace partita
