#include "verify/schedule.hpp"

#include <exception>
#include <map>

#include "graph/threads.hpp"
#include "graph/work.hpp"
#include "verify/relay.hpp"

namespace partita {
namespace {

/// The work of a turn. It repays the change of thread, and easy questions end within the first few.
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
    /// `work_done` on its thread when its work was last added up.
    std::int64_t mark = 0;
    bool has_ended = false;
};

class Scheduler final : public Turns {
public:
    Scheduler(Workspace& work, std::span<const Contender> contenders)
        : work_(work),
          ledger_(work.ledger),
          contenders_(contenders),
          full_share_(full_share_among(contenders)),
          start_(work.bounds),
          standings_(contenders.size()),
          relay_(count()) {
        for (int k = 0; k < count(); ++k) {
            for (int goal = 0; goal < std::ssize(work.problem.goals); ++goal) {
                standings_[k].uppers.push_back(ledger_.upper(goal));
            }
            standings_[k].clock =
                k == 0 ? 0 : full_share_ * (turn_work + contenders[k].longest_step);
        }
        ledger_.share_among(this);
    }
    Scheduler(const Scheduler&) = delete;
    Scheduler& operator=(const Scheduler&) = delete;
    ~Scheduler() override { ledger_.share_among(nullptr); }

    void run() {
        standings_[0].mark = work_done;
        for (int next = run_to_end([&] { contenders_[0].run(work_); }); next != 0;
             next = choose()) {
            relay_.pass_to(next);
        }
        for (const Standing& other : std::span(standings_).subspan(1)) {
            count_work(other.work);
        }
        if (failure_) {
            std::rethrow_exception(failure_);
        }
    }

    [[nodiscard]] bool are_over() const override { return is_over_; }

    void note(int goal, double bound) override {
        double& upper = standings_[relay_.holder()].uppers[goal];
        upper = std::min(upper, bound);
    }

    void pause() override {
        if (!is_over_ &&
            static_cast<double>(work_done - standings_[relay_.holder()].mark) >= turn_work) {
            end_turn();
            if (const int next = choose(); next != relay_.holder()) {
                relay_.pass_to(next);
            }
        }
    }

    void on_calling_thread(const std::function<void()>& errand) override {
        if (!failure_) {
            relay_.send_home([&] { guarded(errand); });
        }
    }

private:
    [[nodiscard]] int count() const { return static_cast<int>(contenders_.size()); }

    /// The others have to unwind before a failure can be thrown.
    void guarded(const std::function<void()>& task) {
        try {
            task();
        } catch (...) {
            failure_ = failure_ ? failure_ : std::current_exception();
            is_over_ = true;
        }
    }

    /// Returns who goes next.
    int run_to_end(const std::function<void()>& task) {
        guarded(task);
        end_turn();
        standings_[relay_.holder()].has_ended = true;
        return choose();
    }

    void start(int k) {
        relay_.start(k, [this, k, threads = worker_count()] {
            return run_to_end([&] {
                with_threads(threads, [&] {
                    if (contenders_[k].own != nullptr) {
                        contenders_[k].run(*contenders_[k].own);
                        return;
                    }
                    // What the first has learned is only in order once it has ended.
                    Workspace copy(work_, standings_[0].has_ended ? work_.bounds : start_);
                    contenders_[k].run(copy);
                });
            });
        });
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

    void end_turn() {
        Standing& own = standings_[relay_.holder()];
        const auto spent = static_cast<double>(work_done - own.mark);
        own.mark = work_done;
        own.work += spent;
        own.gaps[own.work] = gap_of(own);
        const auto others = std::ranges::count_if(
            std::span(standings_).subspan(1),
            [](const Standing& other) { return other.work > 0 && !other.has_ended; });
        own.clock += has_full_share(relay_.holder())
                         ? spent
                         : spent * full_share_ * static_cast<double>(others);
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
            if (!standings_[k].has_ended && (!is_over_ || relay_.has_started(k)) &&
                (!next || standings_[k].clock < standings_[*next].clock)) {
                next = k;
            }
        }
        if (next && !relay_.has_started(*next)) {
            guarded([&] { start(*next); });
        }
        return !next || relay_.has_started(*next) ? next.value_or(0) : choose();
    }

    Workspace& work_;
    Ledger& ledger_;
    std::span<const Contender> contenders_;
    double full_share_;
    NeuronBounds start_;
    std::vector<Standing> standings_;
    bool is_over_ = false;
    std::exception_ptr failure_;
    Relay relay_;
};

}  // namespace

void take_turns(Workspace& work, std::span<const Contender> contenders) {
    Scheduler(work, contenders).run();
}

}  // namespace partita
