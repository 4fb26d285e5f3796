#include "run/check/gates.hpp"

#include <fmt/core.h>

#include "graph/deadline.hpp"
#include "partita/error.hpp"
#include "run/request/spelling.hpp"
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

Gate load_gate(Check check, const Request& command, const Notify& notify) {
    check.request.jobs = command.jobs;
    check.request.options.threads = command.options.threads;
    if (command.options.timeout) {
        check.request.options.timeout = command.options.timeout;
    }
    if (!command.proof_dir.empty()) {
        check.request.proof_dir = command.proof_dir / folder_name(check.name);
    }
    Gate gate = gate_of_its_kind(check, notify);
    for (std::string& note : gate.notes) {
        note = respell(note, Spelling::check_file);
    }
    gate.run = [run = std::move(gate.run), name = check.name,
                notes = gate.notes](const Supervisor& supervisor) {
        const Stopwatch stopwatch;
        TestCase test = run(supervisor);
        test.name = name;
        test.notes = notes;
        test.seconds = stopwatch.seconds();
        return test;
    };
    return gate;
}

}  // namespace partita
