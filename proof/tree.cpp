#include "proof/tree.hpp"

#include <array>
#include <ranges>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "proof/lemma.hpp"

namespace partita::proof {
namespace {

using audit::Step;
using Leaf = Evidence::Node;

constexpr int no_fork = -1;

void write_leaf(const Leaf& leaf, int claim, bool with_roster, Script& script) {
    script.code(Step::leaf);
    script.whole(claim);
    script.whole(leaf.flags | (with_roster ? audit::has_roster : 0));
    if (with_roster) {
        script.append(*leaf.roster);
    }
    script.append(leaf.rest);
}

void write_split(const Decision& decision, Script& script) {
    script.code(Step::split);
    script.whole(decision.neuron);
    script.number(decision.threshold);
    script.whole(decision.is_above ? 1 : 0);
}

/// Ends a block of one claim with this leaf.
void write_last_leaf(const Leaf& leaf, Script& script) {
    write_leaf(leaf, 0, leaf.roster != nullptr, script);
    script.code(Step::end);
    for (const Script* part : {&leaf.rest, leaf.roster.get()}) {
        if (part != nullptr) {
            script.needs.insert(script.needs.end(), part->needs.begin(), part->needs.end());
        }
    }
}

/// Whether `event` is on the trail that ends in `last`.
bool leads_to(const Event* event, const Event* last) {
    while (last != nullptr && last->depth > event->depth) {
        last = last->before.get();
    }
    return last == event;
}

class Tree {
public:
    Tree(const Trail& trail, Script& script) : script_(script), forks_{{trail.last()}} {}

    void cover(int claim, const Evidence& evidence) {
        claim_ = claim;
        reached_.clear();
        reach(0);
        plant(evidence);
        // A fork is reached after the one before it.
        for (const int index : reached_ | std::views::reverse) {
            find_cover(forks_[index]);
        }
        script_.has_gap = script_.has_gap || !forks_[0].is_covered;
        for (std::vector<int> waiting{0}; !waiting.empty() && forks_[0].is_covered;) {
            Fork& fork = forks_[waiting.back()];
            waiting.pop_back();
            use(fork, waiting);
        }
    }

    void write() {
        for (auto fork = forks_.rbegin(); fork + 1 != forks_.rend(); ++fork) {
            forks_[fork->before].weight += fork->weight;
        }
        write_block(0);
    }

private:
    /// An event, with the leaves and facts whose trails end there.
    struct Fork {
        const Event* event = nullptr;
        int before = no_fork;
        int first_branch = no_fork;
        int next_branch = no_fork;
        /// The used forks from here on.
        int weight = 0;

        // For the claim at hand: its leaf here, or else the one or two branches that cover it.
        int claim = -1;
        bool is_covered = false;
        const Leaf* leaf = nullptr;
        std::array<int, 2> covering{no_fork, no_fork};

        std::vector<std::pair<const Leaf*, int>> leaves;
        std::vector<const Lemma*> facts;
        /// Branches that are used together, or one with no other.
        std::vector<std::array<int, 2>> ways;
    };

    void reach(int index) {
        Fork& fork = forks_[index];
        fork.claim = claim_;
        fork.leaf = nullptr;
        reached_.push_back(index);
    }

    /// The fork for an event after the lemma's own, or for one before it the root.
    int fork_for(const Event* event) {
        path_.clear();
        int index = 0;
        for (; event->depth > forks_[0].event->depth; event = event->before.get()) {
            const auto [place, is_new] = places_.try_emplace(event, no_fork);
            if (!is_new && forks_[place->second].claim == claim_) {
                index = place->second;
                break;
            }
            path_.emplace_back(event, &place->second);
        }
        script_.has_gap = script_.has_gap || (index == 0 && !leads_to(event, forks_[0].event));
        for (const auto& [step, known_place] : path_ | std::views::reverse) {
            int& place = *known_place;
            if (place == no_fork) {
                place = static_cast<int>(forks_.size());
                const int sibling = std::exchange(forks_[index].first_branch, place);
                forks_.push_back({.event = step, .before = index, .next_branch = sibling});
            }
            reach(index = place);
        }
        return index;
    }

    void plant(const Evidence& evidence) {
        if (const Leaf* node = evidence.node(); node != nullptr && node->parts.empty()) {
            const int index = fork_for(node->trail.last());
            forks_[index].leaf = node;
        } else if (node != nullptr) {
            for (const Evidence& part : node->parts) {
                plant(part);
            }
        }
    }

