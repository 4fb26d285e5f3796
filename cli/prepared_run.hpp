#pragma once

#include "cli/arguments.hpp"

namespace partita {

struct PreparedRun {
    RunPlan plan;
    /// With the threads that each query gets.
    Options options;
};

/// Shares out the cores. Throws InputError if the MILP that `arguments` ask for cannot fit, or if
/// the run would write over one of its inputs.
PreparedRun prepare_run(const Arguments& arguments, const LoadedStudy& loaded);

}  // namespace partita
