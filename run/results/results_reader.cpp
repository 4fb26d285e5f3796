#include "run/results/results_reader.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <fstream>
#include <system_error>

#include "partita/error.hpp"
#include "run/results/json_lines.hpp"

namespace partita {
namespace {

/// Far above the two tensors of a record. It keeps some other huge file from filling memory.
constexpr std::size_t line_limit = std::size_t{128} << 20;

/// As std::getline, but it refuses a line over the limit.
bool read_line(std::istream& stream, std::string& line) {
    line.clear();
    std::array<char, 4096> chunk;
    while (line.size() <= line_limit) {
        stream.getline(chunk.data(), chunk.size());
        const bool found_end = stream.good();
        line.append(chunk.data(), stream.gcount() - (found_end ? 1 : 0));
        if (stream.bad()) {
            throw InputError(std::generic_category().message(errno) + ".");
        }
        if (found_end || stream.eof()) {
            return found_end || !line.empty();
        }
        stream.clear();
    }
    throw InputError(fmt::format("the line is over the limit of {} bytes.", line_limit));
}

/// Whether `line`, which has no line end, is what an interrupted write leaves. Before a header
/// only the start of one is, so that a user's other file is never taken for torn results.
bool is_torn(std::string_view line, bool follows_header) {
    const bool starts_header = line.starts_with(header_start) || header_start.starts_with(line);
    // If an editor has ended the lines with carriage returns, this "line" is all of them.
    const bool is_several = line.find('\r') < line.size() - 1;
    return (follows_header || starts_header) && !is_several && !is_json(line);
}

void add_header(ResultsOutline& outline, ResultsHeader header) {
    if (!outline.header) {
        outline.header = std::move(header);
    } else if (const std::optional<std::string> difference = mismatch(*outline.header, header)) {
        throw InputError(fmt::format("the results from here on are for {}.", *difference));
    } else {
        widen_selection(*outline.header, header);
    }
}

}  // namespace

ResultsOutline read_results(const std::filesystem::path& file, const RecordVisitor& visit) {
    std::ifstream stream(file, std::ios::binary);
    if (!stream) {
        throw InputError(
            fmt::format("{}: {}.", file.string(), std::generic_category().message(errno)));
    }
    ResultsOutline outline;
    std::int64_t number = 1;
    try {
        for (std::string line; read_line(stream, line); ++number) {
            if (stream.eof() && is_torn(line, outline.header.has_value())) {
                outline.is_torn = true;
                break;
            }
            const LinePlace place{outline.intact_size, std::ssize(line)};
            outline.lacks_line_end = stream.eof();
            outline.intact_size += place.size + (stream.eof() ? 0 : 1);
            if (line.find_first_not_of(" \t\r") == std::string::npos) {
                continue;
            }
            auto parsed = parse_line(line, outline.header ? &*outline.header : nullptr);
            if (auto* header = std::get_if<ResultsHeader>(&parsed)) {
                add_header(outline, std::move(*header));
            } else {
                visit(*outline.header, std::move(std::get<Record>(parsed)), place);
            }
        }
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: line {}: {}", file.string(), number, error.what()));
    }
    return outline;
}

}  // namespace partita
