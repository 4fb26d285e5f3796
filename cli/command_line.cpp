#include "cli/command_line.hpp"

#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <utility>

#include "cli/command_table.hpp"
#include "cli/commands/commands.hpp"
#include "cli/terminal.hpp"
#include "files/text.hpp"
#include "partita/error.hpp"
#include "run/request/option_table.hpp"
#include "run/results/results_header.hpp"
#include "run/stale_verdicts.hpp"

namespace partita {
namespace {

/// Where descriptions start in the help. Only lists of choices are longer.
constexpr int help_column = 28;

void add_operands(CLI::App& app, Request& request) {
    const auto add_file = [&](const char* name, std::filesystem::path& file, const char* help) {
        return app
            .add_option_function<std::string>(
                name, [&file](const std::string& text) { file = text; }, help)
            ->type_name("");
    };
    if (request.command == Command::check) {
        add_file("FILE", request.check_file, "A TOML file of checks")->required();
    } else if (request.command == Command::report) {
        const auto set_inputs = [&request](const std::vector<std::string>& files) {
            request.report_inputs.assign(files.begin(), files.end());
        };
        app.add_option_function<std::vector<std::string>>("RESULTS", set_inputs,
                                                          "Files that --results wrote")
            ->type_name("")
            ->required();
    } else if (request.command == Command::supports) {
        app.require_option(1);
        for (const std::string_view flag : capability_flags()) {
            app.add_flag_callback(std::string(flag),
                                  [&request, flag] { request.capability = flag; });
        }
    } else {
        add_file(request.is_standard ? "QUERY" : "MODEL", request.model,
                 request.is_standard ? "A VNN-LIB file"
                                     : (request.command == Command::audit
                                            ? "An ONNX file, or a .toml file of checks"
                                            : "An ONNX file, plain or gzipped"))
            ->required();
    }
    if (request.command == Command::compare) {
        add_file("OTHER", request.other, "The ONNX file to compare it with")->required();
    }
    if (request.command == Command::audit) {
        add_file("PROPERTY", request.property,
                 "A VNN-LIB file, in place of --samples, or the other model of a comparison");
        add_file("REGION", request.region, "The region of a comparison");
    } else if (takes_property(request.command) && !request.is_standard) {
        const bool is_region =
            request.command != Command::verify && request.command != Command::export_milp;
        add_file(is_region ? "REGION" : "PROPERTY", request.property,
                 "A VNN-LIB file, in place of --samples");
    }
}

void add_option(CLI::App& app, const OptionSpec& spec, std::string_view group, Request& request) {
    const auto set_value = [&](const std::string& text) { set_option(request, spec, {text}); };
    if (spec.name == "network") {
        app.add_option(spec.flag())
            ->description(spec.description())
            ->type_name(spec.value)
            ->take_all()
            ->each(set_value)
            ->group(std::string(group));
        return;
    }
    const auto set_switch = [&] { set_option(request, spec, {!spec.is_negated()}); };
    CLI::Option* option =
        spec.is_switch()
            ? app.add_flag_callback(spec.flag(), set_switch, spec.description())
            : app.add_option_function<std::string>(spec.flag(), set_value, spec.description())
                  ->type_name(spec.value);
    option->group(std::string(group));
}

void add_options(CLI::App& app, Request& request) {
    for (const OptionGroup& group : option_groups()) {
        for (const OptionSpec& option : group.options) {
            if (request.is_standard && std::ranges::count(standard_options, option.name) == 0) {
                continue;
            }
            if (option.is_for(use::of(request.command))) {
                add_option(app, option, group.title, request);
            } else if (option.is_idle_in(request.command)) {
                add_option(app, option, "",
                           request);  // Without a group, it is left out of the help.
            }
        }
    }
    if (request.is_standard && request.command == Command::verify) {
        app.get_option("--network")->required();
    }
}

std::optional<Request> parse_words(std::span<const char* const> words) {
    const auto count = static_cast<int>(words.size());
    Request request{.is_standard =
                        count > 0 && std::filesystem::path(words[0]).filename() == standard_name};
    const std::string program(request.is_standard ? standard_name : "partita");
    CLI::App app(std::string(program_summary), program);
    app.set_version_flag("--version", (request.is_standard ? "" : "partita ") + program_version());
    app.add_flag_callback(
           "--name", [] { throw CLI::CallForVersion("Partita", 0); }, "Print the program's name")
        ->trigger_on_parse();
    app.require_subcommand(1);
    app.get_formatter()->column_width(help_column);
    app.get_formatter()->label("SUBCOMMAND", "COMMAND");

    // Only the chosen command gets its options, which keeps start-up short.
    const std::string_view first_word = count > 1 ? words[1] : "--help";
    const CLI::App* chosen = nullptr;
    for (const CommandSpec& spec : commands) {
        if (request.is_standard && spec.command != Command::verify &&
            spec.command != Command::supports) {
            continue;
        }
        const std::string name(command_names[spec.command]);
        CLI::App* command = app.add_subcommand(name, std::string(spec.help));
        command->group("Commands");
        if (name != first_word) {
            continue;
        }
        chosen = command;
        request.command = spec.command;
        add_operands(*command, request);
        add_options(*command, request);
    }
    app.footer(request.is_standard ? std::string(standard_footer)
                                   : fmt::format("Examples:\n{}\n\n`partita COMMAND --help` lists "
                                                 "a command's options.\nExit status: {}",
                                                 example_commands, exit_statuses));
    if (count <= 1) {
        throw InputError("a command is needed.\n\n" + app.help());
    }
    if (chosen == nullptr && first_word != "--version" && first_word != "--name" &&
        first_word != "--help" && first_word != "-h") {
        throw InputError(fmt::format("{} is not a command. `{} --help` lists them.",
                                     excerpt(first_word), program));
    }
    try {
        app.parse(count, words.data());
    } catch (const CLI::CallForVersion& version) {
        print_output(version.what());
        return std::nullopt;
    } catch (const CLI::CallForHelp&) {
        print_output(trim(app.help()));
        return std::nullopt;
    } catch (const CLI::ParseError& error) {
        throw InputError(fmt::format("{}\n`{} {} --help` lists the options.", error.what(), program,
                                     first_word));
    }
    if (chosen == nullptr) {
        throw InputError("the command must come first. `partita --help` lists them.");
    }
    if (request.command == Command::audit &&
        lower_case(request.model.extension().string()) == ".toml") {
        request.check_file = std::exchange(request.model, {});
    }
    // The audit of a comparison has a second model where that of a property has the property.
    if (request.command == Command::audit &&
        (!request.region.empty() || (request.states("samples") && request.states("tolerance")))) {
        request.other = std::exchange(request.property, std::exchange(request.region, {}));
    }
    print_messages(complete_request(request));
    return request;
}

const OptionSpec* verdict_option(std::string_view flag) {
    for (const std::string_view name : verdict_options) {
        if (find_option(name)->flag() == flag) {
            return find_option(name);
        }
    }
    return nullptr;
}

/// The parser stops at the first mistake, so this looks for the files by itself. Any other word
/// may be an input.
std::string withdraw_named_verdicts(std::span<const char* const> words, const std::string& cause) {
    std::vector<Request> outputs;
    std::vector<std::filesystem::path> inputs;
    for (std::size_t i = 1; i < words.size(); ++i) {
        const std::string word = words[i];
        const std::size_t equals = word.starts_with("--") ? word.find('=') : std::string::npos;
        const OptionSpec* option = verdict_option(word.substr(0, equals));
        std::string value = equals == std::string::npos ? word : word.substr(equals + 1);
        if (option != nullptr && equals == std::string::npos) {
            value = i + 1 < words.size() && words[i + 1][0] != '-' ? words[++i] : "";
        }
        if (option == nullptr) {
            inputs.emplace_back(value);
        } else if (!value.empty()) {
            set_option(outputs.emplace_back(), *option, {value});
        }
    }
    std::string failures;
    for (const Request& output : outputs) {
        failures += withdraw_verdicts(output, inputs, cause);
    }
    return failures;
}

}  // namespace

std::optional<Request> parse_command_line(std::span<const char* const> words) {
    try {
        return parse_words(words);
    } catch (const InputError& error) {
        throw InputError(error.what() + withdraw_named_verdicts(words, error.what()));
    }
}

}  // namespace partita
