#include "run/results/tally.hpp"

#include <numeric>

namespace partita {

int Tally::answered() const { return std::accumulate(counts_.begin(), counts_.end(), 0); }

int Tally::refuted() const { return count(Status::violated) + count(Status::misclassified); }

int Tally::provable() const {
    return verified() + count(Status::optimal) + count(Status::unreachable);
}

int Tally::undecided() const { return total_ - provable() - refuted(); }

void Tally::change(const Record& record, int step) {
    counts_[static_cast<int>(record.result.status)] += step;
    with_proof_ += record.result.proof.empty() ? 0 : step;
    if (record.predicted == record.label && record.result.status != Status::misclassified) {
        correct_ += step;
    }
}

}  // namespace partita
