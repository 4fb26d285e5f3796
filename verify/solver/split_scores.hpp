#pragma once

#include <span>
#include <vector>

#include "encode/linear_model.hpp"

namespace partita {

/// Guesses, from an LP's solution, how much splitting each binary would lower its bound.
class SplitScores {
public:
    explicit SplitScores(const LinearModel& model);

    /// The binaries' columns, ascending.
    [[nodiscard]] const std::vector<int>& binaries() const { return binaries_; }

    /// For each binary: how fractional it is, times how much the bound rests on its rows. It is
    /// zero just for those that are integral. `multipliers` may cover further rows.
    [[nodiscard]] std::vector<double> at(std::span<const double> point,
                                         std::span<const double> multipliers) const;

private:
    struct Use {
        int row = 0;
        int binary = 0;
        double coefficient = 0;
    };

    std::vector<int> binaries_;
    std::vector<Use> uses_;
};

}  // namespace partita
