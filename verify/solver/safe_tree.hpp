#pragma once

#include <array>
#include <memory>

#include "verify/solver/linear_program.hpp"
#include "verify/solver/split_scores.hpp"
#include "verify/solver/tree_hooks.hpp"

namespace partita {

/// What another search says of one of its nodes. It may be wrong in every way.
struct NodeHint {
    /// The binaries that it has fixed there.
    std::vector<Fixing> fixings;
    /// Its LP's multipliers, one for each row of the root, or none.
    std::vector<double> multipliers;
    /// Whether it goes no further below this node.
    bool is_dropped = false;
};

/// The proof behind a MILP's bound: a tree of splits on binaries, with a bound at each leaf that
/// `dual_envelope` has computed on Partita's own copy of the model.
///
/// The tree makes both sides of every split itself, so its leaves always cover the model. Hints
/// tell it where to split and which multipliers to try. A wrong or missing one only costs time,
/// as whatever stays open is solved and split here.
class SafeTree {
public:
    /// The arguments must outlive this, unchanged.
    SafeTree(const LinearProgram& root, const Expression& objective, const TreeHooks& hooks);
    ~SafeTree();

    /// Solves the root. Returns whether it is open, and its LP clear enough to guide a search.
    bool solve_root();

    /// Returns whether the hint's node is closed. One without multipliers asks for `bound_part`.
    bool follow(const NodeHint& hint);

    /// Works on each leaf that is still open, until the hooks stop it.
    void finish();

    /// A proven upper bound on the objective.
    [[nodiscard]] const Proven& proven() const;

    /// The nodes of both searches. The other adds its own.
    std::int64_t nodes = 0;

private:
    /// By binary: 0, 1 or `free`.
    using Sides = std::vector<signed char>;
    static constexpr signed char free = -1;
    struct Envelope;
    struct Node;

    [[nodiscard]] bool is_open(const Node& node) const;
    [[nodiscard]] bool is_clear(const LpSolution& solution) const;
    [[nodiscard]] int best_split(const LpSolution& solution) const;
    [[nodiscard]] int position_of(int column) const;
    [[nodiscard]] ModelPart part_of(const Node& node) const;
    [[nodiscard]] proof::Evidence explain(const Node& node, const LinearModel& model,
                                          std::span<const double> multipliers,
                                          bool is_ray = false) const;
    void bound_by_hook(Node& leaf);
    void take_multipliers(Node& node, const LinearModel& model, std::span<const double> multipliers,
                          const proof::Evidence& evidence);
    LpSolution solve(Node& leaf);
    void split(Node& leaf, int binary);
    void gather(Node& node);
    bool descend(Node& node, const NodeHint& hint, const Sides& hinted);
    void extend(Node& leaf, const NodeHint& hint, const Sides& hinted);
    void settle(Node& node, int& lps_left, bool is_last_resort);
    void work_on(Node& leaf, bool is_last_resort);

    const LinearProgram& root_program_;
    const Expression& objective_;
    const TreeHooks& hooks_;
    LinearProgram program_;
    SplitScores scores_;
    const std::vector<int>& binaries_ = scores_.binaries();
    std::unique_ptr<Node> root_;
    /// Those of the node that is being worked on.
    Sides sides_;
};

}  // namespace partita
