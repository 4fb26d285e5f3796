#include "inputs/vnnlib/roster.hpp"

#include <fmt/core.h>

#include "files/text.hpp"
#include "partita/error.hpp"

namespace partita::vnnlib {
namespace {

std::string signature_of(const NetworkDeclaration& network, bool with_types) {
    std::string text;
    for (const TensorDeclaration& tensor : network.tensors) {
        if (!tensor.is_hidden) {
            const std::string_view type = tensor.type ? tensor.type->name : "real";
            text += fmt::format("{}{} {}{}{}", text.empty() ? "" : ", ", tensor.kind(),
                                with_types ? type : "", with_types ? " " : "",
                                describe_shape(tensor.shape));
        }
    }
    return text;
}

}  // namespace

Network at_shapes(const Network& network, const InputShapes& shapes, const Expression& place) {
    if (shapes.empty()) {
        require_graph(network.model());
        return network;
    }
    try {
        return network.model().at_input_shapes(shapes);
    } catch (const InputError& error) {
        place.fail(
            fmt::format("the model cannot be read at the declared shapes: {}", error.what()));
    }
}

const Roster::Entry& Roster::relative_of(const NetworkDeclaration& declaration) const {
    const Expression& name = declaration.relative.value();
    const auto found = taken_.find(name.text());
    if (found == taken_.end() || found->second.has_relative) {
        name.fail(fmt::format(
            "{} must be an earlier network that has no `equal-to` or `isomorphic-to` itself.",
            excerpt(name.text())));
    }
    const std::string own = signature_of(declaration, declaration.is_equal);
    const std::string& other =
        declaration.is_equal ? found->second.typed_shapes : found->second.shapes;
    if (own != other) {
        name.fail(
            fmt::format("this network has {}, but {} has {}.", own, excerpt(name.text()), other));
    }
    return found->second;
}

Network Roster::given_for(const NetworkDeclaration& declaration) const {
    const auto found = given_->find(std::string(declaration.name));
    if (found == given_->end() && (lone() == nullptr || !taken_.empty())) {
        declaration.place.fail(
            fmt::format("the network {} has no model. Give each one as --network NAME=FILE.",
                        excerpt(declaration.name)));
    }
    return found != given_->end() ? found->second : *lone();
}

Network Roster::take(const NetworkDeclaration& declaration) {
    const std::string name(declaration.name);
    if (taken_.contains(name)) {
        declaration.place.fail(fmt::format("the network {} is declared twice.", excerpt(name)));
    }
    const Entry* relative = declaration.relative ? &relative_of(declaration) : nullptr;
    if (declaration.is_equal && given_->contains(name)) {
        declaration.place.fail(
            fmt::format("the network {} is `equal-to` another, so it takes no model of its own.",
                        excerpt(name)));
    }
    const Network network =
        relative != nullptr && declaration.is_equal ? relative->network : given_for(declaration);
    taken_.emplace(name, Entry{network, relative != nullptr, signature_of(declaration, false),
                               signature_of(declaration, true)});
    return network;
}

void Roster::check_all_taken(std::string_view file) const {
    for (const auto& [name, network] : *given_) {
        if (!name.empty() && !taken_.contains(name)) {
            throw InputError(
                fmt::format("{}: a model is given for {}, but the file declares no such network.",
                            file, excerpt(name)));
        }
    }
}

}  // namespace partita::vnnlib
