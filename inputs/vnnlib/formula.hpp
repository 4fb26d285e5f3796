#pragma once

#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "inputs/vnnlib/inequality.hpp"

namespace partita::vnnlib {

struct Formula;

/// Formulas of which at least one holds. Without any, it is false.
using Choice = std::vector<Formula>;

/// Bounds, constraints and choices that all hold. Negations have been pushed into the comparisons.
struct Formula {
    /// A strict bound is among the constraints as well, because a box is closed.
    std::vector<Bound> bounds;
    std::vector<Constraint> constraints;
    std::vector<Choice> choices;
};

/// About how many bytes a copy of `constraint` takes.
std::size_t memory_size(const Constraint& constraint);

/// Gathers a file's assertions. The variables must outlive it.
class FormulaReader {
public:
    /// What becomes of a comparison that reads outputs.
    enum class Outputs { before_tail, after_tail, left_out };

    FormulaReader(const Variables& variables, Outputs outputs)
        : variables_(&variables), outputs_(outputs) {}

    [[nodiscard]] bool mentions_outputs() const { return mentions_outputs_; }

    /// Whether some constraint had no equal before the model's tail. The formula is then of no use.
    [[nodiscard]] bool needs_tail() const { return needs_tail_; }

    void add_assertion(const Expression& assertion) { add(formula_, assertion, false); }

    /// The first comparison of tensors with different element types, quoted, or nothing.
    [[nodiscard]] const std::string& mixed_comparison() const { return mixed_comparison_; }

    [[nodiscard]] Formula finish() && { return std::move(formula_); }

private:
    void add(Formula& formula, const Expression& expression, bool negated);
    void add_comparison(Formula& formula, const Expression& comparison, bool negated);
    ElementType type_of(const Expression& comparison);
    void add_inequality(Formula& formula, Inequality inequality, const Expression& place);
    template <typename AddPart>
    void add_parts(Formula& formula, bool all_hold, std::size_t count, const Expression& place,
                   const AddPart& add_part);
    void account(std::size_t bytes, const Expression& place);

    const Variables* variables_;
    Outputs outputs_;
    bool mentions_outputs_ = false;
    bool needs_tail_ = false;
    Formula formula_;
    std::string mixed_comparison_;
    std::size_t bytes_ = 0;
};

}  // namespace partita::vnnlib
