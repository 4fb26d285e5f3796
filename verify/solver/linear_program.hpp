#pragma once

#include <memory>
#include <vector>

#include "graph/deadline.hpp"
#include "verify/solver/scaling.hpp"

class ClpSimplex;

namespace partita {

struct LpSolution {
    /// A proven upper bound on the objective, whether or not the solver finished.
    double bound = infinity;
    /// An optimal point by the solver's tolerances, or empty.
    std::vector<double> point;
    /// The row multipliers that prove the bound.
    std::vector<double> multipliers;
};

/// A model's LP relaxation in Clp. Each solve starts from the basis that the last one left.
class LinearProgram {
public:
    /// The model must be tame.
    explicit LinearProgram(LinearModel model);
    LinearProgram(const LinearProgram& other);
    LinearProgram& operator=(const LinearProgram&) = delete;
    ~LinearProgram();

    [[nodiscard]] const LinearModel& model() const { return model_; }

    void add_rows(std::vector<Row> rows);

    /// Removes the rows from `first` on that the last solution did not rest on.
    void drop_slack_rows(int first);

    /// Changes a column's range, within the one that it first had.
    void set_range(int column, Interval range);

    LpSolution maximise(const Expression& objective, const Deadline& deadline);

    // For Cbc, which takes over from here.
    [[nodiscard]] const ClpSimplex& simplex() const { return *simplex_; }
    [[nodiscard]] const Scaling& scaling() const { return scaling_; }

private:
    LinearModel model_;
    Scaling scaling_;
    std::vector<double> row_scales_;
    std::unique_ptr<ClpSimplex> simplex_;
    /// If so, only the objective has changed, and the primal simplex needs the fewest pivots.
    bool basis_is_feasible_ = false;
};

}  // namespace partita
