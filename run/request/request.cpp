#include "run/request/request.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "partita/error.hpp"
#include "run/request/option_table.hpp"
#include "verify/validation.hpp"

namespace partita {
namespace {

void refuse_misplaced(const Request& request) {
    for (const std::string_view name : request.stated) {
        const OptionSpec& option = *find_option(name);
        if (!option.is_for(use::of(request.command)) && !option.is_idle_in(request.command)) {
            throw InputError(
                fmt::format("{} is only for {}.", option.flag(), commands_taking(option)));
        }
        if (!request.property.empty() && !option.is_for(use::property)) {
            throw InputError(fmt::format(
                "{} is for samples, and cannot be used with a property file.", option.flag()));
        }
    }
    for (const auto& [one, other] : {std::pair("target", "targets"), {"quiet", "verbose"}}) {
        if (request.states(one) && request.states(other)) {
            throw InputError(fmt::format("--{} and --{} cannot be used together.", one, other));
        }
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
    if (request.property.empty()) {
        require("samples", takes_property(request.command)
                               ? " FILE, or a VNN-LIB file after the model"
                               : " FILE");
        if (request.command != Command::audit) {
            require("epsilon", ", the radius");
        }
        if (request.states("result_file")) {
            throw InputError(
                "--result-file is for a VNN-LIB property. For samples, use --results.");
        }
    }
    if (request.command == Command::audit) {
        require("proof_dir", " DIR");
    }
    require("output", " FILE.mps or FILE.lp");
}

}  // namespace

bool takes_property(Command command) {
    return command == Command::verify || command == Command::export_milp ||
           command == Command::audit;
}

bool Request::states(std::string_view option) const {
    return std::find(stated.begin(), stated.end(), option) != stated.end();
}

std::vector<std::string> complete_request(Request& request) {
    refuse_misplaced(request);
    refuse_missing(request);
    Options& options = request.options;
    // The engine cannot tell these two from its defaults when they name the default.
    if (options.method == Method::automatic &&
        (request.states("formulation") || request.states("strategy"))) {
        options.method = Method::milp;
    }
    request.pattern.kind =
        kind_names.find(command_names[request.command]).value_or(QueryKind::verify);
    request.pattern.gap = options.gap;
    check_options(options);
    if (request.command != Command::audit) {
        return idle_options(options);
    }
    request.pattern.kind =
        request.pattern.radii.empty() ? QueryKind::distortion : QueryKind::verify;
    std::vector<std::string> notices;
    for (const std::string_view name : request.stated) {
        if (const OptionSpec& option = *find_option(name); option.is_idle_in(request.command)) {
            notices.push_back(option.flag() + " has no effect on an audit.");
        }
    }
    return notices;
}

}  // namespace partita
