#include "inputs/vnnlib/formula.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "files/read_file.hpp"
#include "files/text.hpp"
#include "inputs/vnnlib/limits.hpp"
#include "inputs/vnnlib/tail.hpp"

namespace partita::vnnlib {
namespace {

bool is_equality(std::string_view name) { return name == "=" || name == "=="; }

bool is_disequality(std::string_view name) { return name == "!=" || name == "distinct"; }

bool is_order(std::string_view name) {
    return name == "<=" || name == ">=" || name == "<" || name == ">";
}

Constraint as_constraint(const Bound& bound) {
    const double sign = bound.is_upper ? -1 : 1;
    // An error of the coefficient's last place allows for one of the bound's.
    return {.inputs = {{bound.input, sign}},
            .constant = -sign * bound.value,
            .strict = bound.strict,
            .coefficient_error = bound.is_rounded ? std::numeric_limits<double>::epsilon() : 0};
}

/// No grammar has chains without spaces, so `(<= X[0] 1D-3)` is a misspelt number.
void check_chain(const std::vector<Expression>& sides) {
    for (std::size_t i = 1; sides.size() > 2 && i < sides.size(); ++i) {
        if (sides[i - 1].runs_into(sides[i])) {
            sides[i].fail(fmt::format("{} cannot follow {} without a space.",
                                      excerpt(sides[i].text()), excerpt(sides[i - 1].text())));
        }
    }
}

/// Adds the element types of the variables in `term` that `types` lacks.
void gather_types(const Expression& term, const Variables& variables,
                  std::vector<ElementType>& types) {
    if (term.is_constant()) {
        return;
    }
    if (term.is_list()) {
        for (const Expression& argument : term.arguments()) {
            gather_types(argument, variables, types);
        }
    } else if (const ElementType type = variables.find(term).type;
               std::find(types.begin(), types.end(), type) == types.end()) {
        types.push_back(type);
    }
}

bool is_coarser(const ElementType& a, const ElementType& b) {
    return a && (!b || a->digits < b->digits);
}

}  // namespace

std::size_t memory_size(const Constraint& constraint) {
    constexpr std::size_t allocator_overhead = 32;
    return sizeof(Constraint) + allocator_overhead +
           sizeof(Coefficient) * (constraint.inputs.size() + constraint.outputs.size());
}

/// Adds `count` parts, of which all hold or at least one does. `add_part(target, i)` adds the i-th.
template <typename AddPart>
void FormulaReader::add_parts(Formula& formula, bool all_hold, std::size_t count,
                              const Expression& place, const AddPart& add_part) {
    if (all_hold || count == 1) {
        for (std::size_t i = 0; i < count; ++i) {
            add_part(formula, i);
        }
        return;
    }
    account(sizeof(Choice) + count * sizeof(Formula), place);
    Choice choice(count);
    for (std::size_t i = 0; i < count; ++i) {
        add_part(choice[i], i);
    }
    formula.choices.push_back(std::move(choice));
}

void FormulaReader::add(Formula& formula, const Expression& expression, bool negated) {
    if (expression.text() == "true" || expression.text() == "false") {
        add_inequality(formula, (expression.text() == "true") != negated, expression);
        return;
    }
    const std::string_view name = expression.head();
    if (is_order(name) || is_equality(name) || is_disequality(name)) {
        add_comparison(formula, expression, negated);
    } else if (name == "not") {
        add(formula, expression.arguments(1, 1)[0], !negated);
    } else if (name == "and" || name == "or" || name == "=>") {
        // (=> a b c) is (or (not a) (not b) c).
        const std::vector<Expression> parts = expression.arguments(name == "=>" ? 2 : 1);
        add_parts(formula, (name == "and") != negated, parts.size(), expression,
                  [&](Formula& target, std::size_t i) {
                      const bool is_premise = name == "=>" && i + 1 < parts.size();
                      add(target, parts[i], negated != is_premise);
                  });
    } else {
        expression.fail(fmt::format(
            "{} is not supported in a formula. Use and, or, not, =>, <=, <, >=, >, = and !=.",
            excerpt(name)));
    }
}

void FormulaReader::add_comparison(Formula& formula, const Expression& comparison, bool negated) {
    const std::string_view name = comparison.head();
    const std::vector<Expression> sides =
        comparison.arguments(2, is_disequality(name) ? 2 : SIZE_MAX);
    check_chain(sides);
    const ElementType type = type_of(comparison);
    negated = negated != is_disequality(name);
    // A chain compares each side with the next, and an equality does so in both directions.
    const std::size_t directions = is_order(name) ? 1 : 2;
    const bool strict = (name == "<" || name == ">") != negated;
    add_parts(formula, !negated, (sides.size() - 1) * directions, comparison,
              [&](Formula& target, std::size_t i) {
                  const bool ascends = (name[0] == '<' || i % directions == 1) != negated;
                  const Expression& left = sides[i / directions];
                  const Expression& right = sides[i / directions + 1];
                  Inequality inequality = read_inequality(
                      ascends ? right : left, ascends ? left : right, strict, *variables_, type);
                  auto* constraint = std::get_if<Constraint>(&inequality);
                  const bool has_outputs = constraint != nullptr && !constraint->outputs.empty();
                  mentions_outputs_ = mentions_outputs_ || has_outputs;
                  if (has_outputs && outputs_ == Outputs::left_out) {
                      inequality = true;
                  } else if (constraint != nullptr && outputs_ == Outputs::before_tail &&
                             !variables_->is_ensemble()) {
                      refuse_saturation(*constraint, variables_->model(), comparison);
                      std::optional<Inequality> restated =
                          before_tail(std::move(*constraint), variables_->model());
                      needs_tail_ = needs_tail_ || !restated;
                      inequality = std::move(restated).value_or(true);
                  }
                  add_inequality(target, std::move(inequality), comparison);
              });
}

/// The standard gives a comparison the type of its variables, and allows neither none nor several.
ElementType FormulaReader::type_of(const Expression& comparison) {
    if (comparison.is_constant()) {
        return std::nullopt;
    }
    if (!variables_->has_several_types()) {
        return variables_->first_type();
    }
    std::vector<ElementType> types;
    gather_types(comparison, *variables_, types);
    if (types.size() > 1 && mixed_comparison_.empty()) {
        mixed_comparison_ = excerpt(comparison.text());
    }
    return *std::max_element(types.begin(), types.end(), is_coarser);
}

void FormulaReader::add_inequality(Formula& formula, Inequality inequality,
                                   const Expression& place) {
    if (const Bound* bound = std::get_if<Bound>(&inequality)) {
        account(sizeof(Bound), place);
        formula.bounds.push_back(*bound);
        if (bound->strict) {
            add_inequality(formula, as_constraint(*bound), place);
        }
    } else if (Constraint* constraint = std::get_if<Constraint>(&inequality)) {
        account(memory_size(*constraint), place);
        formula.constraints.push_back(std::move(*constraint));
    } else if (!std::get<bool>(inequality)) {
        account(sizeof(Choice), place);
        formula.choices.emplace_back();
    }
}

void FormulaReader::account(std::size_t bytes, const Expression& place) {
    bytes_ += bytes;
    if (bytes_ > expansion_size_limit) {
        place.fail(fmt::format("the property is over the limit of {} in memory.",
                               describe_size(expansion_size_limit)));
    }
}

}  // namespace partita::vnnlib
