#include "verify/exact/emptiness.hpp"

#include <algorithm>
#include <functional>
#include <map>

#include "verify/exact/simplex.hpp"

namespace partita {
namespace {

constexpr std::int64_t words_for_emptiness = 1'000'000;

/// The LP has a column for each input that is read, and a last one for the room by which the strict
/// constraints hold.
bool misses_box(const Region& box, const Conjunction& conjunction, WorkLimit& limit) {
    std::vector<const Constraint*> rows;
    std::map<int, int> columns;
    for (const Constraint& constraint : conjunction) {
        if (constraint.outputs.empty() && !trims_face(constraint, box)) {
            rows.push_back(&constraint);
            for (const Coefficient& term : constraint.inputs) {
                columns.emplace(term.index, columns.size());
            }
        }
    }
    const std::size_t room = columns.size();
    limit.words_left -= static_cast<std::int64_t>(rows.size() * room);
    if (rows.empty() || limit.is_spent()) {
        return false;
    }
    const auto lowest = [&](int input) -> Rational {
        return Rational(box.lower[input]) - box.slack_of(input).below;
    };
    std::vector<std::optional<Rational>> widths(room + 1, Rational(1));
    for (const auto& [input, column] : columns) {
        widths[column] = Rational(box.upper[input]) + box.slack_of(input).above - lowest(input);
    }
    ExactForm objective{std::vector<Rational>(room + 1)};
    objective.coefficients[room] = 1;
    ExactSimplex program(widths, objective);
    for (const Constraint* row : rows) {
        ExactForm form{std::vector<Rational>(room + 1), row->constant};
        form.coefficients[room] = row->strict ? -1 : 0;
        for (const auto& [input, value] : row->inputs) {
            const int column = columns.at(input);
            form.coefficients[column] = value;
            form.constant += value * lowest(input) +
                             row->coefficient_error * (abs(lowest(input)) + widths[column].value());
        }
        program.require(form);
    }
    const ExactSimplex::Outcome outcome = program.solve(-1, limit);
    return outcome == ExactSimplex::Outcome::empty || program.bound() <= 0;
}

bool reads_any(const Conjunction& conjunction, const InputChoice& choice) {
    return std::ranges::any_of(conjunction, [&](const Constraint& constraint) {
        return constraint.outputs.empty() &&
               std::ranges::any_of(constraint.inputs, [&](Coefficient term) {
                   return std::ranges::binary_search(choice.inputs, term.index);
               });
    });
}

/// Branches on the categories that the constraints read.
bool is_void(const Region& box, std::span<const InputChoice> choices,
             const Conjunction& conjunction, WorkLimit& limit) {
    if (misses_box(box, conjunction, limit)) {
        return true;
    }
    const auto choice =
        std::ranges::find_if(choices, std::bind_front(reads_any, std::cref(conjunction)));
    limit.words_left -= box.size();
    if (choice == choices.end() || limit.is_spent()) {
        return false;
    }
    return std::ranges::all_of(choice->boxes, [&](const std::vector<Interval>& ranges) {
        Region part = box;
        for (std::size_t k = 0; k < ranges.size(); ++k) {
            const int input = choice->inputs[k];
            part.lower[input] = std::max(part.lower[input], ranges[k].lower);
            part.upper[input] = std::min(part.upper[input], ranges[k].upper);
            if (part.lower[input] > part.upper[input]) {
                return true;
            }
        }
        return is_void(part, {choice + 1, choices.end()}, conjunction, limit);
    });
}

}  // namespace

bool admits_no_input(const UnsafeSet& unsafe) {
    WorkLimit limit{.words_left = words_for_emptiness};
    return std::ranges::all_of(unsafe.cases, [&](const UnsafeCase& own) {
        return std::ranges::all_of(own.conjunctions, [&](const Conjunction& conjunction) {
            const auto& choices = own.region.choices;
            return is_void(own.region,
                           choices ? std::span(*choices) : std::span<const InputChoice>(),
                           conjunction, limit);
        });
    });
}

}  // namespace partita
