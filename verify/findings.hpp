#pragma once

#include <atomic>
#include <functional>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "curves/interval.hpp"
#include "partita/result.hpp"
#include "verify/witness/replay.hpp"

namespace partita {

/// What is asked about the largest margin.
enum class Aim { sign, maximum };

/// The best point and the best bounds of a question, and the verdict that follows from them. All of
/// its tasks share this, each through a Ledger.
class Findings {
public:
    /// The references must outlive this.
    Findings(const Model& model, const UnsafeSet& unsafe, Aim aim, double gap);

    [[nodiscard]] bool is_violated() const { return violated_; }
    [[nodiscard]] double cutoff() const { return cutoff_; }
    [[nodiscard]] double lower() const { return lower_; }
    [[nodiscard]] double upper(int unsafe_case, int conjunction) const {
        return uppers_[unsafe_case][conjunction].value;
    }

    /// A point, and the conjunction that it comes nearest to meeting.
    struct Best {
        std::vector<double> input;
        int conjunction = -1;
    };
    /// Empty unless the point of the largest margin is in this case.
    [[nodiscard]] Best best_in(int unsafe_case) const;

    /// Replays a point at or near the case's region, and keeps it if it is the best so far. Returns
    /// false instead if it passes the cutoff but is no witness, so that its neighbours are needed.
    bool offer(int unsafe_case, std::span<const double> input, Stage stage);

    /// The same for the point and its neighbours, for as long as `goes_on` allows.
    void offer_around(int unsafe_case, std::span<const double> input, Stage stage,
                      const std::function<bool()>& goes_on);

    /// Takes in a proven bound on a conjunction's margin.
    enum class Gain { none, lowered, closed };
    Gain bound(int unsafe_case, int conjunction, double bound, Stage stage);

    /// Raises the cutoff if this conjunction of a curved network seems to tie.
    void give_up_on_tie(int unsafe_case, int conjunction);

    /// Says that this stage has closed a goal, by raising the cutoff.
    void credit(Stage stage);
    void doubt(std::string reason);

    /// The verdict as things stand, without counts and times. `why_late` is given once time is up.
    [[nodiscard]] Result verdict(const std::optional<std::string>& why_late) const;

private:
    /// Where a case's witnesses are sought.
    [[nodiscard]] Region region(int index) const {
        return trimmed_region<float>(unsafe_.cases[index]);
    }
    // These need the lock.
    void keep(int unsafe_case, const Candidate& candidate, const Replay& replayed, Stage stage);
    void keep_unrounded(int unsafe_case, const Candidate& candidate, const Replay& replayed,
                        Stage stage);
    void raise_cutoff(double level) { cutoff_ = std::max(cutoff(), level); }
    [[nodiscard]] double closing_level() const;
    [[nodiscard]] std::string why_unknown() const;

    const Model& model_;
    const UnsafeSet& unsafe_;
    Aim aim_;
    double gap_;

    /// Every change is made under this. The atomic ones may be read without it.
    mutable std::mutex mutex_;
    struct Upper {
        std::atomic<double> value = infinity;
    };
    /// By case and conjunction.
    std::vector<std::vector<Upper>> uppers_;
    std::atomic<double> lower_ = -infinity;
    std::atomic<double> cutoff_;
    std::atomic<bool> violated_ = false;
    Best best_;
    int best_case_ = -1;
    /// The size of the best margin's terms.
    double best_scale_ = 0;
    /// An unsafe point rules out `verified`, even if it is no witness.
    std::optional<Replay> deepest_unsafe_;
    /// The largest margin at a point of doubles.
    double unrounded_lower_ = -infinity;
    /// A witness in doubles. It is the answer unless one in float32 is found.
    std::optional<Best> reserve_;
    std::optional<Stage> decided_by_;
    std::string doubt_;
};

inline std::optional<double> if_finite(double value) {
    return std::isfinite(value) ? std::optional(value) : std::nullopt;
}

}  // namespace partita
