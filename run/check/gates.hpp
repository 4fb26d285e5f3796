#pragma once

#include <filesystem>
#include <functional>
#include <vector>

#include "cli/check/check_file.hpp"
#include "cli/report/junit.hpp"
#include "partita/options.hpp"

namespace partita {

/// How the queries of every check are run.
struct GateSettings {
    /// As on the command line, where 0 means the default.
    int jobs = 0;
    Options options;
    bool shows_progress = true;
};

/// A check whose files are loaded and found usable.
struct Gate {
    /// Runs queries until the outcome is certain or the program is interrupted.
    /// The name and the time are left to the caller.
    std::function<TestCase()> run;
    /// The files that it read.
    std::vector<std::filesystem::path> files;
};

// One for each kind of check. Each throws InputError.
Gate accuracy_gate(const Check& check, const GateSettings& settings);
Gate regression_gate(const Check& check, const GateSettings& settings);
Gate property_gate(const Check& check, const GateSettings& settings);

}  // namespace partita
