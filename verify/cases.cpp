#include "verify/cases.hpp"

#include "verify/mirrors.hpp"
#include "verify/sieve.hpp"

namespace partita {

Result answer(const Model& model, const UnsafeSet& unsafe, Aim aim, const Options& options,
              const Deadline& deadline, Depth depth) {
    Ledger ledger(model, unsafe, aim, options, deadline);
    // Only the stages see the folded graph. The ledger replays on the model's own.
    const std::optional<Graph> folded = fold_mirrors(model.graph);
    const Graph& graph = folded ? *folded : model.graph;
    const auto run_case = [&](int index, Depth reach) {
        ledger.enter_case(index);
        if (!ledger.open_goals().empty()) {
            Workspace work(make_problem(graph, unsafe.cases[index]), options, ledger);
            run_stages(work, reach);
        }
    };
    const auto run_cases = [&](Depth reach) {
        for (int index = 0; index < std::ssize(unsafe.cases); ++index) {
            run_case(index, reach);
        }
    };
    // A hard case must not hide an easy witness in a later one.
    if (unsafe.cases.size() > 1 && depth == Depth::complete) {
        if (repays_sifting(unsafe) && options.bounds != Bounds::interval) {
            sift_cases(graph, unsafe, ledger, [&](int index) { run_case(index, Depth::bounds); });
        } else {
            run_cases(Depth::bounds);
        }
    }
    run_cases(depth);
    return ledger.result();
}

}  // namespace partita
