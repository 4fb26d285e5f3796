#include <fmt/core.h>

#include <algorithm>

#include "cli/commands/commands.hpp"
#include "cli/display/terminal.hpp"
#include "cli/load_model.hpp"
#include "graph/model.hpp"
#include "partita/partita.hpp"

namespace partita {
namespace {

void export_property(const Arguments& arguments) {
    const Network network = load_model(arguments.study.model, arguments.study.loading, {});
    const Property property = load_property(arguments.property, network);
    std::for_each(property.notices().begin(), property.notices().end(), print_message);
    refuse_overwriting(arguments.output, network.model().files);
    refuse_overwriting(arguments.output, {&arguments.property, 1});
    export_milp(network, property, arguments.output, arguments.options);
}

void export_sample(const Arguments& arguments) {
    if (arguments.study.question.radii.size() != 1) {
        throw InputError("export writes one query, so --epsilon takes one radius.");
    }
    const LoadedStudy loaded = load_study(arguments.study, {});
    if (loaded.selected.size() != 1) {
        throw InputError(fmt::format(
            "export writes one query, but {} samples are selected. Choose one with --index.",
            loaded.selected.size()));
    }
    refuse_overwriting(arguments.output, loaded.files);
    check_study(loaded.study, loaded.selected);
    export_milp(loaded.study.network, loaded.study.query(loaded.selected[0], 0), arguments.output,
                arguments.options);
}

}  // namespace

ExitStatus export_command(const Arguments& arguments) {
    if (arguments.property.empty()) {
        export_sample(arguments);
    } else {
        export_property(arguments);
    }
    if (!arguments.quiet) {
        print_message(fmt::format("wrote {}. Its minimum is the negated largest margin.",
                                  arguments.output.string()));
    }
    return ExitStatus::success;
}

}  // namespace partita
