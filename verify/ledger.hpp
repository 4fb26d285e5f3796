#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "bounds/bounds.hpp"
#include "graph/deadline.hpp"
#include "partita/options.hpp"
#include "verify/effort.hpp"
#include "verify/findings.hpp"

namespace partita {

class EvidenceStore;
class ProofPart;
struct Problem;

constexpr const char* out_of_time = "the time limit was reached";

/// How a result that is still open is reported as progress.
Result as_if_out_of_time(Result standing, std::string activity);

/// A level just below `cutoff`, for a margin that is at most `upper`. What cannot reach it may be
/// cut away, and then has that level as its bound.
double level_below(double cutoff, double upper);

/// What a ledger needs of a schedule, while several methods take turns at its goals.
class Turns {
public:
    virtual ~Turns() = default;
    [[nodiscard]] virtual bool are_over() const = 0;
    virtual void note(int contender, int goal, double bound) = 0;
    /// Counts work that a contender has done. Returns whether it is still its turn.
    virtual bool spend(int contender, std::int64_t work) = 0;
    virtual void await(int contender) = 0;
};

/// One task's access to the findings of a question. Stages hand it points and proven bounds, and it
/// alone turns them into a verdict. Each thread needs its own.
class Ledger {
public:
    /// For a new question. The references must outlive this.
    Ledger(const Model& model, const UnsafeSet& unsafe, Aim aim, const Options& options,
           Deadline deadline, EvidenceStore* store = nullptr);

    /// For another task on the same goals, on any thread. It is at work from its first `begin`.
    [[nodiscard]] Ledger for_task() const;

    /// Runs tasks as `run_tasks` does, until the ledger says to stop. Those that overlap have
    /// ledgers of their own.
    void run_tasks(int count, const std::function<void(int index, Ledger&)>& task);
    [[nodiscard]] int tasks_at_work() const { return question_->effort.tasks_at_work(); }

    /// Null unless a proof is wanted.
    [[nodiscard]] EvidenceStore* store() const { return question_->store; }

    /// Starts the part of that proof to which further evidence belongs, and returns its trail.
    proof::Trail open_part(const Problem& problem, std::span<const int> cases);
    [[nodiscard]] ProofPart& part() const { return *part_; }

    /// Makes the other calls refer to this case, whose conjunctions are the goals.
    void enter_case(int index);

    /// Makes only these of the case's conjunctions the goals, which are numbered anew from 0.
    void select_goals(std::span<const int> conjunctions);

    [[nodiscard]] Aim aim() const { return question_->aim; }
    [[nodiscard]] const Deadline& deadline() const { return question_->deadline; }

    /// Whatever is proven to have a margin below this needs no more work. It never falls,
    /// and other tasks may raise it at any time.
    [[nodiscard]] double cutoff() const { return findings().cutoff(); }

    /// Whether the question is answered by a witness, or out of time, or another method is done.
    [[nodiscard]] bool should_stop() const {
        return findings().is_violated() || question_->has_failed || deadline().passed() ||
               (turns_ != nullptr && turns_->are_over());
    }

    /// Null while one method has the goals to itself. Returns the work since the last pause.
    std::int64_t share_among(Turns* turns, int contender = 0);

    /// No time is charged to this task while it does that.
    void idle_during(const std::function<void()>& waiting);

    /// Lets another method have a turn, if that is due.
    void pause();

    [[nodiscard]] const Conjunction& conjunction(int goal) const {
        return question_->unsafe.cases[case_].conjunctions[goals_[goal]];
    }
    [[nodiscard]] double upper(int goal) const { return findings().upper(case_, goals_[goal]); }
    [[nodiscard]] bool is_open(int goal) const {
        return !should_stop() && !(upper(goal) < cutoff()) &&
               (!confinement_ || confinement_->goal == goal);
    }

    /// The goals that are open, the likeliest to be reached first.
    [[nodiscard]] std::vector<int> open_goals() const;

    /// The largest margin replayed so far.
    [[nodiscard]] double lower() const { return findings().lower(); }

    /// Its goal and its input, if that is one of the goals.
    [[nodiscard]] std::optional<std::pair<int, std::vector<double>>> best_point() const;

