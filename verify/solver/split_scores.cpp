#include "verify/solver/split_scores.hpp"

#include "graph/rounding.hpp"
#include "graph/tolerances.hpp"

namespace partita {

SplitScores::SplitScores(const LinearModel& model) {
    std::vector<int> positions(model.columns.size(), -1);
    for (int column = 0; column < std::ssize(positions); ++column) {
        if (model.columns[column].is_binary) {
            positions[column] = static_cast<int>(binaries_.size());
            binaries_.push_back(column);
        }
    }
    for (int row = 0; row < std::ssize(model.rows); ++row) {
        for (const auto& [column, coefficient] : model.rows[row].expression.entries) {
            if (positions[column] >= 0) {
                uses_.push_back({row, positions[column], coefficient});
            }
        }
    }
}

std::vector<double> SplitScores::at(std::span<const double> point,
                                    std::span<const double> multipliers) const {
    std::vector<double> scores(binaries_.size(), Rounded::underflow);
    for (const Use& use : uses_) {
        const double load = std::abs(multipliers[use.row] * use.coefficient);
        scores[use.binary] += std::isfinite(load) ? load : 0;
    }
    for (std::size_t k = 0; k < scores.size(); ++k) {
        const double value = point[binaries_[k]];
        const bool is_fractional = std::min(value, 1 - value) > tolerance::integrality;
        scores[k] = is_fractional ? scores[k] * value * (1 - value) : 0;
    }
    return scores;
}

}  // namespace partita
