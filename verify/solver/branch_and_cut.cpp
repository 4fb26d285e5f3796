#include "verify/solver/branch_and_cut.hpp"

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

    double bound = infinity;
    bool stopped = false;
    std::int64_t nodes = 0;
    std::int64_t next_cut_node = 0;

    [[nodiscard]] double cutoff() const {
        constexpr double no_cutoff = 1e50;
        return std::min((costs.offset - (hooks.bar() - hooks.guard())) / costs.scale, no_cutoff);
    }

    /// The bound that follows if no solution costs less than `cost`.
    [[nodiscard]] double bound_from(double cost) const {
        return costs.offset - costs.scale * cost + hooks.guard() / 2;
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
            const double cost =
                std::min({model_->getBestPossibleObjValue(), model_->getCutoff(), run_->cutoff()});
            run_->bound = std::min(run_->bound, run_->bound_from(cost));
            hooks.on_bound(run_->bound);
            // It is also the one safe moment to move the cutoff: within a node, Cbc asserts on it.
            model_->setCutoff(std::min(model_->getCutoff(), run_->cutoff()));
        }
        if (which != node && which != treeStatus) {
            return noAction;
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
            // This keeps the cut while its subtree lives. Dropping slack ones makes Cbc assert.
            cut.setEffectiveness(COIN_DBL_MAX);
            cuts.insert(cut);
        }
    }

private:
    Run* run_;
};

}  // namespace

TreeOutcome branch_and_cut(const LinearProgram& program, const Expression& objective,
                           const TreeHooks& hooks) {
    const LinearModel& model = program.model();
    Run run{
        .hooks = hooks, .scaling = program.scaling(), .costs = program.scaling().costs(objective)};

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

    if (!hooks.cuts) {
        // Clp may keep its work areas and factorisation between nodes (1, 8, 32, 1024), as only
        // bounds change (128). This halves the time of a node.
        solver.setSpecialOptions(1U | 8U | 32U | 128U | 1024U);
    }

    CbcModel tree(solver);
    tree.setLogLevel(0);
    // Bound propagation over long rows costs a tenth of the time and fixes nothing.
    constexpr int no_bound_propagation = 1 << 30;
    tree.setMoreSpecialOptions(tree.moreSpecialOptions() | no_bound_propagation);
    tree.setIntegerTolerance(tolerance::integrality);
    tree.setCutoffIncrement(0);
    tree.setAllowableGap(0);
    tree.setCutoff(run.cutoff());
    tree.setPrintFrequency(2);  // The nodes between two treeStatus events.
    // Pseudo-costs, started by strong branching, unless the caller has ranked the binaries.
    tree.setNumberStrong(hooks.priorities.empty() ? 3 : 0);
    tree.setNumberBeforeTrust(hooks.priorities.empty() ? 1 : 0);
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
    if (tree.status() != 0 || (ending != with_solution && ending != without_solution)) {
        return {.nodes = outcome.nodes};
    }

    // Cbc's own cutoff is no guide here: on leaving, it resets it to its best solution.
    if (std::isfinite(hooks.bar()) || tree.bestSolution() != nullptr) {
        const double cost = std::min(run.cutoff(), tree.getObjValue() - tree.getCutoffIncrement());
        outcome.bound = std::min(run.bound, run.bound_from(cost));
    }
    return outcome;
}

}  // namespace partita
