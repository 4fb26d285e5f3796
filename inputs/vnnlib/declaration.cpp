#include "inputs/vnnlib/declaration.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>
#include <string>

#include "files/text.hpp"
#include "inputs/vnnlib/limits.hpp"
#include "inputs/vnnlib/tokens.hpp"

namespace partita::vnnlib {
namespace {

/// Takes the white space and comments off the front of `text`.
void drop_blanks(std::string_view& text) { text.remove_prefix(skip_blanks(text, 0)); }

bool is_identifier(std::string_view name) {
    return !name.empty() && name[0] > '9' && std::all_of(name.begin(), name.end(), is_in_name);
}

TensorDeclaration read_declaration(const Expression& place) {
    const std::string_view kind = place.head();
    if (kind != "declare-input" && kind != "declare-output" && kind != "declare-hidden") {
        place.fail(fmt::format("{} is not supported.", excerpt(kind)));
    }
    const std::vector<Expression> arguments = place.arguments(2);
    Subscripted type = split_subscript(arguments[1]);
    TensorDeclaration declaration{.place = place,
                                  .is_input = kind == "declare-input",
                                  .is_hidden = kind == "declare-hidden",
                                  .name = arguments[0].text(),
                                  .type_name = type.name,
                                  .type = read_element_type(type.name, arguments[1]),
                                  .shape = std::move(type.indices)};
    for (std::size_t i = 2; i < arguments.size(); ++i) {
        const std::string_view option = arguments[i].text();
        if (option == "initialized" && declaration.is_input) {
            declaration.initialized = true;
        } else if (option.starts_with('"') && !declaration.port_name) {
            declaration.port_name = arguments[i];
        } else {
            arguments[i].fail(fmt::format("{} cannot follow the shape.", excerpt(option)));
        }
    }
    if (declaration.is_hidden && !declaration.port_name) {
        place.fail("a hidden tensor needs the model's name for it, in quotes.");
    }
    return declaration;
}

}  // namespace

Subscripted split_subscript(const Expression& atom) {
    const std::string_view text = atom.text();
    Subscripted result{.name = first_word(text)};
    std::string_view rest = text.substr(result.name.size());
    drop_blanks(rest);
    while (!rest.empty() && rest != "]") {
        const bool is_separated = rest.front() == (result.indices.empty() ? '[' : ',');
        rest.remove_prefix(1);
        drop_blanks(rest);
        if (is_separated && result.indices.empty() && rest == "]") {
            break;
        }
        const std::string_view digits = rest.substr(0, rest.find_first_not_of("0123456789"));
        const std::optional<int> index = parse_index(digits);
        if (!is_separated || !index || result.indices.size() == rank_limit) {
            atom.fail(fmt::format("{} needs a list of whole numbers between its brackets.",
                                  excerpt(text)));
        }
        result.indices.push_back(*index);
        rest.remove_prefix(digits.size());
        drop_blanks(rest);
    }
    return result;
}

ElementType read_element_type(std::string_view name, const Expression& place) {
    const std::string lower = lower_case(name);
    // FLOAT and DOUBLE are ONNX's own names.
    const std::string_view usual =
        lower == "float" ? float32.name : (lower == "double" ? float64.name : lower);
    for (const FloatFormat& format : {bfloat16, float16, float32, float64}) {
        if (usual == format.name) {
            return format;
        }
    }
    if (usual != "real") {
        place.fail(fmt::format("the type {} is not supported: variables are real.", excerpt(name)));
    }
    return std::nullopt;
}

const char* TensorDeclaration::kind() const {
    if (initialized) {
        return "initialized input";
    }
    return is_input ? "input" : (is_hidden ? "hidden tensor" : "output");
}

NetworkDeclaration read_network(const Expression& command, std::set<std::string>& names) {
    const std::vector<Expression> arguments = command.arguments(3);
    NetworkDeclaration network{command, arguments[0].text()};
    std::map<std::string_view, std::size_t> counts;
    for (std::size_t i = 1; i < arguments.size(); ++i) {
        if (const std::string_view head = arguments[i].head();
            head == "equal-to" || head == "isomorphic-to") {
            if (network.relative) {
                arguments[i].fail("a network has at most one `equal-to` or `isomorphic-to`.");
            }
            network.relative = arguments[i].arguments(1, 1)[0];
            network.is_equal = head == "equal-to";
            continue;
        }
        TensorDeclaration& declaration =
            network.tensors.emplace_back(read_declaration(arguments[i]));
        if (!is_identifier(declaration.name) || !names.emplace(declaration.name).second) {
            arguments[i].arguments()[0].fail(
                fmt::format("{} is not a name, or is declared twice.", excerpt(declaration.name)));
        }
        declaration.position = counts[declaration.kind()]++;
    }
    return network;
}

const std::vector<Port>& ports_for(const TensorDeclaration& declaration, const Model& model) {
    if (declaration.initialized) {
        return model.initialized_inputs;
    }
    return declaration.is_input ? model.inputs : model.outputs;
}

std::size_t find_port(const TensorDeclaration& declaration, const Model& model) {
    const std::vector<Port>& ports = ports_for(declaration, model);
    if (declaration.port_name && !ports.empty()) {
        for (std::size_t port = 0; port < ports.size(); ++port) {
            if (declaration.port_name->text() == '"' + ports[port].name + '"') {
                return port;
            }
        }
        declaration.port_name->fail(
            fmt::format("the model has no {} of this name; its first is {}.", declaration.kind(),
                        excerpt(ports[0].name)));
    }
    if (declaration.position >= ports.size()) {
        const bool may_be_weight = &ports == &model.inputs && !model.initialized_inputs.empty();
        declaration.place.fail(fmt::format(
            "this is {0} number {1}, but the model has {2} {0}(s).{3}", declaration.kind(),
            declaration.position + 1, ports.size(),
            may_be_weight ? " Mark an input whose value the model stores as `initialized`." : ""));
    }
    return declaration.position;
}

InputShapes fixed_shapes(const std::vector<TensorDeclaration>& declarations, const Model& model) {
    if (!model.at_input_shapes) {
        return {};
    }
    InputShapes shapes;
    for (const Port& port : model.inputs) {
        shapes.push_back(port.shape);
    }
    bool differs = false;
    for (const TensorDeclaration& declaration : declarations) {
        if (declaration.is_input && !declaration.initialized) {
            Shape& shape = shapes[find_port(declaration, model)];
            if (!same_order(declaration.shape, shape)) {
                shape = declaration.shape;
                differs = true;
            }
        }
    }
    return differs ? shapes : InputShapes{};
}

}  // namespace partita::vnnlib
