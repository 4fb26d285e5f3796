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
    /// Whether it is proven, as safely as the bound, that the LP has no point.
    bool is_empty = false;
    /// If so, the multipliers that prove it.
    std::vector<double> ray;
};

struct Basis {
    enum class Place : char { basic, lower, upper };

    /// By column.
    std::vector<Place> places;
    std::vector<int> tight_rows;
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

    /// Starts the next solve from a basis, which need not be feasible or even regular.
    void start_from(const Basis& basis);

    /// May stop, without a point, once the bound is below `enough`.
    LpSolution maximise(const Expression& objective, const Deadline& deadline,
                        double enough = -infinity);

    // For Cbc, which takes over from here.
    [[nodiscard]] const ClpSimplex& simplex() const { return *simplex_; }
    [[nodiscard]] const Scaling& scaling() const { return scaling_; }
    /// A solver's duals, for these costs and at least these rows, in the model's own units.
    [[nodiscard]] std::vector<double> multipliers(const double* duals,
                                                  const Scaling::Costs& costs) const;

private:
    [[nodiscard]] bool ray_proves_empty(std::vector<double>& ray) const;
    [[nodiscard]] bool proves_empty(std::vector<double>& ray);

    LinearModel model_;
    Scaling scaling_;
    std::vector<double> row_scales_;
    std::unique_ptr<ClpSimplex> simplex_;
    /// If so, only the objective has changed, and the primal simplex needs the fewest pivots.
    bool basis_is_feasible_ = false;
};

/// Counts the work of the solve that has just ended.
void count_solve(const ClpSimplex& simplex);

}  // namespace partita
