#include "run/request/request.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "partita/error.hpp"
#include "run/request/option_table.hpp"
#include "verify/questions/validation.hpp"

namespace partita {
namespace {

/// An audit takes it from the operands and options that only one kind of question has.
QueryKind kind_of(const Request& request) {
    if (request.command != Command::audit) {
        return kind_names.find(command_names[request.command]).value_or(QueryKind::verify);
    }
    if (!request.other.empty() || request.problem == QueryKind::compare) {
        return QueryKind::compare;
    }
    if (request.states("increasing") || request.states("decreasing") ||
        request.problem == QueryKind::monotone) {
        return QueryKind::monotone;
    }
    if (request.states("outputs") || request.problem == QueryKind::range) {
        return QueryKind::range;
    }
    return request.pattern.radii.empty() && request.property.empty() ? QueryKind::distortion
                                                                     : QueryKind::verify;
}

/// Gives each operand its place, which depends on the options.
void place_operands(Request& request) {
    if (!request.networks.empty() && !request.model.empty()) {
        if (!request.property.empty()) {
            throw InputError("with --network, the VNN-LIB file is the only operand.");
        }
        request.property = std::exchange(request.model, {});
    }
    request.pattern.kind = kind_of(request);
    // Only the three questions about a sample's class share their operands and options.
    if (request.problem && request.problem != request.pattern.kind &&
        !(request.pattern.is_robustness() && request.property.empty())) {
        throw InputError(fmt::format("--problem {} does not fit the rest, which is for `{}`.",
                                     kind_names[*request.problem],
                                     kind_names[request.pattern.kind]));
    }
    if (!request.pattern.is_robustness() && !request.property.empty()) {
        request.region = std::exchange(request.property, {});
    }
}

void refuse_misplaced(const Request& request) {
    for (const std::string_view name : request.stated) {
        const OptionSpec& option = *find_option(name);
        if (!option.is_for(use::of(request.command)) && !option.is_idle_in(request.command)) {
            throw InputError(
                fmt::format("{} is only for {}.", option.flag(), commands_taking(option)));
        }
        if (!request.region.empty() && !option.is_for(use::property | use::region)) {
            throw InputError(fmt::format(
                "{} is for samples, and cannot be used with a region file.", option.flag()));
        }
        if (request.command == Command::audit &&
            (name == "increasing" || name == "decreasing" || name == "outputs" ||
             name == "tolerance") &&
            !option.is_for(use::of(command_for(request.pattern.kind)))) {
            throw InputError(
                fmt::format("{} is only for {}.", option.flag(), commands_taking(option)));
        }
        if (!request.property.empty() && !option.is_for(use::property)) {
            throw InputError(fmt::format(
                "{} is for samples, and cannot be used with a property file.", option.flag()));
        }
    }
    for (const auto& [one, other] : {std::pair("target", "targets"),
                                     {"quiet", "verbose"},
                                     {"tolerance", "targets"},
                                     {"tolerance", "labels"},
                                     {"tolerance", "classes"}}) {
        if (request.states(one) && request.states(other)) {
            throw InputError(fmt::format("--{} and --{} cannot be used together.", one, other));
        }
    }
}

/// The file says all that the questions depend on.
void refuse_beside_checks(const Request& request) {
    for (const std::string_view name : request.stated) {
        if (const OptionSpec& option = *find_option(name); !option.is_for(use::check)) {
            throw InputError(fmt::format("{} cannot be used with a check file.", option.flag()));
        }
    }
    if (!request.operands().empty()) {
        throw InputError("a check file is the only operand.");
    }
}

void refuse_missing(const Request& request) {
    const auto require = [&](std::string_view name, std::string_view what) {
        const OptionSpec& option = *find_option(name);
        if (option.is_for(use::of(request.command)) && !request.states(name)) {
            throw InputError(
                fmt::format("{} needs {}{}.", command_names[request.command], option.flag(), what));
        }
    };
    const QueryKind kind = request.pattern.kind;
    if (request.property.empty() && request.region.empty()) {
        require("samples", takes_property(request.command)
                               ? " FILE, or a VNN-LIB file after the model"
                               : " FILE");
        if (request.command != Command::audit || !request.pattern.is_robustness()) {
            require("epsilon", ", the radius");
        }
        if (request.states("serialise_assignments")) {
            throw InputError(
                "--serialise-assignments is for a VNN-LIB property. For samples, use "
                "--witness-dir.");
        }
        if (request.states("result_file")) {
            throw InputError(
                "--result-file is for a VNN-LIB property. For samples, use --results.");
        }
    }
    if (kind == QueryKind::compare) {
        require("tolerance", ", the most that an output may differ by");
    }
    if (kind == QueryKind::monotone && !request.states("decreasing")) {
        require("increasing", " or --decreasing");
    }
    if (kind == QueryKind::range && request.pattern.radii.size() > 1) {
        throw InputError("a range is taken at one radius, so --epsilon takes one.");
    }
    if (request.command == Command::audit) {
        require("proof_dir", " DIR");
    }
    require("output", " FILE.mps or FILE.lp");
}

}  // namespace

Command command_for(QueryKind kind) { return command_names.find(kind_names[kind]).value(); }

bool takes_property(Command command) {
    return command == Command::verify || command == Command::export_milp ||
           command == Command::audit || command == Command::range || command == Command::compare ||
           command == Command::monotone;
}

std::vector<std::filesystem::path> Request::operands() const {
    std::vector files{model, other, property, region};
    for (const auto& [name, file] : networks) {
        files.push_back(file);
    }
    std::erase(files, "");
    return files;
}

bool Request::states(std::string_view option) const {
    return std::find(stated.begin(), stated.end(), option) != stated.end();
}

std::vector<std::string> complete_request(Request& request) {
    if (request.command == Command::audit && !request.check_file.empty()) {
        refuse_beside_checks(request);
        return {};
    }
    place_operands(request);
    refuse_misplaced(request);
    refuse_missing(request);
    Options& options = request.options;
    // The engine cannot tell these two from its defaults when they name the default.
    if (options.method == Method::automatic &&
        (request.states("formulation") || request.states("strategy"))) {
        options.method = Method::milp;
    }

    request.pattern.gap = options.gap;
    check_options(options);
    if (request.command != Command::audit) {
        return idle_options(options);
    }

    std::vector<std::string> notices;
    for (const std::string_view name : request.stated) {
        if (const OptionSpec& option = *find_option(name); option.is_idle_in(request.command)) {
            notices.push_back(option.flag() + " has no effect on an audit.");
        }
    }
    return notices;
}

}  // namespace partita
