#include "run/check/gates.hpp"

#include <fmt/core.h>

#include "graph/deadline.hpp"
#include "partita/error.hpp"
#include "run/display/wording.hpp"
#include "run/request/spelling.hpp"
#include "run/results/proof_file.hpp"
#include "run/results/tally.hpp"

namespace partita {
namespace {

Gate gate_of_its_kind(const Check& check, const Notify& notify) {
    const auto respelled = [&](const std::string& notice) {
        notify(respell(notice, Spelling::check_file));
    };
    try {
        switch (check.kind) {
            case CheckKind::properties:
                return property_gate(check, respelled);
            case CheckKind::regression:
                return regression_gate(check, respelled);
            case CheckKind::range:
                return range_gate(check, respelled);
            case CheckKind::accuracy:
            case CheckKind::compare:
            case CheckKind::monotone:
                break;
        }
        return share_gate(check, respelled);
    } catch (const InputError& error) {
        throw InputError(
            fmt::format("{}: {}", check.place, respell(error.what(), Spelling::check_file)));
    }
}

/// A check's name as that of a folder. Different names stay different.
std::string folder_name(std::string_view name) {
    std::string folder;
    for (const unsigned char letter : name) {
        const bool is_plain = letter >= 128 || std::isalnum(letter) != 0 || letter == '-' ||
                              letter == '_' ||
                              (!folder.empty() && (letter == '.' || letter == ' '));
        folder +=
            is_plain ? std::string(1, static_cast<char>(letter)) : fmt::format("%{:02X}", letter);
    }
    return folder;
}

}  // namespace

std::string proofs_text(const Request& request, const Tally& tally) {
    return request.proof_dir.empty() ? "" : fmt::format(" ({} with a proof)", tally.with_proof());
}

TestCase audit_outcome(const Audited& audited, int shown, int needed, int total) {
    TestCase test{
        .outcome = shown >= needed ? TestOutcome::passed : TestOutcome::open,
        .detail = fmt::format("{} of {} proven, of which {} must be", shown, total, needed)};
    for (const Record& record : audited.records) {
        if (record.result.status == Status::unknown) {
            test.outcome = TestOutcome::failed;
            test.detail += fmt::format("; {} rejected, such as {}: {}",
                                       counted(audited.count(Status::unknown), "proof"),
                                       record.result.proof, record.result.reason);
            break;
        }
    }
    if (const int unchecked = audited.count(Status::error); unchecked > 0) {
        test.detail += fmt::format("; {} not checked", counted(unchecked, "proof"));
    }
    return test;
}

Gate load_gate(Check check, const Request& command, const Notify& notify) {
    check.request.jobs = command.jobs;
    check.request.options.threads = command.options.threads;
    if (command.options.timeout) {
        check.request.options.timeout = command.options.timeout;
    }
    if (!command.proof_dir.empty()) {
        check.request.proof_dir = command.proof_dir / folder_name(check.name);
    }
    if (command.command == Command::audit && check.request.proof_dir.empty()) {
        throw InputError(check.place +
                         ": it has no proof_dir, so the audit needs --proof-dir DIR.");
    }
    Gate gate = gate_of_its_kind(check, notify);
    // A check stops early, and an earlier run's proofs would then be taken for its own.
    gate.run = [run = std::move(gate.run),
                folder = check.request.proof_dir](const Supervisor& supervisor) {
        remove_proofs_in(folder);
        return run(supervisor);
    };
    for (auto* work : {&gate.run, &gate.audit}) {
        *work = [own = std::move(*work), name = check.name](const Supervisor& supervisor) {
            const Stopwatch stopwatch;
            TestCase test = own(supervisor);
            test.name = name;
            test.seconds = stopwatch.seconds();
            return test;
        };
    }
    return gate;
}

}  // namespace partita
