#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "run/request/option_values.hpp"
#include "run/request/request.hpp"

namespace partita {

/// The places where an option may be given, as bits.
namespace use {

constexpr unsigned of(Command command) { return 1U << static_cast<unsigned>(command); }

constexpr unsigned verify = of(Command::verify);
constexpr unsigned adversary = of(Command::adversary);
constexpr unsigned distortion = of(Command::distortion);
constexpr unsigned export_milp = of(Command::export_milp);
constexpr unsigned inspect = of(Command::inspect);
constexpr unsigned eval = of(Command::eval);
constexpr unsigned check = of(Command::check);
constexpr unsigned report = of(Command::report);
constexpr unsigned audit = of(Command::audit);
constexpr unsigned range = of(Command::range);
constexpr unsigned compare = of(Command::compare);
constexpr unsigned monotone = of(Command::monotone);

/// The commands that answer samples or a region, and keep records.
constexpr unsigned runs = verify | adversary | distortion | range | compare | monotone;

/// With a VNN-LIB file, a command takes only those of its options that are also marked so.
constexpr unsigned property = 1U << command_names.words.size();

/// As a key in each kind of check.
constexpr unsigned accuracy_check = property << 1;
constexpr unsigned regression_check = property << 2;
constexpr unsigned property_check = property << 3;
constexpr unsigned range_check = property << 4;
constexpr unsigned compare_check = property << 5;
constexpr unsigned monotone_check = property << 6;
constexpr unsigned robustness_checks = accuracy_check | regression_check;
constexpr unsigned region_checks = range_check | compare_check | monotone_check;
constexpr unsigned sample_checks = robustness_checks | region_checks;
constexpr unsigned any_check = sample_checks | property_check;

/// In Python, as one of the `Settings` that all questions share, or as a parameter of its own.
constexpr unsigned setting = property << 7;
constexpr unsigned parameter = property << 8;

/// With a region from a file, a command also takes those of its options that are marked so.
constexpr unsigned region = property << 9;

}  // namespace use

/// What `--labels` takes in place of a file.
constexpr std::string_view predicted_labels = "predicted";

/// One option, for every front end.
struct OptionSpec {
    /// The keyword in Python, and the key in a check file.
    std::string_view name;
    /// What stands for the value in the help. Empty for a switch.
    std::string value;
    std::string_view help;
    /// What holds if it is not given. A switch has `on` or nothing.
    std::string fallback;
    unsigned uses = 0;
    /// Throws InputError for a value that is out of range.
    void (*apply)(Request&, const OptionValue&) = nullptr;

    [[nodiscard]] bool is_for(unsigned any_of) const { return (uses & any_of) != 0; }
    /// An audit takes the whole command line of the run that wrote the proofs.
    [[nodiscard]] bool is_idle_in(Command command) const {
        return command == Command::audit && !is_for(use::audit) && is_for(use::runs);
    }
    [[nodiscard]] bool is_switch() const { return value.empty(); }
    /// Whether it is a switch whose flag turns it off.
    [[nodiscard]] bool is_negated() const { return is_switch() && !fallback.empty(); }
    [[nodiscard]] bool names_file() const { return value.starts_with("FILE") || value == "DIR"; }

    /// Whether text that is no number names a file.
    [[nodiscard]] bool may_name_file() const { return value.ends_with("|FILE"); }

    /// Such as `--divide-by` or `--no-attack`.
    [[nodiscard]] std::string flag() const;
    /// The help, with the default in brackets.
    [[nodiscard]] std::string description() const;
};

struct OptionGroup {
    std::string_view title;
    std::vector<OptionSpec> options;
};

/// Every option, in the order of `--help`.
const std::vector<OptionGroup>& option_groups();

/// The options that have any of these uses, in the same order.
std::vector<const OptionSpec*> options_for(unsigned uses);

/// The option of this name, or null.
const OptionSpec* find_option(std::string_view name);

/// Such as `adversary, distortion`.
std::string commands_taking(const OptionSpec& option);

/// Throws InputError, with the flag and the cause, for a value that the option does not take.
void set_option(Request& request, const OptionSpec& option, const OptionValue& value);

}  // namespace partita
