#include "inputs/vnnlib/parse.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <optional>

#include "files/read_file.hpp"
#include "files/text.hpp"
#include "inputs/vnnlib/expansion.hpp"
#include "inputs/vnnlib/limits.hpp"
#include "inputs/vnnlib/ties.hpp"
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
            if (has_assertion) {
                command->fail("every network must be declared before the first assertion.");
            }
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
    std::vector<std::string> sentences = variables.type_mismatches();
    if (!formulas.mixed_comparison().empty()) {
        sentences.push_back(
            fmt::format("{} mixes element types. The numbers of such a comparison are read in the "
                        "finest of them.",
                        formulas.mixed_comparison()));
    }
    return sentences;
}

UnsafeSet expand_for_ensemble(Formula formula, const Variables& variables, const Networks& networks,
                              std::string_view file, IfEmpty if_empty) {
    std::vector<int> wiring = tie_inputs(formula, variables.declared_inputs());
    UnsafeSet unsafe = expand(std::move(formula), variables, wiring, file, if_empty);
    const std::vector<Member> members = variables.members(wiring);
    Ensemble ensemble{
        {}, members, join(std::ranges::max(wiring) + 1, members), wiring, {std::ssize(wiring)}};
    for (const auto& [name, network] : networks) {
        ensemble.given.push_back(network);
    }
    if (members.front().wiring == wiring) {
        ensemble.witness_shape = witness_shape(members.front().network);
    }
    unsafe.ensemble = std::make_shared<const Ensemble>(std::move(ensemble));
    return unsafe;
}

using Outputs = FormulaReader::Outputs;

/// Gives nothing if the property has to be read again, after the tail.
std::optional<UnsafeSet> parse_text(std::string_view text, std::string_view file,
                                    const Networks& networks, Outputs outputs, IfEmpty if_empty) {
    Variables variables(networks);
    FormulaReader formulas(variables, outputs);
    read_commands(text, file, variables, formulas);
    if (formulas.needs_tail()) {
        return std::nullopt;
    }
    variables.check_complete(file);
    const bool mentions_outputs = formulas.mentions_outputs();
    if (mentions_outputs && outputs != Outputs::left_out) {
        variables.check_outputs(file);
    }
    std::vector<std::string> sentences = irregularities(variables, formulas);
    if (mentions_outputs && outputs == Outputs::left_out) {
        sentences.emplace_back("only its inputs are read. What it says of outputs is left out.");
    }
    Formula formula = std::move(formulas).finish();
    UnsafeSet unsafe =
        variables.is_ensemble()
            ? expand_for_ensemble(std::move(formula), variables, networks, file, if_empty)
            : expand(std::move(formula), variables, in_order(variables.declared_inputs()), file,
                     if_empty);
    for (const std::string& sentence : sentences) {
        unsafe.notices.push_back(fmt::format("{}: {}", file, sentence));
    }
    unsafe.source = if_empty == IfEmpty::refuse ? file : "";
    unsafe.input_shapes = variables.input_shapes();
    unsafe.tensors = variables.tensors();
    unsafe.mentions_outputs = mentions_outputs;
    unsafe.is_after_tail = outputs == Outputs::after_tail;
    if (unsafe.is_after_tail) {
        unsafe.notices.push_back(fmt::format(
            "{}: a constraint is not linear before the model's last node, so that node is kept. "
            "Margins are in the values after it.",
            file));
    }
    return unsafe;
}

}  // namespace

UnsafeSet parse(std::string bytes, std::string_view file, const Networks& networks,
                IfEmpty if_empty) {
    const std::string text = decode_text(std::move(bytes), file);
    std::optional<UnsafeSet> unsafe =
        parse_text(text, file, networks, Outputs::before_tail, if_empty);
    return unsafe ? std::move(*unsafe)
                  : parse_text(text, file, networks, Outputs::after_tail, if_empty).value();
}

Property load(const std::filesystem::path& file, const Networks& networks, IfEmpty if_empty) {
    if (networks.empty() || (networks.size() > 1 && networks.contains(""))) {
        throw InputError(file.string() + ": give one network, or a name for each.");
    }
    if (std::ranges::any_of(
            networks, [](const auto& given) { return given.second.model().merges_two_classes; })) {
        throw InputError(
            fmt::format("{}: the model's two probabilities are read as one logit, so the "
                        "property's outputs are not the file's. Pick the Sigmoid's tensor with "
                        "--output-name, and state the property on it.",
                        file.string()));
    }
    return Property(parse(read_file(file, file_size_limit), file.string(), networks, if_empty));
}

}  // namespace vnnlib

InputRegion load_region(const std::filesystem::path& file, const Network& network) {
    const std::string name = file.string();
    const std::string text = decode_text(read_file(file, vnnlib::file_size_limit), name);
    // The file may declare both probabilities of a classifier that has become one logit.
    const Network whole = network.model().merges_two_classes ? with_tail(network) : network;
    UnsafeSet region = vnnlib::parse_text(text, name, {{"", whole}}, vnnlib::Outputs::left_out,
                                          vnnlib::IfEmpty::refuse)
                           .value();
    if (region.ensemble) {
        throw InputError(name + ": a region declares one network, and no hidden tensor.");
    }
    if (region.cases.empty()) {
        throw InputError(name + ": its assertions are false, so the region is empty.");
    }
    // What told conjunctions apart may have been left out.
    for (UnsafeCase& own : region.cases) {
        own.conjunctions.erase(std::ranges::unique(own.conjunctions).begin(),
                               own.conjunctions.end());
    }
    return InputRegion(std::move(region));
}

Property load_property(const std::filesystem::path& file, const Network& network) {
    return load_property(file, vnnlib::Networks{{"", network}});
}

Property load_property(const std::filesystem::path& file,
                       const std::map<std::string, Network>& networks) {
    return vnnlib::load(file, networks, vnnlib::IfEmpty::refuse);
}

}  // namespace partita
