#pragma once

#include <array>
#include <map>

#include "run/names.hpp"
#include "run/results/record.hpp"

namespace partita {

/// The counts of a run at one radius.
class Tally {
public:
    /// `total` counts the samples that have no record yet too.
    explicit Tally(int total = 0) : total_(total) {}

    void add(const Record& record) { change(record, 1); }
    void remove(const Record& record) { change(record, -1); }

    [[nodiscard]] int total() const { return total_; }
    [[nodiscard]] int count(Status status) const { return counts_[static_cast<int>(status)]; }
    /// The samples that have a record, whatever its status.
    [[nodiscard]] int answered() const;
    /// Of those, the ones that the network classifies correctly.
    [[nodiscard]] int correct() const { return correct_; }
    [[nodiscard]] int verified() const { return count(Status::verified); }
    /// The verdicts that a proof can back, and those that have one.
    [[nodiscard]] int provable() const;
    [[nodiscard]] int with_proof() const { return with_proof_; }
    /// The verdicts whose proof was asked for, and is not there.
    [[nodiscard]] int unproven() const { return unproven_; }
    [[nodiscard]] int refuted() const;
    /// The samples without a verdict, answered or not.
    [[nodiscard]] int undecided() const;

private:
    void change(const Record& record, int step);

    int total_;
    std::array<int, status_names.words.size()> counts_{};
    int correct_ = 0;
    int with_proof_ = 0;
    int unproven_ = 0;
};

/// The same for the samples of each label that have a record.
struct ClassTally {
    struct Class {
        std::string name;
        std::map<std::optional<double>, Tally> by_radius;

        /// That of the radius with the most answers.
        [[nodiscard]] Tally fullest() const;
        [[nodiscard]] int verified(std::optional<double> radius) const;
    };

    void add(const Record& record);

    std::map<int, Class> classes;
};

}  // namespace partita
