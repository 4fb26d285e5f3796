#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace partita {

enum class Status {
    verified,       ///< No input of the region is unsafe.
    violated,       ///< The witness is unsafe. A tie between classes is a violation.
    misclassified,  ///< The sample itself is unsafe. Only with AllTargets.
    optimal,        ///< The bracket has closed to within the gap.
    unreachable,    ///< No perturbation gives the target.
    timeout,
    unknown,  ///< The numbers are too close, or too badly scaled, to tell.
    error,
};

enum class Stage { attack, bounds, lp, search, milp };

/// Wall-clock seconds spent in each stage.
struct StageSeconds {
    double attack = 0;
    double bounds = 0;
    double lp = 0;
    double search = 0;
    double milp = 0;
};

/// The methods within the stages. Later releases may add to them.
enum class Step {
    attack,
    intervals,
    crown,
    zonotope,
    alpha_crown,
    elimination,
    links,
    grouped_boxes,
    ball_shrinking,
    exact_ties,
    lp_tightening,
    root_lp,
    neuron_search,
    input_search,
    refining,
    tiles,
    cbc
};

/// What one method cost and gained, over all its turns.
struct StepReport {
    Step step = Step::attack;
    double seconds = 0;
    std::int64_t nodes = 0;
    /// The targets, or a property's conjunctions, that it ruled out.
    int closed = 0;
    /// The ends of the bracket on the margin, where it last moved each.
    std::optional<double> lower;
    std::optional<double> upper;
};

struct Result {
    Status status = Status::unknown;
    /// Why the status is `timeout`, `unknown` or `error`.
    std::string reason;
    /// A proven bracket on the largest margin or, from `find_distortion`, the smallest distance.
    /// From `find_range`, the ends of the range.
    std::optional<double> lower;
    std::optional<double> upper;
    std::optional<Stage> decided_by;
    /// The replayed input behind a violation or the best value found, exactly as the network takes
    /// it. Empty if there is none. Its values are float32s, unless the model computes in float64
    /// and no float32 input would do.
    std::vector<double> witness;
    /// The class that the witness favours, or else the query's single target.
    std::optional<int> target;
    /// The value of the MILP's LP relaxation; the weakest, if there were several.
    std::optional<double> root_bound;
    /// The binary variables of the largest MILP.
    int binaries = 0;
    /// Branch-and-bound nodes, of Cbc and of the search on linear bounds together.
    std::int64_t nodes = 0;
    double seconds = 0;
    StageSeconds stage_seconds;
    /// Only in a report of progress: what the query is doing, such as `bounds, layer 3 of 20`.
    std::string activity;
    /// The file that `Options::proof_file` named, if a proof was written. Otherwise it is empty,
    /// and if the status could have had one, `proof_notice` says why.
    std::string proof;
    std::string proof_notice;
    /// What ran, in the order in which each began. A results file does not keep this.
    std::vector<StepReport> steps;
};

/// What a proof file was found to show.
struct Audit {
    /// `verified`, `optimal` or `unreachable` if the proof holds, and `unknown` if it is rejected.
    Status status = Status::unknown;
    /// Why it is rejected.
    std::string reason;
    /// For `optimal`, the proven bracket on the largest margin or, if `is_distortion`, the smallest
    /// distance. For a range, its ends.
    std::optional<double> lower;
    std::optional<double> upper;
    bool is_distortion = false;
};

}  // namespace partita
