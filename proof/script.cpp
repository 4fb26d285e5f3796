#include "proof/script.hpp"

#include <utility>

namespace partita::proof {

void Script::append(const Script& other) {
    if (!other.pieces_.empty()) {
        if (!tail_.empty()) {
            pieces_.push_back({std::make_shared<const std::string>(tail_)});
            tail_.clear();
        }
        pieces_.insert(pieces_.end(), other.pieces_.begin(), other.pieces_.end());
    }
    tail_ += other.tail_;
    has_gap = has_gap || other.has_gap;
    is_in_doubt = is_in_doubt || other.is_in_doubt;
}

void Script::stow(Journal& journal, std::size_t least_bytes) {
    if (tail_.size() >= least_bytes) {
        pieces_.push_back(journal.store(std::exchange(tail_, {})));
    }
}

}  // namespace partita::proof
