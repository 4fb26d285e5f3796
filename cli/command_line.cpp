#include "cli/arguments.hpp"

#include <fmt/core.h>

#include <CLI/CLI.hpp>

#include "cli/command_table.hpp"
#include "cli/display/terminal.hpp"
#include "cli/option_table.hpp"
#include "files/text.hpp"
#include "partita/error.hpp"

namespace partita {
namespace {

void add_operands(CLI::App& app, const CommandSpec& spec, Arguments& arguments) {
    const auto add_file = [&](const char* name, std::filesystem::path& file, const char* help) {
        return app
            .add_option_function<std::string>(
                name, [&file](const std::string& text) { file = text; }, help)
            ->type_name("");
    };
    if (spec.command == Command::check) {
        add_file("FILE", arguments.check_file, "A TOML file of checks")->required();
    } else if (spec.command == Command::report) {
        const auto set_inputs = [&arguments](const std::vector<std::string>& files) {
            arguments.report_inputs.assign(files.begin(), files.end());
        };
        app.add_option_function<std::vector<std::string>>("RESULTS", set_inputs,
                                                          "Files that --results wrote")
            ->type_name("")
            ->required();
    } else {
        add_file("MODEL", arguments.study.model, "An ONNX file, plain or gzipped")->required();
    }
    if (spec.name == "verify" || spec.name == "export") {
        add_file("PROPERTY", arguments.property, "A VNN-LIB file, in place of --samples");
    }
}

void add_option(CLI::App& app, const OptionSpec& spec, std::string_view group,
                Arguments& arguments) {
    const std::string name(spec.name);
    const std::string help(spec.help);
    const auto apply = [&spec, &arguments](const std::string& text) {
        try {
            if (text.empty()) {
                throw InputError("the value is empty.");
            }
            spec.apply(arguments, text);
        } catch (const InputError& error) {
            throw InputError(fmt::format("{}: {}", spec.name, error.what()));
        }
    };
    const auto set_flag = [&spec, &arguments] { spec.apply(arguments, ""); };
    CLI::Option* option =
        spec.value.empty()
            ? app.add_flag_callback(name, set_flag, help)
            : app.add_option_function<std::string>(name, apply, help)->type_name(spec.value);
    option->group(std::string(group));
}

bool is_given(const CLI::App& app, std::string_view name) {
    const CLI::Option* option = app.get_option_no_throw(std::string(name));
    return option != nullptr && option->count() > 0;
}

/// The rules that tie one option to another.
void check_combination(const CLI::App& app, const std::vector<OptionGroup>& groups) {
    const bool has_property = is_given(app, "PROPERTY");
    for (const OptionGroup& group : groups) {
        for (const OptionSpec& spec : group.options) {
            if (has_property && is_given(app, spec.name) && !spec.applies_to("property")) {
                throw InputError(fmt::format(
                    "{} is for samples, and cannot be used with a property file.", spec.name));
            }
        }
    }
    const auto require = [&](const char* name, std::string_view what) {
        if (app.get_option_no_throw(name) != nullptr && !is_given(app, name)) {
            throw InputError(fmt::format("{} needs {} {}.", app.get_name(), name, what));
        }
    };
    if (!has_property) {
        const bool takes_property = app.get_option_no_throw("PROPERTY") != nullptr;
        require("--samples", takes_property ? "FILE, or a VNN-LIB file after the model" : "FILE");
        require("--epsilon", "E, the radius");
        if (is_given(app, "--result-file")) {
            throw InputError(
                "--result-file is for a VNN-LIB property. For samples, use --results.");
        }
    }
    require("--output", "FILE.mps or FILE.lp");
    for (const auto& [one, other] :
         {std::pair("--target", "--targets"), {"--quiet", "--verbose"}}) {
        if (is_given(app, one) && is_given(app, other)) {
            throw InputError(fmt::format("{} and {} cannot be used together.", one, other));
        }
    }
}

}  // namespace

std::optional<Arguments> parse_arguments(int count, const char* const* words) {
    Arguments arguments;
    const std::vector<OptionGroup> groups = option_groups();
    CLI::App app(std::string(program_summary), "partita");
    app.set_version_flag("--version", "partita " + program_version());
    app.require_subcommand(1);
    app.get_formatter()->column_width(28);
    app.get_formatter()->label("SUBCOMMAND", "COMMAND");

    // Only the chosen command gets its options, which keeps start-up short.
    const std::string_view first_word = count > 1 ? words[1] : "--help";
    const CLI::App* chosen = nullptr;
    for (const CommandSpec& spec : commands) {
        CLI::App* command = app.add_subcommand(std::string(spec.name), std::string(spec.help));
        command->group("Commands");
        if (spec.name != first_word) {
            continue;
        }
        chosen = command;
        arguments.command = spec.command;
        arguments.study.question.kind = spec.kind;
        add_operands(*command, spec, arguments);
        for (const OptionGroup& group : groups) {
            for (const OptionSpec& option : group.options) {
                if (option.applies_to(spec.name)) {
                    add_option(*command, option, group.title, arguments);
                }
            }
        }
    }
    app.footer(fmt::format(
        "Examples:\n{}\n\n`partita COMMAND --help` lists a command's options.\nExit status: {}",
        example_commands, exit_statuses));
    if (count <= 1) {
        throw InputError("a command is needed.\n\n" + app.help());
    }
    if (chosen == nullptr && first_word != "--version" && first_word != "--help" &&
        first_word != "-h") {
        throw InputError(
            fmt::format("{} is not a command. `partita --help` lists them.", excerpt(first_word)));
    }
    try {
        app.parse(count, words);
    } catch (const CLI::CallForVersion& version) {
        print_output(version.what());
        return std::nullopt;
    } catch (const CLI::CallForHelp&) {
        print_output(trim(app.help()));
        return std::nullopt;
    } catch (const CLI::ParseError& error) {
        throw InputError(
            fmt::format("{}\n`partita {} --help` lists the options.", error.what(), first_word));
    }
    if (chosen == nullptr) {
        throw InputError("the command must come first. `partita --help` lists them.");
    }
    check_combination(*chosen, groups);
    // The engine cannot tell these two from its defaults when they name the default.
    if (arguments.options.method == Method::automatic &&
        (is_given(*chosen, "--formulation") || is_given(*chosen, "--strategy"))) {
        arguments.options.method = Method::milp;
    }
    arguments.study.question.gap = arguments.options.gap;
    return arguments;
}

}  // namespace partita
