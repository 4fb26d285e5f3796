#pragma once

#include <optional>
#include <string>
#include <vector>

#include "python/host/channel.hpp"
#include "run/display/progress.hpp"
#include "run/sample_run.hpp"

namespace partita::python {

/// A SampleRun that Python steers. Its attempts are answered here or by a cluster, and its records
/// go back as the lines of a results file.
class HeldRun {
public:
    HeldRun(const Request& request, Study study, Screen screen);

    /// Describes the run, and then takes its steps until it is closed or the caller hangs up.
    void serve(Channel& channel);

private:
    /// The next attempt, with the options of a run whose only query it is, or null.
    Json next();
    /// Takes the record of such a run, and its proof.
    void finish(const Attempt& attempt, const std::string& record, std::string_view proof);
    /// Releases the results file, and gives the records and the summary.
    Json close();

    Study study_;
    ProgressDisplay progress_;
    std::vector<std::string> records_;
    std::optional<SampleRun> run_;
};

}  // namespace partita::python
