#include "verify/schedule.hpp"

#include <condition_variable>
#include <exception>
#include <map>
#include <thread>

#include "graph/threads.hpp"
#include "graph/work.hpp"

namespace partita {
namespace {

/// The work of a turn, for each worker. It repays the change of thread, and easy questions end
/// within the first few.
constexpr double turn_work = 5e5;

/// A full share is this many times what all who have none get together. Where every step fits into
/// a turn, the problem is so small that it matters more not to wait long for the wrong method.
double full_share_among(std::span<const Contender> contenders) {
    return std::ranges::max(contenders, {}, &Contender::longest_step).longest_step > turn_work ? 16
                                                                                               : 2;
}

/// A contender has stalled if the last three quarters of its work left this much of its gap.
constexpr double stalled_share = 0.7;

/// What a contender has done so far.
struct Standing {
    /// Its own bound on each goal.
    std::vector<double> uppers;
    double work = 0;
    /// Its gap after each turn, by its work until then.
    std::map<double, double> gaps;
    /// Its work, each turn's divided by the share that it had. The lowest goes next.
    double clock = 0;
    /// Its work in this turn.
    double unsettled = 0;
    bool has_ended = false;
    std::jthread thread;
};

class Scheduler final : public Turns {
public:
    Scheduler(Workspace& work, std::span<const Contender> contenders)
        : work_(work),
          ledger_(work.ledger.for_task()),
          contenders_(contenders),
          full_share_(full_share_among(contenders)),
          turn_length_(turn_work * worker_count()),
          start_(work.bounds),
          standings_(contenders.size()) {
        for (int k = 0; k < count(); ++k) {
            for (int goal = 0; goal < std::ssize(work.problem.goals); ++goal) {
                standings_[k].uppers.push_back(ledger_.upper(goal));
            }
            standings_[k].clock =
                k == 0 ? 0 : full_share_ * (turn_work + contenders[k].longest_step);
        }
    }

    void run() {
        run_to_end(0, work_.ledger, [&] { contenders_[0].run(work_); });
        work_.ledger.idle_during([&] { await(0); });
        for (Standing& other : std::span(standings_).subspan(1)) {
            other.thread = {};
            count_work(other.work);
        }
        if (failure_) {
            std::rethrow_exception(failure_);
        }
    }

    [[nodiscard]] bool are_over() const override { return is_over_; }

    void note(int contender, int goal, double bound) override {
        const std::lock_guard lock(mutex_);
        double& upper = standings_[contender].uppers[goal];
        upper = std::min(upper, bound);
    }

    bool spend(int contender, std::int64_t work) override {
        const std::lock_guard lock(mutex_);
        Standing& own = standings_[contender];
        own.unsettled += static_cast<double>(work);
        if (holder_ == contender && !is_over_ && own.unsettled >= turn_length_) {
            end_turn();
        }
        return holder_ == contender;
    }

    void await(int contender) override {
        std::unique_lock lock(mutex_);
        moved_.wait(lock, [&] { return holder_ == contender; });
    }

private:
    [[nodiscard]] int count() const { return static_cast<int>(contenders_.size()); }

    /// The others have to unwind before a failure can be thrown.
    void keep_failure() {
        failure_ = failure_ ? failure_ : std::current_exception();
        is_over_ = true;
    }

    void run_to_end(int k, Ledger& ledger, const std::function<void()>& task) {
        ledger.share_among(this, k);
        try {
            task();
        } catch (...) {
            const std::lock_guard lock(mutex_);
            keep_failure();
        }
        const std::int64_t rest = ledger.share_among(nullptr);
        await(k);
        const std::lock_guard lock(mutex_);
        standings_[k].unsettled += static_cast<double>(rest);
        end_turn(true);
    }

