#pragma once

#include <algorithm>
#include <vector>

#include "bounds/bounds.hpp"

namespace partita {

/// The open nodes of a search. A Node has a `bound` on its objective.
///
/// The node with the highest bound comes first, which narrows the bracket and finds witnesses
/// soonest. Beyond `capacity` nodes the newest come first instead, so memory stops growing.
template <class Node>
class Frontier {
public:
    explicit Frontier(std::size_t capacity) : capacity_(capacity) {}

    [[nodiscard]] bool empty() const { return heap_.empty() && stack_.empty(); }

    [[nodiscard]] std::size_t size() const { return heap_.size() + stack_.size(); }

    /// Whether splitting its nodes could lower the bound.
    [[nodiscard]] bool can_fall() const {
        return !stack_.empty() || (!heap_.empty() && heap_.front().bound > retired_);
    }

    void push(Node node) {
        if (heap_.size() < capacity_ && stack_.empty()) {
            heap_.push_back(std::move(node));
            std::push_heap(heap_.begin(), heap_.end(), lower);
        } else {
            stack_.push_back(std::move(node));
        }
    }

    Node pop() {
        if (stack_.empty()) {
            std::pop_heap(heap_.begin(), heap_.end(), lower);
        }
        std::vector<Node>& source = stack_.empty() ? heap_ : stack_;
        Node node = std::move(source.back());
        source.pop_back();
        return node;
    }

    /// Records that a part of the search space with this bound has left the frontier for good.
    void retire(const Proven& proven) {
        retired_ = std::max(retired_, proven.bound);
        if (proven.evidence) {
            evidence_.push_back(proven.evidence);
        }
    }

    template <class Visit>
    void for_each(Visit visit) const {
        std::ranges::for_each(heap_, visit);
        std::ranges::for_each(stack_, visit);
    }

    /// A bound over every node that is here or was retired.
    [[nodiscard]] double bound() const {
        double highest = heap_.empty() ? retired_ : std::max(retired_, heap_.front().bound);
        for (const Node& node : stack_) {
            highest = std::max(highest, node.bound);
        }
        return highest;
    }

    /// The same with the evidence of each node, which takes a visit to them all.
    [[nodiscard]] Proven proven() const {
        std::vector<proof::Evidence> all = evidence_;
        for_each([&](const Node& node) {
            if (node.evidence) {
                all.push_back(node.evidence);
            }
        });
        return {bound(), proof::Evidence(std::move(all))};
    }

private:
    static bool lower(const Node& a, const Node& b) { return a.bound < b.bound; }

    std::size_t capacity_;
    std::vector<Node> heap_;
    std::vector<Node> stack_;
    double retired_ = -infinity;
    std::vector<proof::Evidence> evidence_;
};

/// The memory that a search's frontiers may fill before they go depth first.
constexpr std::size_t frontier_bytes = std::size_t{400} << 20U;

}  // namespace partita
