#pragma once

#include <array>
#include <deque>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "run/study.hpp"

namespace partita {

/// Prints records as a table, in the order of their samples however they arrive.
class RecordTable {
public:
    /// `indices` are the samples to come, ascending. `study` must outlive this.
    RecordTable(const Study& study, const std::vector<int>& indices, bool is_verbose);

    /// Takes the records of one sample, and prints the rows that no earlier sample holds back.
    void add(std::span<const Record> records);

    /// Prints the rows that are still held back, and a blank line if there was any row.
    void finish();

private:
    [[nodiscard]] std::string row(const Record& record) const;
    void print(const std::string& rows);

    std::deque<int> awaited_;
    std::map<int, std::string> held_back_;
    const Study& study_;
    /// Of the names of samples and of classes.
    std::array<int, 2> widths_;
    bool is_verbose_;
    bool has_heading_ = false;
};

/// The result of a query that has no sample, in sentences.
std::string property_text(const Record& record, bool is_verbose);

}  // namespace partita
