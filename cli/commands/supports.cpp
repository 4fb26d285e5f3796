#include <fmt/format.h>

#include "cli/commands/commands.hpp"
#include "cli/terminal.hpp"
#include "onnx_import/standard.hpp"

namespace partita {
namespace {

/// Each flag of the VNN-LIB standard, with its answer.
std::vector<std::pair<std::string_view, std::string>> capabilities() {
    const auto [oldest, newest] = supported_opsets();
    return {{"--onnx-opset-versions", fmt::format("{}\n{}", oldest, newest)},
            // Proofs are in real arithmetic, and the standard asks for no claim beyond that.
            {"--onnx-element-types", "real"},
            {"--onnx-operators", fmt::to_string(fmt::join(supported_operators(), "\n"))},
            {"--vnnlib-versions", "1.0\n2.0"},
            {"--hidden-node-theories", "NH\nH"},
            {"--multiple-input-output-theories", "SIO\nMIO"},
            {"--multiple-network-theories", "SNET\nMENET\nMINET\nMNET"},
            {"--multiple-node-comparison-theories", "SNC\nMNC"},
            {"--arithmetic-complexity-theories", "BND\nOUTC\nLIN"},
            {"--optimised-disjunctive-reasoning", "true"},
            {"--serialise-assignments", "true"}};
}

}  // namespace

std::vector<std::string_view> capability_flags() {
    std::vector<std::string_view> flags;
    std::ranges::transform(capabilities(), std::back_inserter(flags),
                           [](const auto& row) { return row.first; });
    return flags;
}

ExitStatus supports_command(const Request& request) {
    for (const auto& [flag, answer] : capabilities()) {
        if (flag == request.capability) {
            print_output(answer);
        }
    }
    return ExitStatus::success;
}

}  // namespace partita
