#pragma once

#include <array>
#include <string_view>

#include "run/request/request.hpp"

namespace partita {

struct CommandSpec {
    Command command;
    /// What follows the name, for the manual page.
    std::string_view operands;
    std::string_view help;
};

/// Every command of the program, in the order of `--help`.
inline constexpr std::array<CommandSpec, command_names.words.size()> commands{{
    {Command::verify,
     "MODEL (--samples FILE --epsilon E | PROPERTY), or PROPERTY --network NAME=FILE...",
     "Decide whether each sample is robust, or a VNN-LIB property holds"},
    {Command::adversary, "MODEL --samples FILE --epsilon E", "Find each sample's largest margin"},
    {Command::distortion, "MODEL --samples FILE",
     "Find the smallest perturbation that changes each sample's class"},
    {Command::range, "MODEL (--samples FILE --epsilon E | REGION)",
     "Enclose each output over a region, or around each sample"},
    {Command::compare, "MODEL OTHER (--samples FILE --epsilon E | REGION) --tolerance T",
     "Decide whether two models' outputs stay within a tolerance of each other"},
    {Command::monotone,
     "MODEL (--samples FILE --epsilon E | REGION) --increasing I,... --decreasing J,...",
     "Decide whether the outputs follow some inputs the right way"},
    {Command::export_milp, "MODEL (--samples FILE --epsilon E | PROPERTY) --output FILE",
     "Write one query's MILP, for any solver"},
    {Command::inspect, "MODEL", "List a model's layers, and what is unsupported"},
    {Command::eval, "MODEL --samples FILE", "Run a model on samples, and give its accuracy"},
    {Command::check, "FILE", "Run the named checks of a TOML file, as a CI gate"},
    {Command::report, "RESULTS...", "Merge results files, and write HTML, JUnit, CSV or Markdown"},
    {Command::audit,
     "(MODEL (--samples FILE [--epsilon E] | PROPERTY) | CHECKS.toml) --proof-dir DIR",
     "Check that the proofs in a folder answer every query, or pass every check"},
    {Command::supports, "CAPABILITY", "Say what is supported, as the VNN-LIB standard asks"},
}};

inline constexpr std::string_view program_summary =
    "Partita proves neural networks robust, or finds the input that breaks them.";

inline constexpr std::string_view example_commands =
    "  partita verify net.onnx --samples test.csv --divide-by 255 --clip 0,1 --epsilon 8/255\n"
    "  partita verify net.onnx property.vnnlib --timeout 60";

inline constexpr std::string_view exit_statuses =
    "0 all verified, optimal or unreachable, 1 something violated or rejected,\n"
    "2 bad usage or input, 3 nothing violated but something undecided or without its proof.";

/// Under this name the program has only the interface of the VNN-LIB standard.
inline constexpr std::string_view standard_name = "partita-vnnlib";
inline constexpr std::array<std::string_view, 3> standard_options{"network", "timeout",
                                                                  "serialise_assignments"};
inline constexpr std::string_view standard_footer =
    "Example:\n  partita-vnnlib verify query.vnnlib --network f=net.onnx --timeout 60\n\n"
    "Exit status: 0 with every answer, 2 for bad usage or input.";

}  // namespace partita
