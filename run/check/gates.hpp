#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "run/check/check_file.hpp"
#include "run/proof_audit.hpp"
#include "run/report/junit.hpp"
#include "run/supervisor.hpp"

namespace partita {

/// A check whose files are loaded and found usable.
struct Gate {
    /// Runs queries until the outcome is certain or the supervisor stops them.
    std::function<TestCase(const Supervisor&)> run;
    /// Checks the proofs in its folder, and passes only if they alone show the claim.
    std::function<TestCase(const Supervisor&)> audit;
    /// What it means to pass, as a sentence.
    std::string claim;
    /// The files that it read.
    std::vector<std::filesystem::path> files;
};

/// Loads a check, to be run with the jobs, the threads and any timeout and folder of proofs of
/// `command`. Throws InputError, with the check's place. Errors and notices name options as the
/// check file does.
Gate load_gate(Check check, const Request& command, const Notify& notify);

// What `load_gate` chooses from. They leave the test case's name and time to it.
Gate share_gate(const Check& check, const Notify& notify);
Gate range_gate(const Check& check, const Notify& notify);
Gate regression_gate(const Check& check, const Notify& notify);
Gate property_gate(const Check& check, const Notify& notify);

/// What follows the count of verified queries, if proofs are wanted.
std::string proofs_text(const Request& request, const Tally& tally);

/// The outcome of an audit in which `shown` of the `total` queries have a proof of their part in
/// the claim, and `needed` must. A proof that is rejected fails it.
TestCase audit_outcome(const Audited& audited, int shown, int needed, int total);

}  // namespace partita
