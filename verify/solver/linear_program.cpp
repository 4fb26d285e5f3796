#include "verify/solver/linear_program.hpp"

#include <ClpSimplex.hpp>
#include <array>

#include "graph/work.hpp"
#include "verify/solver/dual_bound.hpp"

namespace partita {

void count_solve(const ClpSimplex& simplex) {
    const double entries = simplex.getNumElements();
    count_work(cost::lp + cost::lp_entry * entries +
               simplex.numberIterations() * (cost::pivot + cost::pivot_entry * entries));
}

LinearProgram::LinearProgram(LinearModel model)
    : model_{.columns = std::move(model.columns)},
      scaling_(model_.columns),
      simplex_(std::make_unique<ClpSimplex>()) {
    simplex_->setLogLevel(0);
    simplex_->scaling(0);
    constexpr unsigned always_keep_rays = 32U | 2097152U;
    simplex_->setSpecialOptions(simplex_->specialOptions() | always_keep_rays);
    const auto count = static_cast<int>(model_.columns.size());
    const std::vector<CoinBigIndex> starts(count + 1);
    simplex_->loadProblem(count, 0, starts.data(), nullptr, nullptr, nullptr, nullptr, nullptr,
                          nullptr, nullptr);
    for (int column = 0; column < count; ++column) {
        set_range(column, model_.columns[column].range);
    }
    add_rows(std::move(model.rows));
    simplex_->allSlackBasis(true);
}

LinearProgram::LinearProgram(const LinearProgram& other)
    : model_(other.model_),
      scaling_(other.scaling_),
      row_scales_(other.row_scales_),
      simplex_(std::make_unique<ClpSimplex>(*other.simplex_)),
      basis_is_feasible_(other.basis_is_feasible_) {}

LinearProgram::~LinearProgram() = default;

void LinearProgram::add_rows(std::vector<Row> rows) {
    if (rows.empty()) {
        return;
    }
    std::vector<double> lower;
    std::vector<double> upper;
    std::vector<CoinBigIndex> starts = {0};
    std::vector<int> columns;
    std::vector<double> values;
    for (Row& row : rows) {
        const ScaledRow scaled = scaling_.scaled(row);
        lower.push_back(scaled.lower);
        upper.push_back(scaled.upper);
        columns.insert(columns.end(), scaled.columns.begin(), scaled.columns.end());
        values.insert(values.end(), scaled.values.begin(), scaled.values.end());
        starts.push_back(static_cast<CoinBigIndex>(columns.size()));
        row_scales_.push_back(scaled.scale);
        model_.rows.push_back(std::move(row));
    }
    simplex_->addRows(static_cast<int>(lower.size()), lower.data(), upper.data(), starts.data(),
                      columns.data(), values.data());
    basis_is_feasible_ = false;
}

void LinearProgram::drop_slack_rows(int first) {
    std::vector<int> dropped;
    int kept = first;
    for (int i = first; i < std::ssize(model_.rows); ++i) {
        if (simplex_->getRowStatus(i) == ClpSimplex::basic) {
            dropped.push_back(i);
        } else {
            std::swap(model_.rows[kept], model_.rows[i]);
            row_scales_[kept++] = row_scales_[i];
        }
    }
    model_.rows.resize(kept);
    row_scales_.resize(kept);
    simplex_->deleteRows(static_cast<int>(dropped.size()), dropped.data());
}

void LinearProgram::set_range(int column, Interval range) {
    model_.columns[column].range = range;
    simplex_->setColumnBounds(column, scaling_.scaled(column, range.lower),
                              scaling_.scaled(column, range.upper));
    basis_is_feasible_ = false;
}

void LinearProgram::start_from(const Basis& basis) {
    constexpr std::array statuses{ClpSimplex::basic, ClpSimplex::atLowerBound,
                                  ClpSimplex::atUpperBound};
    simplex_->allSlackBasis(true);
    for (int column = 0; column < std::ssize(basis.places); ++column) {
        simplex_->setColumnStatus(column, statuses[static_cast<int>(basis.places[column])]);
    }
    for (const int row : basis.tight_rows) {
        simplex_->setRowStatus(row, ClpSimplex::atUpperBound);
    }
    basis_is_feasible_ = false;
}

std::vector<double> LinearProgram::multipliers(const double* duals,
                                               const Scaling::Costs& costs) const {
    std::vector<double> values(model_.rows.size());
    for (std::size_t i = 0; i < values.size() && duals != nullptr; ++i) {
        values[i] = -duals[i] * costs.scale / row_scales_[i];
    }
    return values;
}

// With no objective, multipliers that prove a bound below zero show that no point exists.
bool LinearProgram::ray_proves_empty(std::vector<double>& ray) const {
    const std::unique_ptr<double[]> own(simplex_->infeasibilityRay());
    const auto proves = [&](const double* duals, double sign) {
        ray = multipliers(duals, {.scale = sign});
        return highest(model_, dual_envelope(model_, 0, ray)) < 0;
    };
    // Where Clp ends in the primal simplex, the duals of its first phase stand in for a ray.
    return proves(own.get(), -1) || proves(own.get(), 1) || proves(simplex_->dualRowSolution(), 1);
}

bool LinearProgram::proves_empty(std::vector<double>& ray) {
    // Without costs, and from the start, the dual simplex has no reason to change over.
    for (int column = 0; column < simplex_->numberColumns(); ++column) {
        simplex_->setObjectiveCoefficient(column, 0);
    }
    simplex_->setDualObjectiveLimit(COIN_DBL_MAX);
    simplex_->allSlackBasis(true);
    simplex_->dual();
    count_solve(*simplex_);
    return ray_proves_empty(ray);
}

LpSolution LinearProgram::maximise(const Expression& objective, const Deadline& deadline,
                                   double enough) {
    const auto proven_by = [&](const std::vector<double>& duals) {
        return LpSolution{.bound = highest(model_, dual_envelope(model_, objective, duals)),
                          .multipliers = duals};
    };
    if (model_.columns.empty() || deadline.passed()) {
        return proven_by(std::vector<double>(model_.rows.size()));
    }
    const Scaling::Costs costs = scaling_.costs(objective);
    for (int column = 0; column < std::ssize(costs.values); ++column) {
        simplex_->setObjectiveCoefficient(column, costs.values[column]);
    }
    simplex_->setMaximumWallSeconds(std::clamp(deadline.seconds_left(), 1e-3, 1e9));
    simplex_->setDualObjectiveLimit(enough == -infinity ? COIN_DBL_MAX : costs.cutoff(enough));
    if (basis_is_feasible_) {
        simplex_->primal();
    } else {
        simplex_->dual();
    }
    count_solve(*simplex_);
    basis_is_feasible_ = simplex_->isProvenOptimal();

    LpSolution solution = proven_by(multipliers(simplex_->dualRowSolution(), costs));
    if (simplex_->isProvenOptimal()) {
        solution.point = scaling_.unscaled(simplex_->primalColumnSolution());
    } else if (simplex_->isProvenPrimalInfeasible() && !(solution.bound < enough)) {
        const bool has_ray = ray_proves_empty(solution.ray);
        if (enough != -infinity && !has_ray) {
            return maximise(objective, deadline);  // Clp may have stopped too early.
        }
        solution.is_empty = has_ray || proves_empty(solution.ray);
    }
    simplex_->setMaximumWallSeconds(-1);
    return solution;
}

}  // namespace partita