    void start(int k) {
        // Other cases of the question may have some of the workers.
        const int threads = std::max(workers_ / cases_at_work_, 1);
        standings_[k].thread = std::jthread([this, k, threads] {
            await(k);
            Ledger ledger = ledger_.for_task();
            run_to_end(k, ledger, [&] {
                with_threads(threads, [&] {
                    const Workspace* form = contenders_[k].form;
                    // What the first has learned is only in order once it has ended.
                    const NeuronBounds& known = form != nullptr ? form->bounds
                                                : has_ended(0)  ? work_.bounds
                                                                : start_;
                    Workspace copy(form != nullptr ? *form : work_, known, ledger);
                    contenders_[k].run(copy);
                });
            });
        });
    }

    bool has_ended(int k) {
        const std::lock_guard lock(mutex_);
        return standings_[k].has_ended;
    }

    [[nodiscard]] bool has_started(int k) const {
        return k == 0 || standings_[k].thread.joinable();
    }

    [[nodiscard]] double gap_of(const Standing& standing) const {
        double gap = 0;
        for (int goal = 0; goal < std::ssize(standing.uppers); ++goal) {
            gap += ledger_.is_open(goal) ? standing.uppers[goal] - ledger_.cutoff() : 0;
        }
        return gap;
    }

    [[nodiscard]] bool has_stalled(const Standing& standing) const {
        const auto later = standing.gaps.upper_bound(standing.work / 4);
        return later != standing.gaps.begin() &&
               !(gap_of(standing) < stalled_share * std::prev(later)->second);
    }

    [[nodiscard]] bool has_full_share(int k) const {
        const auto leader = std::ranges::min_element(standings_, {}, [&](const Standing& standing) {
            return std::pair(standing.has_ended, gap_of(standing));
        });
        return k == 0 || k == leader - standings_.begin() || has_stalled(*leader);
    }

    void end_turn(bool is_last = false) {
        Standing& own = standings_[holder_];
        const double spent = std::exchange(own.unsettled, 0);
        own.work += spent;
        own.gaps[own.work] = gap_of(own);
        const auto others = std::ranges::count_if(
            std::span(standings_).subspan(1),
            [](const Standing& other) { return other.work > 0 && !other.has_ended; });
        own.clock +=
            has_full_share(holder_) ? spent : spent * full_share_ * static_cast<double>(others);
        own.has_ended = is_last;
        if (const int next = choose(); std::exchange(holder_, next) != next) {
            moved_.notify_all();
        }
    }

    /// Who goes next, or 0 if all have ended.
    int choose() {
        bool is_awaited = false;
        for (int k = 0; k < count(); ++k) {
            is_awaited = is_awaited || (contenders_[k].is_essential && !standings_[k].has_ended);
        }
        is_over_ = is_over_ || !is_awaited || ledger_.open_goals().empty();
        std::optional<int> next;
        for (int k = 0; k < count(); ++k) {
            if (!standings_[k].has_ended && (!is_over_ || has_started(k)) &&
                (!next || standings_[k].clock < standings_[*next].clock)) {
                next = k;
            }
        }
        if (next && !has_started(*next)) {
            try {
                start(*next);
            } catch (...) {
                keep_failure();
            }
        }
        return !next || has_started(*next) ? next.value_or(0) : choose();
    }

    Workspace& work_;
    /// It is never at work, so any thread may read it.
    Ledger ledger_;
    std::span<const Contender> contenders_;
    double full_share_;
    double turn_length_;
    int workers_ = worker_count();
    int cases_at_work_ = std::max(ledger_.tasks_at_work(), 1);
    NeuronBounds start_;

    /// Held for all that follows.
    std::mutex mutex_;
    std::condition_variable moved_;
    /// The contender whose turn it is.
    int holder_ = 0;
    std::vector<Standing> standings_;
    std::atomic<bool> is_over_ = false;
    std::exception_ptr failure_;
};

}  // namespace

void take_turns(Workspace& work, std::span<const Contender> contenders) {
    Scheduler(work, contenders).run();
}

}  // namespace partita
