#include "verify/cases.hpp"

namespace partita {

Result answer(const Model& model, const UnsafeSet& unsafe, Aim aim, const Options& options,
              const Deadline& deadline, Depth depth) {
    Ledger ledger(model, unsafe, aim, options, deadline);
    const auto run_cases = [&](Depth reach) {
        for (int index = 0; index < std::ssize(unsafe.cases); ++index) {
            ledger.enter_case(index);
            if (!ledger.open_goals().empty()) {
                Workspace work(make_problem(model.graph, unsafe.cases[index]), options, ledger);
                run_stages(work, reach);
            }
        }
    };
    // A hard case must not hide an easy witness in a later one.
    if (unsafe.cases.size() > 1 && depth == Depth::complete) {
        run_cases(Depth::bounds);
    }
    run_cases(depth);
    return ledger.result();
}

}  // namespace partita
