#include "run/results/tally.hpp"

#include <algorithm>
#include <numeric>

namespace partita {

int Tally::answered() const { return std::accumulate(counts_.begin(), counts_.end(), 0); }

int Tally::refuted() const { return count(Status::violated) + count(Status::misclassified); }

int Tally::provable() const {
    return verified() + count(Status::optimal) + count(Status::unreachable);
}

int Tally::undecided() const { return total_ - provable() - refuted(); }

Tally ClassTally::Class::fullest() const {
    return std::ranges::max_element(by_radius, {},
                                    [](const auto& entry) { return entry.second.answered(); })
        ->second;
}

int ClassTally::Class::verified(std::optional<double> radius) const {
    const auto found = by_radius.find(radius);
    return found == by_radius.end() ? 0 : found->second.verified();
}

void ClassTally::add(const Record& record) {
    if (record.label) {
        Class& own = classes[*record.label];
        own.name = record.label_name.empty() ? own.name : record.label_name;
        own.by_radius[record.epsilon].add(record);
    }
}

void Tally::change(const Record& record, int step) {
    counts_[static_cast<int>(record.result.status)] += step;
    with_proof_ += record.result.proof.empty() ? 0 : step;
    unproven_ += record.lacks_proof() ? step : 0;
    if (record.predicted == record.label && record.result.status != Status::misclassified) {
        correct_ += step;
    }
}

}  // namespace partita
