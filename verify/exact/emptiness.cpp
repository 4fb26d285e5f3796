#include "verify/exact/emptiness.hpp"

#include <algorithm>
#include <map>

#include "verify/exact/simplex.hpp"

namespace partita {
namespace {

constexpr std::int64_t words_for_emptiness = 1'000'000;

/// The LP has a column for each input that is read, and a last one for the room by which the strict
/// constraints hold.
bool is_void(const Region& box, const Conjunction& conjunction, WorkLimit& limit) {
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

}  // namespace

bool admits_no_input(const UnsafeSet& unsafe) {
    WorkLimit limit{.words_left = words_for_emptiness};
    return std::ranges::all_of(unsafe.cases, [&](const UnsafeCase& own) {
        return std::ranges::all_of(own.conjunctions, [&](const Conjunction& conjunction) {
            return is_void(own.region, conjunction, limit);
        });
    });
}

}  // namespace partita
