#pragma once

#include <span>
#include <vector>

#include "encode/linear_model.hpp"

namespace partita {

/// `lower <= values . columns <= upper`, which is a model's row divided by `scale`.
struct ScaledRow {
    std::vector<int> columns;
    std::vector<double> values;
    double lower = 0;
    double upper = 0;
    double scale = 1;
};

/// Restates a model so that the solver's absolute tolerances mean the same everywhere: each column
/// spans at most 1 near zero, and each row's largest coefficient is about 1. It only serves
/// the search, as bounds are proven on the original. Clp's own scaling stays off, since with tiny
/// coefficients it calls feasible models infeasible.
class Scaling {
public:
    explicit Scaling(std::span<const Column> columns);

    [[nodiscard]] double scaled(int column, double value) const;
    [[nodiscard]] ScaledRow scaled(const Row& row) const;
    [[nodiscard]] double unscaled(int column, double value) const {
        return maps_[column].offset + maps_[column].scale * value;
    }
    [[nodiscard]] std::vector<double> unscaled(const double* point) const;

    /// Costs to minimise, for maximising `objective`, which equals `offset - scale * cost`.
    struct Costs {
        std::vector<double> values;
        double offset = 0;
        double scale = 1;

        /// The cost from which on the objective is at or below `level`.
        [[nodiscard]] double cutoff(double level) const {
            constexpr double no_cutoff = 1e50;  // As COIN-OR spells it.
            return std::clamp((offset - level) / scale, -no_cutoff, no_cutoff);
        }
    };
    [[nodiscard]] Costs costs(const Expression& objective) const;

private:
    /// A column is `offset + scale * t`, with t in `range`.
    struct Map {
        double offset = 0;
        double scale = 1;
        Interval range;
    };

    std::vector<Map> maps_;
};

/// Whether every number of the model is finite and far from overflowing.
bool is_tame(const LinearModel& model);

}  // namespace partita
