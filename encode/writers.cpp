#include "encode/writers.hpp"

#include <fmt/core.h>

#include <map>

#include "graph/tolerances.hpp"

namespace partita {
namespace {

constexpr const char* objective_name = "negated_margin";

struct FileModel {
    LinearModel model;
    Expression objective;
};

/// Drops the terms that are only rounding residue. No solver can see them, but they mislead its
/// scaling.
void drop_residue(const LinearModel& model, Expression& expression) {
    const auto size = [&](const Expression::Entry& entry) {
        return std::abs(entry.coefficient) * model.columns[entry.column].range.magnitude();
    };
    double largest = 0;
    for (const Expression::Entry& entry : expression.entries) {
        largest = std::max(largest, size(entry));
    }
    std::erase_if(expression.entries, [&](const Expression::Entry& entry) {
        return size(entry) < tolerance::residue * largest;
    });
}

/// Moves the objective's constant into a column, and makes the rows' names distinct.
FileModel prepare(const LinearModel& model, const Expression& objective) {
    FileModel file{model, objective};
    const int one = file.model.add_column({"one", {1, 1}});
    file.objective.normalise();
    file.objective.entries.push_back({one, objective.constant});
    std::map<std::string, int> uses;
    for (Row& row : file.model.rows) {
        if (const int use = ++uses[row.name]; use > 1) {
            row.name += fmt::format("_{}", use);
        }
        drop_residue(model, row.expression);
        // The remainder of a curve is a row's error, and no solver's tolerance would cover it.
        if (row.error > tolerance::exported_error) {
            const int miss = file.model.add_column({row.name + "_miss", {-row.error, row.error}});
            row.expression.entries.push_back({miss, 1});
        }
        if (row.expression.entries.empty()) {
            row.expression.entries.push_back({one, 0});
        }
    }
    // Readers refuse bounds on a column that they have not met.
    std::vector<char> met(file.model.columns.size());
    for (const auto& entry : file.objective.entries) {
        met[entry.column] = 1;
    }
    for (const Row& row : file.model.rows) {
        for (const auto& entry : row.expression.entries) {
            met[entry.column] = 1;
        }
    }
    for (int column = 0; column < std::ssize(met); ++column) {
        if (!met[column]) {
            file.objective.entries.push_back({column, 0});
        }
    }
    return file;
}

double right_side(const Row& row) { return 0 - row.expression.constant; }

std::string lp_terms(const LinearModel& model, const Expression& expression) {
    std::string text;
    int count = 0;
    for (const auto& [column, coefficient] : expression.entries) {
        text += fmt::format("{} {} {} {}", count > 0 && count % 3 == 0 ? "\n   " : "",
                            coefficient < 0 ? '-' : '+', std::abs(coefficient),
                            model.columns[column].name);
        ++count;
    }
    return text;
}

}  // namespace

std::string mps_text(const LinearModel& model, const Expression& objective) {
    const FileModel file = prepare(model, objective);
    const std::vector<Column>& columns = file.model.columns;
    std::vector<std::string> entries(columns.size());
    const auto add_entries = [&](const std::string& name, const Expression& expression) {
        for (const auto& [column, coefficient] : expression.entries) {
            entries[column] += fmt::format(" {} {} {}\n", columns[column].name, name, coefficient);
        }
    };
    std::string text = fmt::format("NAME partita FREE\nROWS\n N {}\n", objective_name);
    add_entries(objective_name, file.objective);
    for (const Row& row : file.model.rows) {
        text += fmt::format(" {} {}\n", row.is_equality ? 'E' : 'L', row.name);
        add_entries(row.name, row.expression);
    }
    text += "COLUMNS\n";
    for (std::size_t j = 0; j < columns.size(); ++j) {
        text += columns[j].is_binary
                    ? " MARKER 'MARKER' 'INTORG'\n" + entries[j] + " MARKER 'MARKER' 'INTEND'\n"
                    : entries[j];
    }
    text += "RHS\n";
    for (const Row& row : file.model.rows) {
        text += right_side(row) == 0 ? "" : fmt::format(" RHS {} {}\n", row.name, right_side(row));
    }
    text += "BOUNDS\n";
    for (const Column& column : columns) {
        text += fmt::format(" LO BOUND {0} {1}\n UP BOUND {0} {2}\n", column.name,
                            column.range.lower, column.range.upper);
    }
    return text + "ENDATA\n";
}

std::string lp_text(const LinearModel& model, const Expression& objective) {
    const FileModel file = prepare(model, objective);
    std::string text = fmt::format("Minimize\n {}:{}\nSubject To\n", objective_name,
                                   lp_terms(file.model, file.objective));
    for (const Row& row : file.model.rows) {
        text += fmt::format(" {}:{} {} {}\n", row.name, lp_terms(file.model, row.expression),
                            row.is_equality ? "=" : "<=", right_side(row));
    }
    text += "Bounds\n";
    std::string binaries;
    for (const Column& column : file.model.columns) {
        text +=
            fmt::format(" {} <= {} <= {}\n", column.range.lower, column.name, column.range.upper);
        binaries += column.is_binary ? " " + column.name + "\n" : "";
    }
    return text + (binaries.empty() ? "" : "Binaries\n" + binaries) + "End\n";
}

}  // namespace partita
