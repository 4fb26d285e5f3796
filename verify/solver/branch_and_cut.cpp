#include "verify/solver/branch_and_cut.hpp"

#include <CbcEventHandler.hpp>
#include <CbcModel.hpp>
#include <CbcSimpleInteger.hpp>
#include <CglCutGenerator.hpp>
#include <OsiClpSolverInterface.hpp>
#include <OsiCuts.hpp>
#include <utility>

#include "graph/tolerances.hpp"
#include "verify/solver/safe_tree.hpp"

namespace partita {
namespace {

/// Cbc picks binaries by pseudo-costs, which it starts by trying this many at a node.
constexpr int strong_branching_candidates = 3;

/// Clp only sees that a node is past the cutoff when it factorises, by default every 200 pivots.
/// Where LPs are dear enough for the caller to weigh the binaries, this saves a fifth of the time.
constexpr int pivots_per_factorisation = 50;

/// The nodes between two chances to raise Cbc's cutoff.
constexpr int nodes_per_cutoff = 2;

/// Cbc 2.10 lists a node's cuts in an array of this length, and only checks that the old ones fit
/// and that the new ones do. With more in all, it writes past the end.
constexpr int most_cuts_in_a_node = 1000;

/// What Cbc's callbacks share. Cbc clones them, so they hold it by pointer.
struct Session {
    const LinearProgram& program;
    const TreeHooks& hooks;
    SafeTree& proof;
    Scaling::Costs costs;

    std::int64_t cbc_nodes = 0;
    std::int64_t next_cut_node = 0;

    [[nodiscard]] double cutoff() const { return costs.cutoff(hooks.cutoff()); }

    void offer(const double* point) const { hooks.on_point(program.scaling().unscaled(point)); }

    void count_nodes(const CbcModel& model) {
        proof.nodes += model.getNodeCount() - std::exchange(cbc_nodes, model.getNodeCount());
    }
};

/// Clp as Cbc's solver, which passes the LPs that it solves on to the proof. Its clones do not.
class WatchedSolver : public OsiClpSolverInterface {
public:
    explicit WatchedSolver(Session& session)
        : OsiClpSolverInterface(new ClpSimplex(session.program.simplex()), true),
          session_(&session) {}

    void resolve() override {
        if (session_->hooks.bound_part && session_->proof.follow({.fixings = fixings()})) {
            constexpr int infeasible = 1;
            getModelPtr()->setProblemStatus(infeasible);
            return;
        }
        solve();
        report();
    }

    // Clp's own hot starts hide their duals.
    void markHotStart() override { start_.reset(getWarmStart()); }
    void unmarkHotStart() override { setWarmStart(start_.get()); }

    /// A trial of strong branching only becomes a split if Cbc drops that side.
    void solveFromHotStart() override {
        setWarmStart(start_.get());
        solve();
        if (is_dropped()) {
            report();
        }
    }

private:
    void solve() {
        // Clp would solve a shrunken copy, and keep none of its duals for a node that is dropped.
        constexpr unsigned no_shrinking = 2048;
        setSpecialOptions(specialOptions() | no_shrinking);
        OsiClpSolverInterface::resolve();
        count_solve(*getModelPtr());
    }

    [[nodiscard]] bool is_dropped() const {
        return !isProvenOptimal() || isDualObjectiveLimitReached();
    }

    [[nodiscard]] std::vector<Fixing> fixings() const {
        std::vector<Fixing> fixed;
        for (int column = 0; column < getNumCols(); ++column) {
            if (getColLower()[column] == getColUpper()[column]) {
                fixed.push_back({column, getColLower()[column] != 0});
            }
        }
        return fixed;
    }

    void report() {
        session_->proof.follow({fixings(),
                                session_->program.multipliers(getRowPrice(), session_->costs),
                                is_dropped()});
    }

    Session* session_;
    std::unique_ptr<CoinWarmStart> start_;
};

class Handler : public CbcEventHandler {
public:
    explicit Handler(Session& session) : session_(&session) {}

    [[nodiscard]] CbcEventHandler* clone() const override { return new Handler(*this); }

    using CbcEventHandler::event;
    CbcAction event(CbcEvent which) override {
        if (model_->parentModel() != nullptr) {
            return noAction;
        }
        if ((which == solution || which == heuristicSolution) &&
            model_->bestSolution() != nullptr) {
            session_->offer(model_->bestSolution());
        } else if (which == node) {
            session_->offer(model_->solver()->getColSolution());
        } else if (which == treeStatus) {
            session_->hooks.on_bound(session_->proof.proven());
            // This is the one safe moment to move the cutoff: within a node, Cbc asserts on it.
            model_->setCutoff(std::min(model_->getCutoff(), session_->cutoff()));
        }
        if (which != node && which != treeStatus) {
            return noAction;
        }
        session_->count_nodes(*model_);
        const bool is_proven = session_->proof.proven().bound < session_->hooks.cutoff();
        return is_proven || session_->hooks.should_stop(session_->proof.nodes) ? stop : noAction;
    }

private:
    Session* session_;
};

class CutGenerator : public CglCutGenerator {
public:
    explicit CutGenerator(Session& session) : session_(&session) {}

    [[nodiscard]] CglCutGenerator* clone() const override { return new CutGenerator(*this); }

