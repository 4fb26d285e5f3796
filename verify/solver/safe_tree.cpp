#include "verify/solver/safe_tree.hpp"

#include <limits>
#include <utility>

#include "verify/solver/dual_bound.hpp"

namespace partita {
namespace {

/// A node that Cbc drops without proof is closed at once, so that the bound keeps up with Cbc's.
/// One that needs more LPs than this waits for the end.
constexpr int lps_for_a_dropped_node = 15;

/// Cbc's cuts are not known here, so a leaf that needs some finds its own, in this many rounds.
constexpr int cut_rounds_at_a_leaf = 4;

}  // namespace

/// An upper bound on the objective as a function of the binaries alone. One LP's multipliers thus
/// bound every part below it, which covers Cbc's fixing by reduced costs.
struct SafeTree::Envelope {
    double constant = 0;
    std::vector<double> gains;
    proof::Evidence evidence;

    [[nodiscard]] double highest(const Sides& sides) const {
        double bound = constant;
        for (std::size_t k = 0; k < gains.size(); ++k) {
            bound += gains[k] * (sides[k] == free ? (gains[k] > 0 ? 1 : 0) : sides[k]);
        }
        return std::isfinite(bound) ? bound : infinity;
    }
};

struct SafeTree::Node : Proven {
    proof::Trail trail;
    /// That of the nearest LP at or above it, if any. Only leaves keep it.
    std::shared_ptr<const Envelope> envelope;
    int binary = -1;
    /// By the binary's value.
    std::unique_ptr<std::array<Node, 2>> children;
};

SafeTree::SafeTree(const LinearProgram& root, const Expression& objective, const TreeHooks& hooks)
    : root_program_(root),
      objective_(objective),
      hooks_(hooks),
      program_(root),
      scores_(root.model()),
      root_(std::make_unique<Node>()),
      sides_(binaries_.size(), free) {
    root_->trail = hooks.trail;
}

SafeTree::~SafeTree() = default;

const Proven& SafeTree::proven() const { return *root_; }

bool SafeTree::is_open(const Node& node) const {
    return !(node.bound < hooks_.cutoff()) && node.bound != -infinity;
}

/// Whether the LP's value is above the cutoff by more than the solver and the proof disagree.
bool SafeTree::is_clear(const LpSolution& solution) const {
    if (solution.point.empty()) {
        return false;
    }
    const double value = objective_.at(solution.point);
    return value - hooks_.cutoff() > std::abs(solution.bound - value);
}

/// A free and fractional binary, or -1.
int SafeTree::best_split(const LpSolution& solution) const {
    if (solution.point.empty()) {
        return -1;
    }
    const std::vector<double> scores = scores_.at(solution.point, solution.multipliers);
    int best = -1;
    for (int k = 0; k < std::ssize(scores); ++k) {
        if (sides_[k] == free && scores[k] > (best < 0 ? 0 : scores[best])) {
            best = k;
        }
    }
    return best;
}

/// Among the binaries, or -1.
int SafeTree::position_of(int column) const {
    const auto place = std::ranges::lower_bound(binaries_, column);
    return place != binaries_.end() && *place == column ? place - binaries_.begin() : -1;
}

ModelPart SafeTree::part_of(const Node& node) const {
    std::vector<Fixing> fixed;
    for (std::size_t k = 0; k < binaries_.size(); ++k) {
        if (sides_[k] != free) {
            fixed.push_back({binaries_[k], sides_[k] == 1});
        }
    }
    return {std::move(fixed), node.trail};
}

proof::Evidence SafeTree::explain(const Node& node, const LinearModel& model,
                                  std::span<const double> multipliers, bool is_ray) const {
    if (!node.trail) {
        return {};
    }
    proof::Hints hints = hooks_.hints(model, multipliers, node.trail);
    hints.is_contradiction = is_ray;
    return {node.trail, hints};
}

void SafeTree::bound_by_hook(Node& leaf) {
    if (hooks_.bound_part) {
        leaf.lower_to(hooks_.bound_part(part_of(leaf)));
    }
}

/// `model` has the node's ranges, or wider ones.
void SafeTree::take_multipliers(Node& node, const LinearModel& model,
                                std::span<const double> multipliers,
                                const proof::Evidence& evidence) {
    Expression rest = dual_envelope(model, objective_, multipliers);
    Envelope envelope{.gains = std::vector<double>(binaries_.size()), .evidence = evidence};
    std::erase_if(rest.entries, [&](const Expression::Entry& entry) {
        const int position = position_of(entry.column);
        if (position >= 0) {
            envelope.gains[position] = entry.coefficient;
        }
        return position >= 0;
    });
    envelope.constant = highest(model, rest);
    node.lower_to({envelope.highest(sides_), evidence});
    node.envelope = is_open(node) ? std::make_shared<Envelope>(std::move(envelope)) : nullptr;
}

LpSolution SafeTree::solve(Node& leaf) {
    for (std::size_t k = 0; k < binaries_.size(); ++k) {
        program_.set_range(binaries_[k], {sides_[k] == 1 ? 1.0 : 0.0, sides_[k] == 0 ? 0.0 : 1.0});
    }
    for (int round = 0;; ++round) {
        LpSolution solution = program_.maximise(objective_, hooks_.deadline, hooks_.cutoff());
        const bool is_empty = solution.is_empty;
        const proof::Evidence evidence = explain(
            leaf, program_.model(), is_empty ? solution.ray : solution.multipliers, is_empty);
        leaf.lower_to({is_empty ? -infinity : solution.bound, evidence});
        if (is_open(leaf) && !solution.point.empty()) {
            hooks_.on_point(solution.point);
        }
        std::vector<Row> cuts;
        if (hooks_.cuts && is_open(leaf) && is_clear(solution) && round < cut_rounds_at_a_leaf) {
            cuts = hooks_.cuts(solution.point);
        }
        if (cuts.empty()) {
            if (is_open(leaf)) {
                take_multipliers(leaf, program_.model(), solution.multipliers, evidence);
            }
            return solution;
        }
        program_.drop_slack_rows(static_cast<int>(root_program_.model().rows.size()));
        program_.add_rows(std::move(cuts));
    }
}

void SafeTree::split(Node& leaf, int binary) {
    leaf.binary = binary;
    leaf.children = std::make_unique<std::array<Node, 2>>();
    for (const signed char side : {0, 1}) {
        sides_[binary] = side;
        Node& child = (*leaf.children)[side];
        child.trail =
            leaf.trail.deciding(program_.model().columns[binaries_[binary]].neuron, side == 1);
        child.lower_to(leaf);
        if (const double bound = leaf.envelope ? leaf.envelope->highest(sides_) : infinity;
            bound < child.bound) {
            child.lower_to({bound, leaf.envelope->evidence.moved_to(child.trail)});
        }
        child.envelope = is_open(child) ? leaf.envelope : nullptr;
    }
    sides_[binary] = free;
    leaf.envelope = nullptr;
}

/// Takes in the children's bounds. The cutoff never falls, so a closed subtree can be forgotten.
void SafeTree::gather(Node& node) {
    sides_[node.binary] = free;
    const auto& [zero, one] = *node.children;
    if (std::max(zero.bound, one.bound) < node.bound) {
        node.lower_to(worse_of(zero, one));
    }
    if (!is_open(node)) {
        node.children = nullptr;
    }
}

bool SafeTree::solve_root() {
    const LpSolution solution = solve(*root_);
    return is_open(*root_) && is_clear(solution) && best_split(solution) >= 0;
}

bool SafeTree::follow(const NodeHint& hint) {
    Sides hinted(binaries_.size(), free);
    for (const Fixing& fixing : hint.fixings) {
        if (const int position = position_of(fixing.column); position >= 0) {
            hinted[position] = fixing.is_one ? 1 : 0;
        }
    }
    return descend(*root_, hint, hinted);
}

bool SafeTree::descend(Node& node, const NodeHint& hint, const Sides& hinted) {
    if (is_open(node) && !node.children) {
        extend(node, hint, hinted);
    }
    bool is_closed = false;
    if (node.children && hinted[node.binary] != free) {
        sides_[node.binary] = hinted[node.binary];
        is_closed = descend((*node.children)[hinted[node.binary]], hint, hinted);
    }
    if (node.children) {
        gather(node);
    }
    return is_closed || !is_open(node);
}

/// Splits the leaf on one more of the hint's fixings. With none left, it is the hint's node.
void SafeTree::extend(Node& leaf, const NodeHint& hint, const Sides& hinted) {
    // The fixings that the last multipliers explain come first, so both branches share them.
    int next = -1;
    for (int k = 0; k < std::ssize(binaries_); ++k) {
        if (hinted[k] == free || sides_[k] != free) {
            continue;
        }
        sides_[k] = hinted[k] == 0 ? 1 : 0;
        const bool is_explained = leaf.envelope && leaf.envelope->highest(sides_) < hooks_.cutoff();
        sides_[k] = free;
        next = is_explained || next < 0 ? k : next;
        if (is_explained) {
            break;
        }
    }
    if (next >= 0) {
        split(leaf, next);
        return;
    }
    if (hint.multipliers.empty()) {
        bound_by_hook(leaf);
    } else if (hint.multipliers.size() == root_program_.model().rows.size()) {
        const LinearModel& model = root_program_.model();
        take_multipliers(leaf, model, hint.multipliers, explain(leaf, model, hint.multipliers));
    }
    if (hint.is_dropped) {
        int lps_left = lps_for_a_dropped_node;
        settle(leaf, lps_left, false);
    }
}

void SafeTree::work_on(Node& leaf, bool is_last_resort) {
    bound_by_hook(leaf);
    const LpSolution solution = is_open(leaf) ? solve(leaf) : LpSolution();
    if (!is_open(leaf) || hooks_.should_stop(nodes)) {
        return;
    }
    const int binary = best_split(solution);
    if (binary < 0 || !is_clear(solution)) {
        if (!is_last_resort) {
            return;
        }
        if (const auto bound =
                hooks_.resolve ? hooks_.resolve(part_of(leaf), solution.point) : std::nullopt) {
            leaf.lower_to(*bound);
            return;
        }
    }
    if (binary >= 0) {
        split(leaf, binary);
        nodes += 2;
    }
}

void SafeTree::settle(Node& node, int& lps_left, bool is_last_resort) {
    if (!is_open(node) || lps_left <= 0 || hooks_.should_stop(nodes)) {
        return;
    }
    if (!node.children) {
        --lps_left;
        work_on(node, is_last_resort);
    }
    if (node.children) {
        const bool one_first = (*node.children)[1].bound > (*node.children)[0].bound;
        for (const bool is_one : {one_first, !one_first}) {
            sides_[node.binary] = is_one ? 1 : 0;
            settle((*node.children)[is_one ? 1 : 0], lps_left, is_last_resort);
        }
        gather(node);
    }
}

void SafeTree::finish() {
    int lps_left = std::numeric_limits<int>::max();
    settle(*root_, lps_left, true);
}

}  // namespace partita
