#include "verify/milp/export.hpp"

#include <fmt/core.h>

#include "bounds/linear_bounds.hpp"
#include "encode/writers.hpp"
#include "files/write_file.hpp"
#include "partita/error.hpp"
#include "verify/milp/enclosed.hpp"
#include "verify/milp/relaxation.hpp"
#include "verify/milp/tighten.hpp"

namespace partita {

void write_milp(const Model& model, const UnsafeSet& unsafe, const std::filesystem::path& file,
                const Options& options, const Deadline& deadline) {
    const auto refuse = [&](const std::string& cause) {
        return InputError(fmt::format("{}: {}.", file.string(), cause));
    };
    if (file.extension() != ".mps" && file.extension() != ".lp") {
        throw refuse("the name must end in .mps or .lp, to choose the format");
    }
    if (unsafe.cases.size() != 1 || unsafe.cases[0].conjunctions.empty()) {
        throw refuse(
            fmt::format("a MILP covers one input box with unsafe outputs, but the property has {}",
                        unsafe.cases.size()));
    }
    Ledger ledger(model, unsafe, Aim::maximum, options, deadline);
    Problem problem = make_problem(model.graph, unsafe.cases[0], true);
    merge_goals(problem);
    Workspace work(std::move(problem), options, ledger);
    for (const int steps : sweep_steps) {
        if (options.bounds != Bounds::interval) {
            narrow_by_linear_bounds(work.packed, work.bounds, steps, deadline);
        }
    }
    std::optional<EnclosedProblem> enclosed;
    if (work.graph().is_curved() && !enclosed.emplace(work, work.bounds).build()) {
        throw refuse("a range is not finite, or leaves the domain of its function");
    }
    Workspace& solved = enclosed ? enclosed->inner() : work;
    const MilpPlan plan = plan_milp(solved);
    const Tightening tightening = tighten(solved, plan, deadline);
    const int neuron = solved.problem.goals[0].neuron;
    std::optional<Relaxation> root =
        Relaxation::build(tightening.blueprint(solved, plan), {&neuron, 1}, plan.root_cuts);
    if (!root) {
        throw refuse(untamed_model);
    }
    if ((plan.root_cuts.any() || !root->encoding().squares.empty()) &&
        !root->maximise(root->sum(neuron), -infinity, deadline).point.empty()) {
        root->drop_slack_cuts();
    }
    const auto text_of = file.extension() == ".mps" ? mps_text : lp_text;
    write_file(file, text_of(root->program().model(), 0 - root->sum(neuron)));
}

}  // namespace partita
