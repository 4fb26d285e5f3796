#pragma once

#include <array>
#include <string_view>

#include "cli/arguments.hpp"

namespace partita {

struct CommandSpec {
    std::string_view name;
    /// What follows the name, for the manual page.
    std::string_view operands;
    std::string_view help;
    Command command;
    QuestionKind kind = QuestionKind::verify;
};

/// Every command of the program, in the order of `--help`.
inline constexpr std::array<CommandSpec, 8> commands{{
    {"verify", "MODEL (--samples FILE --epsilon E | PROPERTY)",
     "Decide whether each sample is robust, or a VNN-LIB property holds", Command::solve},
    {"adversary", "MODEL --samples FILE --epsilon E", "Find each sample's largest margin",
     Command::solve, QuestionKind::adversary},
    {"distortion", "MODEL --samples FILE",
     "Find the smallest perturbation that changes each sample's class", Command::solve,
     QuestionKind::distortion},
    {"export", "MODEL (--samples FILE --epsilon E | PROPERTY) --output FILE",
     "Write one query's MILP, for any solver", Command::export_milp},
    {"inspect", "MODEL", "List a model's layers, and what is unsupported", Command::inspect},
    {"eval", "MODEL --samples FILE", "Run a model on samples, and give its accuracy",
     Command::eval},
    {"check", "FILE", "Run the named checks of a TOML file, as a CI gate", Command::check},
    {"report", "RESULTS...", "Merge results files, and write HTML, JUnit, CSV or Markdown",
     Command::report},
}};

inline constexpr std::string_view program_summary =
    "Partita proves ReLU networks robust, or finds the input that breaks them.";

inline constexpr std::string_view example_commands =
    "  partita verify net.onnx --samples test.csv --divide-by 255 --clip 0,1 --epsilon 8/255\n"
    "  partita verify net.onnx property.vnnlib --timeout 60";

inline constexpr std::string_view exit_statuses =
    "0 all verified, optimal or unreachable, 1 something violated,\n"
    "2 bad usage or input, 3 nothing violated but something undecided.";

}  // namespace partita
