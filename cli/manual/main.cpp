// Writes the manual page, from the tables that `--help` is made of.

#include <fmt/core.h>

#include <exception>

#include "cli/command_table.hpp"
#include "files/write_file.hpp"
#include "run/request/option_table.hpp"
#include "run/results/results_header.hpp"

namespace partita {
namespace {

/// In roff a bare `-` is a hyphen, which cannot be pasted into a shell.
std::string roff(std::string_view text) {
    std::string escaped;
    for (const char letter : text) {
        escaped += letter == '-' ? "\\-" : (letter == '\\' ? "\\e" : std::string(1, letter));
    }
    return escaped;
}

std::string entry(std::string_view name, std::string_view operands, std::string_view text) {
    return fmt::format(".TP\n\\fB{}\\fR {}\n{}\n", roff(name), roff(operands), roff(text));
}

std::string manual_page() {
    std::string page = fmt::format(R"(.TH PARTITA 1 "" "partita {}"
.nh
.ad l
.SH NAME
partita \- verify neural networks
.SH SYNOPSIS
\fBpartita\fR COMMAND [OPTION...]
.SH DESCRIPTION
{}
MODEL is an ONNX file, and PROPERTY a VNN\-LIB file.
Defaults are in brackets.
.SH COMMANDS
)",
                                   program_version(), program_summary);
    for (const CommandSpec& command : commands) {
        page += entry(command_names[command.command], command.operands,
                      fmt::format("{}.", command.help));
    }
    page += ".SH OPTIONS\n";
    for (const OptionGroup& group : option_groups()) {
        page += fmt::format(".SS {}\n", group.title);
        for (const OptionSpec& option : group.options) {
            page +=
                entry(option.flag(), option.value,
                      fmt::format("{}.\nFor {}.", option.description(), commands_taking(option)));
        }
    }
    return page + fmt::format(R"(.SH EXIT STATUS
{}
.SH EXAMPLES
.nf
{}
.fi
.SH SEE ALSO
The full manual starts at share/doc/partita/README.md, under the prefix of the installation.
)",
                              exit_statuses, roff(example_commands));
}

}  // namespace
}  // namespace partita

int main(int count, char** words) try {
    partita::write_file(count > 1 ? words[1] : "/dev/stdout", partita::manual_page());
} catch (const std::exception& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 1;
}
