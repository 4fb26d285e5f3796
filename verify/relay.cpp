#include "verify/relay.hpp"

#include <utility>

namespace partita {

void Relay::start(int runner, std::function<int()> body) {
    threads_[runner] = std::jthread([this, runner, own = std::move(body)] {
        await(runner);
        hand_over(own());
    });
}

void Relay::hand_over(int runner) {
    const std::lock_guard lock(mutex_);
    holder_ = runner;
    moved_.notify_all();
}

void Relay::await(int runner) {
    std::unique_lock lock(mutex_);
    moved_.wait(lock, [&] { return holder_ == runner; });
}

void Relay::pass_to(int runner) {
    const int own = holder_;
    hand_over(runner);
    for (await(own); errand_ != nullptr; await(own)) {
        (*std::exchange(errand_, nullptr))();
        hand_over(sender_);
    }
}

void Relay::send_home(const std::function<void()>& errand) {
    if (holder_ == 0) {
        errand();
        return;
    }
    const int own = sender_ = holder_;
    errand_ = &errand;
    hand_over(0);
    await(own);
}

}  // namespace partita
