#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/arguments.hpp"

namespace partita {

/// One option: its help, where it applies, and what it sets.
struct OptionSpec {
    std::string_view name;
    /// What stands for the value in the help. Empty for a flag.
    std::string value;
    std::string_view help;
    /// The commands that take it, separated by spaces. `property` stands for `verify` or `export`
    /// with a VNN-LIB file, which takes no option that is not marked so.
    std::string commands;
    /// Throws InputError for a bad value.
    std::function<void(Arguments&, const std::string&)> apply;

    [[nodiscard]] bool applies_to(std::string_view command) const;
};

struct OptionGroup {
    std::string_view title;
    std::vector<OptionSpec> options;
};

/// Every option of the program, in the order of `--help`.
std::vector<OptionGroup> option_groups();

}  // namespace partita
