#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/display/progress.hpp"

namespace partita::python {

/// Python states a question as the program's own command line, so that both read and refuse options
/// alike. Records come back as the lines of a results file.
using Words = std::vector<std::string>;
using ShouldStop = std::function<bool()>;

/// A run over samples, whose attempts are answered here or by a cluster.
class Run {
public:
    /// `network` stands for the model that `words` name.
    Run(const Words& words, const Network& network, const HeldFiles& held);

    /// Answers every attempt in worker processes, unless it is stopped.
    void run_locally(const ShouldStop& should_stop);

    std::optional<Attempt> next() { return run_.value().next(); }
    [[nodiscard]] Query query(const Attempt& attempt) const;
    /// Takes the record of another run, whose only sample was this attempt's.
    void finish(const Attempt& attempt, const std::string& record);
    void fail(const Attempt& attempt, const std::string& reason);
    /// Shows progress and syncs the results file. To be called while attempts are out.
    void tend();

    /// Releases the results file. Only the members below may be used afterwards.
    void close();

    [[nodiscard]] bool is_labelled() const { return !loaded_.study.samples.labels.empty(); }

    std::vector<std::string> notices;
    /// Those of the finished samples.
    std::vector<std::string> records;
    /// As the program prints it, once the run is closed.
    std::string summary;

private:
    Arguments arguments_;
    LoadedStudy loaded_;
    Options options_;
    ProgressDisplay progress_;
    std::optional<SampleRun> run_;
};

/// The record of the VNN-LIB property that `words` name, or nothing if it was stopped.
std::optional<std::string> verify_property(const Words& words, const Network& network,
                                           const Notify& notify, const ShouldStop& should_stop);

}  // namespace partita::python
