#include "inputs/vnnlib/variables.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "files/shape.hpp"
#include "files/text.hpp"
#include "inputs/vnnlib/tokens.hpp"
#include "partita/error.hpp"

namespace partita::vnnlib {
namespace {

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

}  // namespace

Variables::Variables(const Networks& networks) : roster_(networks) {
    if (const Network* lone = roster_.lone()) {
        add_part(*lone, 0);
    }
}

void Variables::add_part(const Network& network, int first_input) {
    const Graph& graph = network.model().graph;
    parts_.push_back({network, first_input, static_cast<int>(outputs_.size())});
    inputs_.resize(first_input + graph.input_size());
    outputs_.resize(outputs_.size() + graph.output_size());
}

void Variables::declare_scalar(const Expression& command) {
    const std::size_t count = command.head() == "declare-fun" ? 3 : 2;
    const std::vector<Expression> arguments = command.arguments(count, count);
    if (!tensors_.empty()) {
        command.fail("a file has either VNN-LIB 1.0's variables or `declare-network`, not both.");
    }
    if (parts_.empty()) {
        command.fail(
            "VNN-LIB 1.0 names no network. Give its model before the file, and no --network.");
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
    read_element_type(arguments.back().text(), arguments.back());
    require_graph(model());
    std::vector<bool>& declared = variable->is_input ? inputs_ : outputs_;
    if (variable->index >= std::ssize(declared)) {
        arguments[0].fail(fmt::format(
            "{} is declared, but the model's last {} is {}_{}. Is the property for another model?",
            excerpt(name), variable->is_input ? "input" : "output", name[0], declared.size() - 1));
    }
    declared[variable->index] = true;
}

void Variables::declare_network(const Expression& command) {
    if (tensors_.empty() && (declared_inputs() > 0 || std::ranges::count(outputs_, true) > 0)) {
        command.fail("`declare-network` cannot follow VNN-LIB 1.0's variables.");
    }
    const NetworkDeclaration declaration = read_network(command, names_);
    const Network given = roster_.take(declaration);
    const InputShapes shapes = fixed_shapes(declaration.tensors, given.model());
    if (tensors_.empty()) {
        parts_.clear();
        inputs_.clear();
        outputs_.clear();
        input_shapes_ = shapes;
    }
    add_part(at_shapes(given, shapes, command), static_cast<int>(inputs_.size()));
    const Part own = parts_.back();
    for (const TensorDeclaration& tensor : declaration.tensors) {
        tensor.is_hidden ? declare_hidden(tensor, given, shapes, own.first_input)
                         : declare_tensor(tensor, own);
    }
}

void Variables::declare_hidden(const TensorDeclaration& declaration, const Network& given,
                               const InputShapes& shapes, int first_input) {
    const Expression& quoted = declaration.port_name.value();
    const std::string name(quoted.text().substr(1, quoted.text().size() - 2));
    if (!given.model().at_output || name.empty()) {
        quoted.fail("the model has no tensor of this name.");
    }
    std::optional<Network> cut;
    try {
        cut = given.model().at_output(name);
    } catch (const InputError& error) {
        quoted.fail(error.what());
    }
    add_part(at_shapes(*cut, shapes, quoted), first_input);
    TensorDeclaration only_output = declaration;
    only_output.port_name.reset();
    only_output.position = 0;
    declare_tensor(only_output, parts_.back());
}

void Variables::declare_tensor(const TensorDeclaration& declaration, const Part& part) {
    const std::vector<Port>& ports = ports_for(declaration, part.network.model());
    const std::size_t position = find_port(declaration, part.network.model());
    const Port& port = ports[position];
    const std::string in_model =
        fmt::format("the model's {} {}", declaration.kind(), excerpt(port.name));
    if (!same_order(declaration.shape, port.shape)) {
        declaration.place.arguments()[1].fail(
            fmt::format("{} has the shape {}, but {} has {}.", declaration.name,
                        describe_shape(declaration.shape), in_model, describe_shape(port.shape)));
    }
    if (!declaration.port_name && declaration.name != port.name && !declaration.is_hidden) {
        has_unnamed_output_ = has_unnamed_output_ || !declaration.is_input;
        if (std::ranges::count(ports, declaration.name, &Port::name) > 0) {
            declaration.place.fail(fmt::format(
                "by its position {0} is {1}, but the model has another {2} called {0}. Declare "
                "them in the model's order.",
                declaration.name, in_model, declaration.kind()));
        }
    }
    // `real` stands for any type.
    if (declaration.type && declaration.type->name != port.element_type) {
        if (roster_.lone() == nullptr) {
            declaration.place.fail(fmt::format("{} is declared as {}, but {} is {}.",
                                               declaration.name, declaration.type->name, in_model,
                                               port.element_type));
        }
        type_mismatches_.push_back(
            fmt::format("{0} is declared as {1}, but {2} is {3}. Numbers that are compared with "
                        "{0} are read as {1}.",
                        declaration.name, declaration.type->name, in_model, port.element_type));
    }
    if (declaration.initialized) {
        initialized_names_.emplace_back(declaration.name);
        return;
    }
    DeclaredTensor tensor{.name = std::string(declaration.name),
                          .element_type = std::string(declaration.type_name),
                          .shape = declaration.shape,
                          .is_input = declaration.is_input,
                          .offset = declaration.is_input ? part.first_input : part.first_output,
                          .size = static_cast<int>(element_count(declaration.shape)),
                          .model_type = port.element_type};
    for (std::size_t earlier = 0; earlier < position; ++earlier) {
        tensor.offset += element_count(ports[earlier].shape);
    }
    std::vector<bool>& declared = tensor.is_input ? inputs_ : outputs_;
    for (int index = tensor.offset; index < tensor.offset + tensor.size; ++index) {
        if (declared.at(index)) {
            declaration.place.fail(fmt::format("{} is declared twice.", in_model));
        }
        declared[index] = true;
    }
    tensors_.push_back(std::move(tensor));
    types_.push_back(declaration.type);
    has_several_types_ = has_several_types_ || declaration.type != types_.front();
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
        const bool is_initialized =
            std::count(initialized_names_.begin(), initialized_names_.end(), element.name) > 0;
        atom.fail(fmt::format(
            "{} is {}.", excerpt(element.name),
            is_initialized ? "initialized, and an assertion on such an input is not supported"
                           : "not declared"));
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
    return {.is_input = tensor->is_input,
            .index = tensor->offset + flat,
            .type = types_[tensor - tensors_.begin()]};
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

void Variables::check_complete(std::string_view file) const {
    roster_.check_all_taken(file);
    require_graph(model());
    if (declared_inputs() != std::ssize(inputs_)) {
        throw InputError(fmt::format(
            "{}: the property declares {} inputs, but the model{} {}. Is it for another model?",
            file, declared_inputs(), parts_.back().first_input > 0 ? "s have" : " has",
            inputs_.size()));
    }
}

std::vector<Member> Variables::members(std::span<const int> wiring) const {
    std::vector<Member> members;
    std::map<const Model*, Network> whole;
    for (const Part& part : parts_) {
        const auto own = wiring.subspan(part.first_input, part.network.input_size());
        members.push_back(
            {whole.try_emplace(&part.network.model(), with_tail(part.network)).first->second,
             {own.begin(), own.end()}});
    }
    return members;
}

void Variables::check_outputs(std::string_view file) const {
    const auto declared = std::count(outputs_.begin(), outputs_.end(), true);
    if (declared == std::ssize(outputs_) || (!tensors_.empty() && !has_unnamed_output_)) {
        return;
    }
    std::string left_out;
    auto first = outputs_.begin();
    std::vector<Port> ports;
    for (const Part& part : parts_) {
        std::ranges::copy(part.network.model().outputs, std::back_inserter(ports));
    }
    for (const Port& port : ports) {
        const auto last = first + element_count(port.shape);
        if (std::find(first, last, false) != last) {
            left_out += fmt::format("{}{}{} {}", left_out.empty() ? "" : ", ",
                                    std::find(first, last, true) != last ? "part of " : "",
                                    excerpt(port.name), describe_shape(port.shape));
        }
        first = last;
    }
    throw InputError(fmt::format(
        "{}: the property declares only {} of the model's {} outputs. It leaves out {}. If it is "
        "for this model, declare them all{}.",
        file, declared, outputs_.size(), left_out,
        ports.size() > 1 ? ", or pick its tensor with --output-name" : ""));
}

}  // namespace partita::vnnlib
