#include "inputs/vnnlib/parse.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>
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

void read_commands(std::string_view text, std::string_view file, Variables& variables,
                   FormulaReader& formulas) {
    CommandReader commands(text, file);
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
            commands.split_operands();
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
}

/// What the file has that the standard does not allow, as sentences.
std::vector<std::string> irregularities(const Variables& variables, const FormulaReader& formulas) {
    std::vector<std::string> sentences = variables.mismatches();
    if (!formulas.mixed_comparison().empty()) {
        sentences.push_back(
            fmt::format("{} mixes element types. The numbers of such a comparison are read in the "
                        "finest of them.",
                        formulas.mixed_comparison()));
    }
    return sentences;
}

/// Gives nothing if the property has to be read again, after the tail.
std::optional<UnsafeSet> parse_text(std::string_view text, std::string_view file,
                                    const Model& model, bool is_after_tail) {
    Variables variables(model);
    FormulaReader formulas(variables, is_after_tail);
    read_commands(text, file, variables, formulas);
    if (formulas.needs_tail()) {
        return std::nullopt;
    }

    const Model& shaped = variables.model();
    require_graph(shaped);
    if (variables.declared_inputs() != shaped.graph.input_size()) {
        throw InputError(fmt::format(
            "{}: the property declares {} inputs, but the model has {}. Is it for another model?",
            file, variables.declared_inputs(), shaped.graph.input_size()));
    }
    const std::vector<std::string> sentences = irregularities(variables, formulas);
    UnsafeSet unsafe = expand(std::move(formulas).finish(), variables, file);
    for (const std::string& sentence : sentences) {
        unsafe.notices.push_back(fmt::format("{}: {}", file, sentence));
    }
    // At other shapes, the model may have more to say.
    std::copy_if(shaped.notices.begin(), shaped.notices.end(), std::back_inserter(unsafe.notices),
                 [&](const std::string& notice) {
                     return std::count(model.notices.begin(), model.notices.end(), notice) == 0;
                 });
    unsafe.input_shapes = variables.input_shapes();
    unsafe.tensors = variables.tensors();
    unsafe.is_after_tail = is_after_tail;
    if (is_after_tail) {
        unsafe.notices.push_back(fmt::format(
            "{}: a constraint is not linear before the model's last node, so that node is kept. "
            "Margins are in the values after it.",
            file));
    }
    return unsafe;
}

}  // namespace

UnsafeSet parse(std::string bytes, std::string_view file, const Model& model) {
    const std::string text = decode_text(std::move(bytes), file);
    std::optional<UnsafeSet> unsafe = parse_text(text, file, model, false);
    return unsafe ? std::move(*unsafe) : parse_text(text, file, model, true).value();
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
