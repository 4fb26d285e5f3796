#include "verify/solver/branch_and_cut.hpp"

#include <CbcCompareObjective.hpp>
#include <CbcEventHandler.hpp>
#include <CbcModel.hpp>
#include <CglCutGenerator.hpp>
#include <OsiClpSolverInterface.hpp>
#include <OsiCuts.hpp>

#include "graph/tolerances.hpp"

namespace partita {
namespace {

/// What the handler and the cut generator share. Cbc clones both, so they hold it by pointer.
struct Run {
    const TreeHooks& hooks;
    const Scaling& scaling;
    Scaling::Costs costs;
    /// How far below the bar Cbc searches. Half of it is given back in the bounds that it proves.
    double guard = 0;
    double bound = infinity;
    bool stopped = false;
    std::int64_t nodes = 0;
    std::int64_t next_cut_node = 0;

    [[nodiscard]] double cutoff() const {
        constexpr double no_cutoff = 1e50;
        return std::min((costs.offset - (hooks.bar() - guard)) / costs.scale, no_cutoff);
    }

    /// The bound that follows if no solution costs less than `cost`.
    [[nodiscard]] double bound_from(double cost) const {
        return costs.offset - costs.scale * cost + guard / 2;
    }
};

class Handler : public CbcEventHandler {
public:
    explicit Handler(Run& run) : run_(&run) {}

    [[nodiscard]] CbcEventHandler* clone() const override { return new Handler(*this); }

    using CbcEventHandler::event;
    CbcAction event(CbcEvent which) override {
        const TreeHooks& hooks = run_->hooks;
        if (model_->parentModel() != nullptr) {
            return noAction;
        }
        if ((which == solution || which == heuristicSolution) &&
            model_->bestSolution() != nullptr) {
            hooks.on_point(run_->scaling.unscaled(model_->bestSolution()));
        } else if (which == node) {
            hooks.on_point(run_->scaling.unscaled(model_->solver()->getColSolution()));
        } else if (which == treeStatus) {
            // Only at this event is every open node in the tree, and the best of them fresh.
            const double cost = std::min(model_->getBestPossibleObjValue(), model_->getCutoff());
            run_->bound = std::min(run_->bound, run_->bound_from(cost));
            hooks.on_bound(run_->bound);
        }
        if (which != node && which != treeStatus) {
            return noAction;
        }
        if (run_->cutoff() < model_->getCutoff()) {
            model_->setCutoff(run_->cutoff());
        }
        run_->nodes = model_->getNodeCount();
        run_->stopped = run_->stopped || hooks.should_stop(run_->nodes);
        return run_->stopped ? stop : noAction;
    }

private:
    Run* run_;
};

class CutGenerator : public CglCutGenerator {
public:
    explicit CutGenerator(Run& run) : run_(&run) {}

    [[nodiscard]] CglCutGenerator* clone() const override { return new CutGenerator(*this); }

    // NOLINTNEXTLINE(performance-unnecessary-value-param): the signature is Cgl's.
    void generateCuts(const OsiSolverInterface& solver, OsiCuts& cuts, const CglTreeInfo) override {
        // Cbc does not call a generator at every node, so the period is a least distance.
        if (run_->nodes < run_->next_cut_node) {
            return;
        }
        run_->next_cut_node = run_->nodes + run_->hooks.cut_period;
        for (const Row& row : run_->hooks.cuts(run_->scaling.unscaled(solver.getColSolution()))) {
            const ScaledRow scaled = run_->scaling.scaled(row);
            OsiRowCut cut;
            cut.setRow(static_cast<int>(scaled.columns.size()), scaled.columns.data(),
                       scaled.values.data(), false);
            cut.setLb(scaled.lower);
            cut.setUb(scaled.upper);
            cuts.insert(cut);
        }
    }

private:
    Run* run_;
};

double range_of(const LinearModel& model, const Expression& objective) {
    double width = 0;
    double magnitude = std::abs(objective.constant);
    for (const auto& [column, coefficient] : objective.entries) {
        width += std::abs(coefficient) * model.columns[column].range.width();
        magnitude += std::abs(coefficient) * model.columns[column].range.magnitude();
    }
    // An objective that hardly varies is still only known to within its rounding.
    return width + 1e-4 * magnitude;
}

}  // namespace

TreeOutcome branch_and_cut(const LinearProgram& program, const Expression& objective,
                           const TreeHooks& hooks) {
    const LinearModel& model = program.model();
    Run run{.hooks = hooks,
            .scaling = program.scaling(),
            .costs = program.scaling().costs(objective),
            .guard = tolerance::cutoff_guard * range_of(model, objective)};

    OsiClpSolverInterface solver(new ClpSimplex(program.simplex()), true);
    solver.messageHandler()->setLogLevel(0);
    solver.setHintParam(OsiDoScale, false, OsiHintDo);
    solver.setHintParam(OsiDoReducePrint, true, OsiHintTry);
    solver.setObjective(run.costs.values.data());
    std::vector<int> priorities;
    for (int column = 0; column < std::ssize(model.columns); ++column) {
        if (model.columns[column].is_binary) {
            solver.setInteger(column);
            priorities.push_back(hooks.priorities.empty() ? 1 : hooks.priorities[column]);
        }
    }
    ClpSolve no_signal_handler;
    no_signal_handler.setSpecialOption(2, 1);
    solver.setSolveOptions(no_signal_handler);
    const std::unique_ptr<CoinWarmStart> basis(solver.getBasis(program.simplex().statusArray()));
    solver.setWarmStart(basis.get());

    CbcModel tree(solver);
    tree.setLogLevel(0);
    tree.setIntegerTolerance(tolerance::integrality);
    tree.setCutoffIncrement(0);
    tree.setAllowableGap(0);
    tree.setCutoff(run.cutoff());
    tree.setPrintFrequency(8);
    tree.setNumberStrong(5);
    tree.setNumberBeforeTrust(10);
    if (!priorities.empty()) {
        tree.passInPriorities(priorities.data(), false);
    }
    const Handler handler(run);
    tree.passInEventHandler(&handler);
    CutGenerator generator(run);
    if (hooks.cuts) {
        tree.addCutGenerator(&generator, 1, "hull");
    }
    tree.branchAndBound();

    TreeOutcome outcome{.bound = run.bound, .nodes = tree.getNodeCount()};
    if (tree.bestSolution() != nullptr) {
        hooks.on_point(run.scaling.unscaled(tree.bestSolution()));
    }
    constexpr int with_solution = 0;
    constexpr int without_solution = 1;
    const int ending = tree.secondaryStatus();
    if (run.stopped) {
        return outcome;
    }
    if (tree.status() != 0 || (ending != with_solution && ending != without_solution) ||
        tree.solver()->isAbandoned()) {
        return {.nodes = outcome.nodes};
    }
    outcome.finished = true;
    if (std::isfinite(hooks.bar()) || tree.bestSolution() != nullptr) {
        outcome.bound =
            std::min(run.bound, run.bound_from(std::min(tree.getCutoff(), tree.getObjValue())));
    }
    return outcome;
}

}  // namespace partita