    /// Replays a point at or near the region, and keeps it if it is the best so far.
    void offer(std::span<const double> input, Stage stage);

    /// The same for its neighbours too. For a point that should pass the cutoff, but as a float32
    /// does not.
    void offer_around(std::span<const double> input, Stage stage);

    /// Records that the goal's margin is at most the bound throughout the region. Its evidence may
    /// come with a later call.
    void prove(int goal, Proven proven, Stage stage);

    /// The same for a conjunction of any case, without entering it, and whether that needs no more.
    void prove_in_case(int index, int conjunction, const Proven& proven, Stage stage,
                       bool may_tie = false);
    [[nodiscard]] bool is_ruled_out(int index, int conjunction) const {
        return findings().upper(index, conjunction) < cutoff();
    }

    /// Says that the goal's bounds will be those of a margin without its plateau at zero. So one
    /// below zero rules the goal out, but its true margin may still be zero.
    void allow_tie(int goal) { may_tie_[goal] = 1; }

    /// Until `release`, only this goal is open, and what is proven of it need not cover the points
    /// that `left_behind` does. That is below the cutoff.
    void confine(int goal, Proven left_behind) { confinement_ = {goal, std::move(left_behind)}; }
    void release() { confinement_.reset(); }

    /// The name of one of the model's layers, which are the first of a problem's.
    [[nodiscard]] const std::string& layer_name(int layer) const {
        return question_->model.graph.layers.at(layer).name;
    }

    /// Records why a goal may stay open although there is time left.
    void doubt(std::string reason) { findings().doubt(std::move(reason)); }

    void count_nodes(std::int64_t nodes) { turn_.nodes += nodes; }
    void count_milp(int binaries, std::optional<double> root_bound) {
        question_->effort.count_milp(binaries, root_bound);
    }

    /// While it lasts, time and gains are charged to a step. Then they go to the one before again.
    using Scope = std::unique_ptr<Ledger, std::function<void(Ledger*)>>;
    [[nodiscard]] Scope begin(Step step);

    /// Says that a sweep of the bounds has come to this layer.
    void reach_layer(int layer);

    /// The verdict as things stand. Its target is the witness's conjunction.
    [[nodiscard]] Result result() const;

private:
    /// What its tasks share.
    struct Question {
        Question(const Model& own_model, const UnsafeSet& own_set, Aim own_aim,
                 const Options& own_options, Deadline own_deadline, EvidenceStore* own_store);

        const Model& model;
        const UnsafeSet& unsafe;
        const Options& options;
        Aim aim;
        Deadline deadline;
        EvidenceStore* store;
        Stopwatch watch;
        Findings findings;
        EffortLog effort;
        /// Whether a task has thrown, so that the others must stop.
        std::atomic<bool> has_failed = false;
        /// The furthest layer that any sweep has come to.
        std::atomic<int> furthest_layer = 0;
        /// Held for a report, and for these two.
        std::mutex reporting;
        Deadline next_report{0};
        bool has_reported_cbc = false;
    };

    [[nodiscard]] Findings& findings() const { return question_->findings; }
    /// Runs something that may find a better point, or raise the cutoff.
    void account_for(Stage stage, const std::function<void()>& attempt);
    [[nodiscard]] int last_layer() const;
    [[nodiscard]] StepReport turn_so_far() const;
    /// Without a step, this task is not at work.
    void change_to(std::optional<Step> step);
    /// It changes back to the present step.
    [[nodiscard]] Scope scope_of_step();
    void report_progress();

    std::shared_ptr<Question> question_;
    Turns* turns_ = nullptr;
    int contender_ = 0;
    /// `work_done` when the schedule was last told.
    std::int64_t mark_ = 0;

    std::shared_ptr<ProofPart> part_;
    int case_ = 0;
    /// By goal: its conjunction, and whether it may tie.
    std::vector<int> goals_;
    std::vector<char> may_tie_;
    struct Confinement {
        int goal;
        Proven left_behind;
    };
    std::optional<Confinement> confinement_;

    /// Since the step last changed.
    StepReport turn_{Step::intervals};
    bool is_at_work_ = false;
    /// The layer that a sweep of this step is at.
    int layer_ = 0;
};

}  // namespace partita
