#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "run/display/progress.hpp"
#include "run/sample_run.hpp"

namespace partita::python {

/// A SampleRun with all that it needs, for Python to hold. Its attempts are answered here or by a
/// cluster, and its records come back as the lines of a results file.
class HeldRun {
public:
    /// `network` and `other` stand for the models of `request`, which must be complete.
    HeldRun(const Request& request, const Network& network, const std::optional<Network>& other,
            const HeldFiles& held, Screen screen);

    /// Answers every attempt in worker processes, unless it is stopped.
    void run_locally(const std::function<bool()>& should_stop);

    std::optional<Attempt> next() { return run_.value().next(); }
    [[nodiscard]] Query query(const Attempt& attempt) const;
    /// Takes the record of another run, whose only sample was this attempt's, and its proof.
    void finish(const Attempt& attempt, const std::string& record, std::string_view proof);
    void fail(const Attempt& attempt, const std::string& reason);
    /// Shows progress and syncs the results file. To be called while attempts are out.
    void tend();

    /// Releases the results file. Only the members below may be used afterwards.
    void close();

    [[nodiscard]] const Study& study() const { return study_; }

    std::vector<std::string> notices;
    /// Those of the finished samples.
    std::vector<std::string> records;
    /// As the program prints it, once the run is closed.
    std::string summary;

private:
    Study study_;
    ProgressDisplay progress_;
    std::optional<SampleRun> run_;
};

}  // namespace partita::python
