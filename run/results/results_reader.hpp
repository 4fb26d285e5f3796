#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>

#include "run/results/record.hpp"
#include "run/results/results_header.hpp"

namespace partita {

/// Where a line is in its file, in bytes.
struct LinePlace {
    std::int64_t offset = 0;
    std::int64_t size = 0;
};

/// What a results file holds, apart from its records.
struct ResultsOutline {
    /// With the selections of all the file's headers. There is none if the file is empty, or if
    /// its first line was cut short.
    std::optional<ResultsHeader> header;
    /// The bytes before a last line that was cut short, or else all of them.
    std::int64_t intact_size = 0;
    bool is_torn = false;
    /// Whether the last intact line lacks only its line end.
    bool lacks_line_end = false;
};

using RecordVisitor = std::function<void(const ResultsHeader&, Record, LinePlace)>;

/// Calls `visit` for each record in the file's order, holding only one in memory. Throws
/// InputError, with the line, if anything but a torn last line is wrong.
ResultsOutline read_results(const std::filesystem::path& file, const RecordVisitor& visit);

}  // namespace partita
