#pragma once

#include <span>
#include <vector>

#include "verify/search/frontier.hpp"

namespace partita {

/// The input at which an objective's relaxation is largest.
struct Lead {
    int objective = 0;
    std::vector<double> input;
};

/// What one task of a search has found.
struct Brood {
    std::vector<Subproblem> nodes;
    /// The bounds on what the rule has cut away from them.
    std::vector<ObjectiveBound> ruled_out;
    std::vector<Lead> leads;
    /// Points near which a curve may be undefined.
    std::vector<std::vector<double>> suspects;
};

/// A branching rule: it splits subproblems, and bounds the halves. Each worker has its own.
class Brancher {
public:
    struct Shape {
        int objectives = 0;
        /// The tasks that the roots take, and the parents that one task splits.
        int root_tasks = 1;
        int parents_per_task = 1;
        /// Whether a subproblem bounds all the objectives. If not, each has a tree of its own.
        bool shares_tree = false;
    };

    virtual ~Brancher() = default;
    [[nodiscard]] virtual Shape shape() const = 0;
    virtual Brood roots(int task, double cutoff, bool with_leads) = 0;
    /// The parents have candidates. The nodes and what is ruled out cover them.
    virtual Brood children(std::span<const Subproblem> parents, double cutoff, bool with_leads) = 0;
};

/// A way to close subproblems without splitting them, which is best tried on several at once.
class Closer {
public:
    virtual ~Closer() = default;
    [[nodiscard]] virtual bool wants(const Subproblem& node, double cutoff) const = 0;
    /// Lowers the bounds that it can. It does not want these nodes again.
    virtual void close(std::span<Subproblem> nodes, double cutoff) = 0;
};

/// Branch and bound, to lower the upper bounds of several objectives at once: the goals, the ends
/// of ranges, or a tile's part of either. Each round is a list of tasks for the workers. What they
/// find is taken in the order of that list, so a run repeats.
class Search {
public:
    struct Round {
        int nodes = 0;
        /// Those that splitting will not close. They have left the tree: until the caller retires
        /// them, `bound` does not cover them.
        std::vector<Subproblem> stuck;
        std::vector<Lead> leads;
        std::vector<std::vector<double>> suspects;
    };

    /// The arguments must outlive this. With one brancher, it stays on the calling thread.
    template <class Rule>
    explicit Search(std::span<Rule> branchers, Closer* closer = nullptr) : closer_(closer) {
        for (Rule& brancher : branchers) {
            branchers_.push_back(&brancher);
        }
        reset();
    }

    /// Starts anew, from roots that have been bounded.
    void plant(std::vector<Subproblem> roots, double cutoff);

    [[nodiscard]] bool is_exhausted() const { return is_planted_ && open_count() == 0; }
    [[nodiscard]] std::size_t open_count() const;

    /// Splits a few nodes for each worker, taking the trees in turn. Nodes below `cutoff` retire.
    Round grow(double cutoff, bool with_leads = false);

    /// Splits up to this many nodes of each tree, as long as that can lower its bound, and retires
    /// those that are stuck. Returns the tasks that it took.
    int grow_by(std::span<int> splits, double cutoff);

    /// Takes in the final bound on a part that has left the tree.
    void retire(const ObjectiveBound& part);
    void retire_all(const Subproblem& node);

    /// Infinite until it has grown once.
    [[nodiscard]] double bound(int objective) const;
    /// The same with its evidence, which takes a visit to every open node.
    [[nodiscard]] Proven proven(int objective) const;

private:
    struct Retired {
        double bound = -infinity;
        std::vector<proof::Evidence> evidence;
    };

    void reset();
    [[nodiscard]] int tree_of(int objective) const { return shape_.shares_tree ? 0 : objective; }
    /// `may_take(tree)` is asked of a tree that has nodes, and one is taken if it agrees.
    template <class MayTake>
    std::vector<Subproblem> take_parents(std::size_t wanted, double cutoff, MayTake may_take);
    void place(Subproblem node, double cutoff, Round& round);
    void take_in(Brood brood, double cutoff, Round& round);

    std::vector<Brancher*> branchers_;
    Closer* closer_;
    Brancher::Shape shape_;
    std::vector<Frontier> frontiers_;
    /// For the closer.
    std::vector<Subproblem> waiting_;
    /// By objective.
    std::vector<Retired> retired_;
    bool is_planted_ = false;
    std::size_t turn_ = 0;
};

}  // namespace partita
