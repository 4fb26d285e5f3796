#pragma once

#include <algorithm>
#include <vector>

#include "verify/search/subproblem.hpp"

namespace partita {

/// A queue of open subproblems.
///
/// The one with the highest bound comes first, which narrows the bracket and finds witnesses
/// soonest. Beyond `most_bytes` the newest come first instead, so memory stops growing.
class Frontier {
public:
    explicit Frontier(std::size_t most_bytes) : most_bytes_(most_bytes) {}

    [[nodiscard]] std::size_t size() const { return heap_.size() + stack_.size(); }

    void push(Subproblem node) {
        const bool has_room = bytes_ < most_bytes_ && stack_.empty();
        bytes_ += node.bytes();
        (has_room ? heap_ : stack_)
            .push_back({node.bound(), std::make_unique<Subproblem>(std::move(node))});
        if (has_room) {
            std::ranges::push_heap(heap_, {}, &Entry::bound);
        }
    }

    Subproblem pop() {
        if (stack_.empty()) {
            std::ranges::pop_heap(heap_, {}, &Entry::bound);
        }
        std::vector<Entry>& source = stack_.empty() ? heap_ : stack_;
        Subproblem node = std::move(*source.back().node);
        source.pop_back();
        bytes_ -= node.bytes();
        return node;
    }

    template <class Visit>
    void for_each(Visit visit) const {
        for (const std::vector<Entry>* entries : {&heap_, &stack_}) {
            std::ranges::for_each(*entries, [&](const Entry& entry) { visit(*entry.node); });
        }
    }

    [[nodiscard]] double bound() const {
        double highest = heap_.empty() ? -infinity : heap_.front().bound;
        for (const Entry& entry : stack_) {
            highest = std::max(highest, entry.bound);
        }
        return highest;
    }

private:
    struct Entry {
        double bound;
        std::unique_ptr<Subproblem> node;
    };

    std::size_t most_bytes_;
    std::size_t bytes_ = 0;
    std::vector<Entry> heap_;
    std::vector<Entry> stack_;
};

}  // namespace partita