    void find_cover(Fork& fork) {
        fork.is_covered = fork.leaf != nullptr;
        const auto is_done = [&](int k) {
            return forks_[k].claim == claim_ && forks_[k].is_covered;
        };
        for (int a = fork.first_branch; a != no_fork && !fork.is_covered;
             a = forks_[a].next_branch) {
            std::optional<Decision> other_side = forks_[a].event->decision;
            if (!is_done(a)) {
                continue;
            }
            fork.covering = {a, no_fork};
            fork.is_covered = !other_side;
            if (other_side) {
                other_side->is_above = !other_side->is_above;
            }
            for (int b = forks_[a].next_branch; b != no_fork && !fork.is_covered;
                 b = forks_[b].next_branch) {
                fork.covering[1] = b;
                fork.is_covered = is_done(b) && forks_[b].event->decision == other_side;
            }
        }
    }

    void use(Fork& fork, std::vector<int>& waiting) {
        if (std::exchange(fork.weight, 1) == 0 && fork.before != no_fork && fork.event->steps) {
            need(fork.event->steps->needs);
        }
        if (fork.leaf != nullptr) {
            fork.leaves.emplace_back(fork.leaf, claim_);
            need(fork.leaf->rest.needs);
            if (fork.leaf->roster) {
                need(fork.leaf->roster->needs);
            }
            return;
        }
        if (std::ranges::find(fork.ways, fork.covering) == fork.ways.end()) {
            fork.ways.push_back(fork.covering);
        }
        std::ranges::copy_if(fork.covering, std::back_inserter(waiting),
                             [](int index) { return index != no_fork; });
    }

    /// Each fact comes after those that it needs.
    void need(const std::vector<Fact>& facts) {
        for (const Fact& fact : facts) {
            if (!seen_.insert(fact.get()).second) {
                continue;
            }
            const auto place = places_.find(fact->trail.last());
            if (place == places_.end()) {
                script_.needs.push_back(fact);
            } else {
                need(fact->script.needs);
                forks_[place->second].facts.push_back(fact.get());
            }
        }
    }

    /// Takes the lighter side of a split first, which keeps the nesting shallow. Returns the fork
    /// at which the block goes on.
    int write_way(std::array<int, 2> way) {
        auto [first, second] = way;
        if (second == no_fork) {
            return first;
        }
        if (forks_[first].weight > forks_[second].weight) {
            std::swap(first, second);
        }
        write_split(*forks_[first].event->decision, script_);
        write_block(first);
        return second;
    }

    /// Steps that are copied in may bring rosters of their own.
    void copy(const Script& steps) {
        script_.append(steps);
        roster_ = nullptr;
    }

    void write_block(int index) {
        for (;; index = write_way(forks_[index].ways.back())) {
            const Fork& fork = forks_[index];
            if (index != 0 && fork.event->steps) {
                copy(*fork.event->steps);
            }
            for (const Lemma* fact : fork.facts) {
                copy(fact->script);
            }
            for (const auto& [leaf, claim] : fork.leaves) {
                const Script* roster = leaf->roster.get();
                write_leaf(*leaf, claim,
                           roster != nullptr && std::exchange(roster_, roster) != roster, script_);
            }
            script_.stow(*fork.event->journal, longest_tail);
            if (fork.ways.empty()) {
                break;
            }
            for (const auto& way : std::span(fork.ways).first(fork.ways.size() - 1)) {
                script_.code(Step::scope);
                write_block(write_way(way));
            }
        }
        script_.code(Step::end);
    }

    Script& script_;
    std::vector<Fork> forks_;
    std::unordered_map<const Event*, int> places_;
    std::unordered_set<const Lemma*> seen_;
    int claim_ = 0;
    std::vector<int> reached_;
    std::vector<std::pair<const Event*, int*>> path_;
    const Script* roster_ = nullptr;
};

}  // namespace

void write_sides(const Trail& trail, int neuron, const Hints& below, const Hints& above,
                 Script& script) {
    write_split({.neuron = trail.name(neuron)}, script);
    for (const Hints* hints : {&below, &above}) {
        if (const Evidence leaf(trail, *hints); leaf) {
            write_last_leaf(*leaf.node(), script);
        }
    }
}

void write_tree(const Trail& trail, std::span<const Evidence> evidence, Script& script) {
    // Most lemmas are one leaf.
    if (const Leaf* leaf = evidence.size() == 1 ? evidence[0].node() : nullptr;
        leaf != nullptr && leaf->parts.empty() && leaf->trail.last() == trail.last()) {
        write_last_leaf(*leaf, script);
        return;
    }
    Tree tree(trail, script);
    for (int claim = 0; claim < std::ssize(evidence); ++claim) {
        tree.cover(claim, evidence[claim]);
    }
    tree.write();
}

}  // namespace partita::proof
