#include <fmt/core.h>

#include "cli/commands/commands.hpp"
#include "cli/terminal.hpp"
#include "graph/model.hpp"
#include "graph/unsafe_set.hpp"
#include "partita/partita.hpp"
#include "run/load_study.hpp"
#include "run/overwriting.hpp"

namespace partita {
namespace {

/// Both return whether the MILP only encloses the question.
bool export_property(const Request& request) {
    const Networks networks = load_networks(request);
    const Property property = load_property(request.property, networks);
    print_messages(property.notices());
    for (const auto& [name, network] : networks) {
        refuse_overwriting(request.output, network.model().files);
    }
    refuse_overwriting(request.output, {&request.property, 1});
    const Network& network = networks.begin()->second;
    export_milp(network, property, request.output, request.options);
    return network_for(property.unsafe(), network).model().graph.is_curved() ||
           property.unsafe().cases.front().region.choices;
}

bool export_sample(const Request& request) {
    if (request.pattern.radii.size() != 1) {
        throw InputError("export writes one query, so --epsilon takes one radius.");
    }
    const Study study = load_study(request, load_model(request), print_message);
    if (study.selected.size() != 1) {
        throw InputError(fmt::format(
            "export writes one query, but {} samples are selected. Choose one with --index.",
            study.selected.size()));
    }
    refuse_overwriting(request.output, study.files);
    check_study(study, study.selected);
    export_milp(study.network, study.query(study.selected[0], 0), request.output, request.options);
    const Network solved = study.pattern.tolerance ? with_tail(study.network) : study.network;
    return solved.model().graph.is_curved() || study.pattern.norm == Norm::l2;
}

}  // namespace

ExitStatus export_command(const Request& request) {
    const bool is_enclosed =
        request.property.empty() ? export_sample(request) : export_property(request);
    if (!request.quiet) {
        print_message(fmt::format("wrote {}. Its minimum is {}.", request.output.string(),
                                  is_enclosed ? "at most the negated largest margin, as it only "
                                                "encloses curves, l2 balls and categories"
                                              : "the negated largest margin"));
    }
    return ExitStatus::success;
}

}  // namespace partita
