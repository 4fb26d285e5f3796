#include "verify/effort.hpp"

#include <utility>

namespace partita {

void EffortLog::charge_time() {
    const double seconds = std::exchange(since_charged_, {}).seconds();
    for (const Step step : at_work_) {
        add_turn(sums_, {step, seconds / static_cast<double>(at_work_.size())});
    }
}

void EffortLog::change(const std::optional<StepReport>& left, std::optional<Step> entered) {
    const std::lock_guard lock(mutex_);
    charge_time();
    if (left) {
        add_turn(sums_, *left);
        at_work_.erase(std::ranges::find(at_work_, left->step));
    }
    if (entered) {
        at_work_.push_back(*entered);
    }
}

void EffortLog::count_milp(int binaries, std::optional<double> root_bound) {
    const std::lock_guard lock(mutex_);
    sums_.binaries = std::max(sums_.binaries, binaries);
    sums_.root_bound = std::max(sums_.root_bound, root_bound);
}

int EffortLog::tasks_at_work() const {
    const std::lock_guard lock(mutex_);
    return static_cast<int>(at_work_.size());
}

void EffortLog::write_to(Result& result) {
    const std::lock_guard lock(mutex_);
    charge_time();
    add_effort(result, sums_);
    result.root_bound = sums_.root_bound;
}

}  // namespace partita
