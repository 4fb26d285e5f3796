#include "inputs/vnnlib/parse.hpp"

#include <fmt/core.h>

#include <optional>

#include "files/read_file.hpp"
#include "files/text.hpp"
#include "inputs/vnnlib/expansion.hpp"
#include "inputs/vnnlib/limits.hpp"
#include "partita/error.hpp"
#include "partita/query.hpp"

namespace partita {
namespace vnnlib {
namespace {

void check_version(const Expression& command) {
    const Expression version = command.arguments(1, 1)[0];
    std::string_view number = version.text();
    if (number.starts_with('<')) {
        number.remove_prefix(1);
    }
    // Minor versions only add, and what they add is refused by name.
    if (!number.starts_with("1.") && !number.starts_with("2.")) {
        version.fail(fmt::format("VNN-LIB version {} is not supported; 1.0 and 2.0 are.",
                                 excerpt(version.text())));
    }
}

/// SMT-LIB commands that direct a solver and say nothing about the unsafe set.
bool is_directive(std::string_view name) {
    return name == "set-logic" || name == "set-info" || name == "set-option" ||
           name == "get-model" || name == "get-value";
}

Formula read_commands(std::string_view text, std::string_view file, const Model& model,
                      Variables& variables) {
    CommandReader commands(text, file);
    FormulaReader formulas(model, variables);
    bool has_assertion = false;
    bool has_ended = false;
    while (const std::optional<Expression> command = commands.next()) {
        const std::string_view name = command->head();
        if (name == "assert") {
            if (has_ended) {
                command->fail("an assertion after `check-sat` or `exit` is not supported.");
            }
            formulas.add_assertion(command->arguments(1, 1)[0]);
            has_assertion = true;
        } else if (name == "declare-const" || name == "declare-fun") {
            variables.declare_scalar(*command);
        } else if (name == "declare-network") {
            variables.declare_network(*command);
        } else if (name == "vnnlib-version") {
            check_version(*command);
        } else if (name == "check-sat" || name == "exit") {
            has_ended = true;
        } else if (!is_directive(name)) {
            command->fail(fmt::format("the command {} is not supported.", excerpt(name)));
        }
    }
    if (!has_assertion) {
        throw InputError(fmt::format("{}: the file {}.", file,
                                     trim(text).empty() ? "is empty" : "has no assertion"));
    }
    return std::move(formulas).finish();
}

}  // namespace

UnsafeSet parse(std::string bytes, std::string_view file, const Model& model) {
    Variables variables(model);
    Formula formula = read_commands(decode_text(std::move(bytes), file), file, model, variables);
    if (variables.declared_inputs() != model.graph.input_size()) {
        throw InputError(fmt::format(
            "{}: the property declares {} inputs, but the model has {}. Is it for another model?",
            file, variables.declared_inputs(), model.graph.input_size()));
    }
    UnsafeSet unsafe = expand(std::move(formula), variables, file);
    if (variables.declared_outputs() != model.graph.output_size()) {
        unsafe.notices.push_back(
            fmt::format("{}: the property declares only {} of the model's {} outputs.", file,
                        variables.declared_outputs(), model.graph.output_size()));
    }
    unsafe.tensors = variables.tensors();
    return unsafe;
}

}  // namespace vnnlib

Property load_property(const std::filesystem::path& file, const Network& network) {
    if (network.model().merges_two_classes) {
        throw InputError(
            fmt::format("{}: the model's two probabilities are read as one logit, so the "
                        "property's outputs are not the file's. Pick the Sigmoid's tensor with "
                        "--output-name, and state the property on it.",
                        file.string()));
    }
    return Property(
        vnnlib::parse(read_file(file, vnnlib::file_size_limit), file.string(), network.model()));
}

}  // namespace partita
