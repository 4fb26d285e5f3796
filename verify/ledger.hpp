#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "bounds/bounds.hpp"
#include "graph/deadline.hpp"
#include "partita/options.hpp"
#include "verify/witness/replay.hpp"

namespace partita {

class EvidenceStore;

constexpr const char* out_of_time = "the time limit was reached";

/// How a result that is still open is reported as progress.
Result as_if_out_of_time(Result standing, std::string activity);

/// A level just below `cutoff`, for a margin that is at most `upper`. What cannot reach it may be
/// cut away, and then has that level as its bound.
double level_below(double cutoff, double upper);

/// What is asked about the largest margin.
enum class Aim { sign, maximum };

/// What a ledger needs of a schedule, while several methods take turns at its goals.
class Turns {
public:
    virtual ~Turns() = default;
    [[nodiscard]] virtual bool are_over() const = 0;
    /// The method whose turn it is has proven this.
    virtual void note(int goal, double bound) = 0;
    virtual void pause() = 0;
    virtual void on_calling_thread(const std::function<void()>& errand) = 0;
};

/// What has been established about a question. Stages hand it points and proven bounds, and it
/// alone turns them into a verdict. It is used from one thread at a time.
class Ledger {
public:
    /// The references must outlive this.
    Ledger(const Model& model, const UnsafeSet& unsafe, Aim aim, const Options& options,
           Deadline deadline, EvidenceStore* store = nullptr);

    /// Null unless a proof is wanted.
    [[nodiscard]] EvidenceStore* store() const { return store_; }

    /// Makes the other calls refer to this case, whose conjunctions are the goals.
    void enter_case(int index);

    /// Makes only these of the case's conjunctions the goals, which are numbered anew from 0.
    void select_goals(std::span<const int> conjunctions);

    [[nodiscard]] Aim aim() const { return aim_; }
    [[nodiscard]] const Deadline& deadline() const { return deadline_; }

    /// Whatever is proven to have a margin below this needs no more work. It never falls.
    [[nodiscard]] double cutoff() const { return cutoff_; }

    /// Whether the question is answered by a witness, or out of time, or another method is done.
    [[nodiscard]] bool should_stop() const {
        return violated_ || deadline_.passed() || (turns_ != nullptr && turns_->are_over());
    }

    /// Null while one method has the goals to itself.
    void share_among(Turns* turns) { turns_ = turns; }

    /// Lets another method have a turn, if that is due. The cutoff may rise meanwhile, and goals
    /// close.
    void pause();

    [[nodiscard]] const Conjunction& conjunction(int goal) const {
        return unsafe_.cases[case_].conjunctions[goals_[goal]];
    }
    [[nodiscard]] double upper(int goal) const { return uppers_[case_][goals_[goal]]; }
    [[nodiscard]] bool is_open(int goal) const {
        return !should_stop() && !(upper(goal) < cutoff_) &&
               (!confinement_ || confinement_->goal == goal);
    }

    /// The goals that are open, the likeliest to be reached first.
    [[nodiscard]] std::vector<int> open_goals() const;

    /// The largest margin replayed so far, and its input and goal if that is one of the goals.
    [[nodiscard]] double lower() const { return lower_; }
    [[nodiscard]] std::vector<double> best_input() const;
    [[nodiscard]] int best_goal() const;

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
        return uppers_[index][conjunction] < cutoff_;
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
        return model_.graph.layers.at(layer).name;
    }

    /// Records why a goal may stay open although there is time left.
    void doubt(std::string reason) { doubt_ = std::move(reason); }

    void count_nodes(std::int64_t nodes) { turn_.nodes += nodes; }
    void count_milp(int binaries, std::optional<double> root_bound);

    /// While it lasts, time and gains are charged to a step. Then they go to the one before again.
    using Scope = std::unique_ptr<Ledger, std::function<void(Ledger*)>>;
    [[nodiscard]] Scope begin(Step step);

    /// Says that a sweep of the bounds has come to this layer.
    void reach_layer(int layer);

    /// The verdict as things stand. Its target is the witness's conjunction.
    [[nodiscard]] Result result() const;

private:
    /// Where the case's witnesses are sought.
    [[nodiscard]] Region region() const { return trimmed_region<float>(unsafe_.cases[case_]); }
    void keep(const Candidate& candidate, const Replay& replayed, Stage stage);
    void keep_unrounded(std::span<const double> input, Stage stage);
    void give_up_on_tie(int goal, Stage stage);
    void raise_cutoff(double level, Stage stage);
    [[nodiscard]] double closing_level() const;
    [[nodiscard]] std::string why_unknown() const;
    [[nodiscard]] std::string why_late() const;
    [[nodiscard]] int last_layer() const;
    [[nodiscard]] StepReport turn_so_far() const;
    void change_to(Step step);
    void report_progress();

    const Model& model_;
    const UnsafeSet& unsafe_;
    const Options& options_;
    Aim aim_;
    Deadline deadline_;
    EvidenceStore* store_;
    Turns* turns_ = nullptr;
    int case_ = 0;

    /// By case and conjunction.
    std::vector<std::vector<double>> uppers_;
    /// By goal: its conjunction, and whether it may tie.
    std::vector<int> goals_;
    std::vector<char> may_tie_;
    struct Confinement {
        int goal;
        Proven left_behind;
    };
    std::optional<Confinement> confinement_;
    double lower_ = -infinity;
    double cutoff_;
    int best_case_ = -1;
    /// The size of the best margin's terms.
    double best_scale_ = 0;
    bool violated_ = false;
    /// An unsafe point rules out `verified`, even if it is no witness.
    std::optional<Replay> deepest_unsafe_;
    /// The largest margin at a point of doubles.
    double unrounded_lower_ = -infinity;
    /// A witness in doubles, and its goal. It is the answer unless one in float32 is found.
    std::optional<std::pair<Candidate, int>> reserve_;
    std::string doubt_;
    /// The witness, counts and times so far.
    Result record_;

    /// Since the step last changed.
    StepReport turn_{Step::intervals};
    /// The layer that a sweep of this stage is at, and the furthest that any has come to.
    int layer_ = 0;
    int furthest_layer_ = 0;
    Stopwatch stage_watch_;
    Stopwatch watch_;
    Deadline next_report_{0};
    Deadline next_look_at_memory_{1};
};

}  // namespace partita
