#include "inputs/vnnlib/variables.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <optional>

#include "files/shape.hpp"
#include "files/text.hpp"

namespace partita::vnnlib {
namespace {

std::optional<int> parse_index(std::string_view text) {
    int index = 0;
    const char* end = text.data() + text.size();
    const std::from_chars_result parsed = std::from_chars(text.data(), end, index);
    if (parsed.ec != std::errc{} || parsed.ptr != end || text.front() == '-') {
        return std::nullopt;
    }
    return index;
}

/// The variable that `X_3` or `Y_0` stands for, declared or not.
std::optional<Variable> parse_scalar_name(std::string_view name) {
    if (!name.starts_with("X_") && !name.starts_with("Y_")) {
        return std::nullopt;
    }
    const std::optional<int> index = parse_index(name.substr(2));
    if (!index) {
        return std::nullopt;
    }
    return Variable{.is_input = name[0] == 'X', .index = *index};
}

struct Subscripted {
    std::string_view name;
    Shape indices;
};

/// Takes `X[0, 2]` apart. `X` and `X[]` have no indices.
Subscripted split_subscript(const Expression& atom) {
    constexpr std::size_t highest_rank = 64;
    const std::string_view text = atom.text();
    const std::size_t bracket = text.find('[');
    Subscripted result{.name = trim(text.substr(0, bracket))};
    if (bracket == std::string_view::npos) {
        return result;
    }
    const std::string_view list = trim(text.substr(bracket + 1, text.size() - bracket - 2));
    for (std::size_t start = 0; !list.empty() && start <= list.size();) {
        const std::size_t comma = std::min(list.find(',', start), list.size());
        const std::optional<int> index = parse_index(trim(list.substr(start, comma - start)));
        if (!index || result.indices.size() == highest_rank) {
            atom.fail(fmt::format("{} needs a list of whole numbers between its brackets.",
                                  excerpt(text)));
        }
        result.indices.push_back(*index);
        start = comma + 1;
    }
    return result;
}

void check_real(const Expression& place, std::string_view type) {
    const std::string name = lower_case(type);
    for (const char* real : {"real", "float", "double", "float16", "float32", "float64"}) {
        if (name == real) {
            return;
        }
    }
    place.fail(fmt::format("the type {} is not supported: variables are real.", excerpt(type)));
}

bool is_identifier(std::string_view name) {
    const auto allowed = [](char c) {
        return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') ||
               c == '_';
    };
    return !name.empty() && name[0] > '9' && std::all_of(name.begin(), name.end(), allowed);
}

const char* side_name(bool is_input) { return is_input ? "input" : "output"; }

/// The port that a declaration names in quotes, or else the one at the same position.
std::size_t find_port(const Expression& declaration, const std::vector<Port>& ports, bool is_input,
                      std::size_t position) {
    const std::vector<Expression> arguments = declaration.arguments(2, 3);
    if (arguments.size() == 2) {
        if (position >= ports.size()) {
            declaration.fail(fmt::format("this is {0} number {1}, but the model has {2} {0}(s).",
                                         side_name(is_input), position + 1, ports.size()));
        }
        return position;
    }
    for (std::size_t port = 0; port < ports.size(); ++port) {
        if (arguments[2].text() == '"' + ports[port].name + '"') {
            return port;
        }
    }
    arguments[2].fail(fmt::format("the model has no {} of this name; its first is {}.",
                                  side_name(is_input), excerpt(ports.at(0).name)));
}

}  // namespace

Variables::Variables(const Model& model)
    : model_(&model), inputs_(model.graph.input_size()), outputs_(model.graph.output_size()) {}

void Variables::declare_scalar(const Expression& command) {
    const std::size_t count = command.head() == "declare-fun" ? 3 : 2;
    const std::vector<Expression> arguments = command.arguments(count, count);
    if (!tensors_.empty()) {
        command.fail("a file has either VNN-LIB 1.0's variables or `declare-network`, not both.");
    }
    if (count == 3 && trim(arguments[1].text().substr(1)) != ")") {
        arguments[1].fail("functions with arguments are not supported.");
    }
    const std::string_view name = arguments[0].text();
    const std::optional<Variable> variable = parse_scalar_name(name);
    if (!variable) {
        arguments[0].fail(fmt::format(
            "{} is not a variable's name. Inputs are X_0, X_1, ... and outputs Y_0, Y_1, ...",
            excerpt(name)));
    }
    check_real(arguments.back(), arguments.back().text());
    std::vector<bool>& declared = variable->is_input ? inputs_ : outputs_;
    if (variable->index >= std::ssize(declared)) {
        arguments[0].fail(fmt::format(
            "{} is declared, but the model's last {} is {}_{}. Is the property for another model?",
            excerpt(name), side_name(variable->is_input), name[0], declared.size() - 1));
    }
    declared[variable->index] = true;
}

void Variables::declare_network(const Expression& command) {
    if (declared_inputs() + declared_outputs() > 0) {
        command.fail(tensors_.empty() ? "`declare-network` cannot follow VNN-LIB 1.0's variables."
                                      : "a property of several networks is not supported.");
    }
    const std::vector<Expression> arguments = command.arguments(3);
    std::size_t input_count = 0;
    std::size_t output_count = 0;
    for (std::size_t i = 1; i < arguments.size(); ++i) {
        const std::string_view kind = arguments[i].head();
        if (kind == "declare-input") {
            declare_tensor(arguments[i], true, input_count++);
        } else if (kind == "declare-output") {
            declare_tensor(arguments[i], false, output_count++);
        } else {
            arguments[i].fail(fmt::format("{} is not supported.", excerpt(kind)));
        }
    }
}

void Variables::declare_tensor(const Expression& declaration, bool is_input, std::size_t position) {
    const std::vector<Expression> arguments = declaration.arguments(2, 3);
    const std::string_view name = arguments[0].text();
    const auto same_name = [&](const DeclaredTensor& other) { return other.name == name; };
    if (!is_identifier(name) || std::any_of(tensors_.begin(), tensors_.end(), same_name)) {
        arguments[0].fail(fmt::format("{} is not a name, or is declared twice.", excerpt(name)));
    }
    const Subscripted type = split_subscript(arguments[1]);
    check_real(arguments[1], type.name);

    const std::vector<Port>& ports = is_input ? model_->inputs : model_->outputs;
    const std::size_t port = find_port(declaration, ports, is_input, position);
    if (!same_order(type.indices, ports[port].shape)) {
        arguments[1].fail(fmt::format("{} has the shape {}, but the model's {} {} has {}.", name,
                                      describe_shape(type.indices), side_name(is_input),
                                      excerpt(ports[port].name),
                                      describe_shape(ports[port].shape)));
    }
    DeclaredTensor tensor{.name = std::string(name),
                          .element_type = std::string(type.name),
                          .shape = type.indices,
                          .is_input = is_input,
                          .size = static_cast<int>(element_count(type.indices))};
    for (std::size_t earlier = 0; earlier < port; ++earlier) {
        tensor.offset += element_count(ports[earlier].shape);
    }
    std::vector<bool>& declared = is_input ? inputs_ : outputs_;
    for (int index = tensor.offset; index < tensor.offset + tensor.size; ++index) {
        if (declared.at(index)) {
            declaration.fail(fmt::format("the model's {} {} is declared twice.",
                                         side_name(is_input), excerpt(ports[port].name)));
        }
        declared[index] = true;
    }
    tensors_.push_back(std::move(tensor));
}

Variable Variables::find(const Expression& atom) const {
    if (!tensors_.empty()) {
        return find_element(atom);
    }
    if (const std::optional<Variable> variable = parse_scalar_name(atom.text())) {
        const std::vector<bool>& declared = variable->is_input ? inputs_ : outputs_;
        if (variable->index < std::ssize(declared) && declared[variable->index]) {
            return *variable;
        }
    }
    atom.fail(fmt::format("{} is not declared.", excerpt(atom.text())));
}

Variable Variables::find_element(const Expression& atom) const {
    const Subscripted element = split_subscript(atom);
    const auto tensor = std::find_if(tensors_.begin(), tensors_.end(),
                                     [&](const auto& other) { return other.name == element.name; });
    if (tensor == tensors_.end()) {
        atom.fail(fmt::format("{} is not declared.", excerpt(element.name)));
    }
    if (!std::equal(element.indices.begin(), element.indices.end(), tensor->shape.begin(),
                    tensor->shape.end(), std::less<>())) {
        atom.fail(fmt::format("{} is not an element of a tensor of shape {}.", excerpt(atom.text()),
                              describe_shape(tensor->shape)));
    }
    int flat = 0;
    for (std::size_t axis = 0; axis < element.indices.size(); ++axis) {
        flat = flat * tensor->shape[axis] + element.indices[axis];
    }
    return {.is_input = tensor->is_input, .index = tensor->offset + flat};
}

std::string Variables::input_name(int index) const {
    for (const DeclaredTensor& tensor : tensors_) {
        int flat = index - tensor.offset;
        if (tensor.is_input && flat >= 0 && flat < tensor.size) {
            Shape indices = tensor.shape;
            for (std::size_t axis = indices.size(); axis-- > 0;) {
                indices[axis] = flat % tensor.shape[axis];
                flat /= tensor.shape[axis];
            }
            return indices.empty() ? tensor.name : tensor.name + describe_shape(indices);
        }
    }
    return fmt::format("X_{}", index);
}

int Variables::declared_inputs() const { return std::count(inputs_.begin(), inputs_.end(), true); }

int Variables::declared_outputs() const {
    return std::count(outputs_.begin(), outputs_.end(), true);
}

}  // namespace partita::vnnlib