    // NOLINTNEXTLINE(performance-unnecessary-value-param): the signature is Cgl's.
    void generateCuts(const OsiSolverInterface& solver, OsiCuts& cuts, const CglTreeInfo) override {
        // Cbc does not call a generator at every node, so the period is a least distance.
        const auto room =
            most_cuts_in_a_node + std::ssize(session_->program.model().rows) - solver.getNumRows();
        if (session_->cbc_nodes < session_->next_cut_node || room <= 0) {
            return;
        }
        session_->next_cut_node = session_->cbc_nodes + session_->hooks.cut_period;
        const Scaling& scaling = session_->program.scaling();
        for (const Row& row : session_->hooks.cuts(scaling.unscaled(solver.getColSolution()))) {
            if (cuts.sizeRowCuts() >= room) {
                break;
            }
            const ScaledRow scaled = scaling.scaled(row);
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
    Session* session_;
};

/// Without strong branching, Cbc splits the binary that calls itself most infeasible. A fractional
/// one says little by itself, as its ReLU may be exact all the same.
class KinkBinary : public CbcSimpleInteger {
public:
    KinkBinary(CbcModel& tree, const Scaling& scaling, const Kink& kink)
        : CbcSimpleInteger(&tree, kink.binary), scaling_(&scaling), kink_(kink) {}

    [[nodiscard]] CbcObject* clone() const override { return new KinkBinary(*this); }

    using CbcSimpleInteger::infeasibility;
    double infeasibility(const OsiBranchingInformation* info, int& way) const override {
        constexpr double weight_of_fraction = 1e-9;
        const double fraction = CbcSimpleInteger::infeasibility(info, way);
        const auto value = [&](int column) {
            return scaling_->unscaled(column, info->solution_[column]);
        };
        const double loss = kink_.weight * std::min(value(kink_.output), value(kink_.slack));
        return fraction > 0 ? weight_of_fraction * fraction + (loss > 0 ? loss : 0) : 0;
    }

private:
    const Scaling* scaling_;
    Kink kink_;
};

/// This is plain Cbc. The proof could not follow its preprocessing or its stock cuts.
void search_with_cbc(Session& session) {
    const LinearProgram& program = session.program;
    const TreeHooks& hooks = session.hooks;
    const LinearModel& model = program.model();
    auto owned = std::make_unique<WatchedSolver>(session);
    WatchedSolver& solver = *owned;
    solver.messageHandler()->setLogLevel(0);
    solver.setHintParam(OsiDoScale, false, OsiHintDo);
    solver.setHintParam(OsiDoReducePrint, true, OsiHintTry);
    solver.setObjective(session.costs.values.data());
    for (int column = 0; column < std::ssize(model.columns); ++column) {
        if (model.columns[column].is_binary) {
            solver.setInteger(column);
        }
    }
    ClpSolve no_signal_handler;
    no_signal_handler.setSpecialOption(2, 1);
    solver.setSolveOptions(no_signal_handler);
    const std::unique_ptr<CoinWarmStart> basis(solver.getBasis(program.simplex().statusArray()));
    solver.setWarmStart(basis.get());

    if (!hooks.cuts) {
        // Clp may keep its work areas and factorisation between nodes (1, 8, 32, 1024), as only
        // bounds change (128).
        solver.setSpecialOptions(1U | 8U | 32U | 128U | 1024U);
    }

    if (!hooks.kinks.empty()) {
        solver.getModelPtr()->setFactorizationFrequency(pivots_per_factorisation);
    }

    CbcModel tree;
    OsiSolverInterface* handed_over = owned.release();
    tree.assignSolver(handed_over);
    tree.setLogLevel(0);
    // Bound propagation over long rows costs a tenth of the time and fixes nothing.
    constexpr int no_bound_propagation = 1 << 30;
    tree.setMoreSpecialOptions(tree.moreSpecialOptions() | no_bound_propagation);
    tree.setIntegerTolerance(tolerance::integrality);
    tree.setCutoffIncrement(0);
    tree.setAllowableGap(0);
    tree.setCutoff(session.cutoff());
    tree.setPrintFrequency(nodes_per_cutoff);
    tree.setNumberStrong(hooks.kinks.empty() ? strong_branching_candidates : 0);
    tree.setNumberBeforeTrust(hooks.kinks.empty() ? 1 : 0);
    if (!hooks.kinks.empty()) {
        std::vector<KinkBinary> binaries;
        std::vector<CbcObject*> objects;
        binaries.reserve(hooks.kinks.size());
        objects.reserve(hooks.kinks.size());
        for (const Kink& kink : hooks.kinks) {
            objects.push_back(&binaries.emplace_back(tree, program.scaling(), kink));
        }
        tree.addObjects(static_cast<int>(objects.size()), objects.data());
    }
    const Handler handler(session);
    tree.passInEventHandler(&handler);
    CutGenerator generator(session);
    if (hooks.cuts) {
        tree.addCutGenerator(&generator, 1, "hull");
    }
    tree.branchAndBound();

    session.count_nodes(tree);
    if (tree.bestSolution() != nullptr) {
        session.offer(tree.bestSolution());
    }
}

}  // namespace

TreeOutcome branch_and_cut(const LinearProgram& program, const Expression& objective,
                           const TreeHooks& hooks) {
    SafeTree proof(program, objective, hooks);
    if (proof.solve_root()) {
        Session session{program, hooks, proof, program.scaling().costs(objective)};
        search_with_cbc(session);
    }
    proof.finish();
    return {proof.proven(), proof.nodes};
}

}  // namespace partita
