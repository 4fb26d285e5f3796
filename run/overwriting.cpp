#include "cli/output_files.hpp"

#include <fmt/core.h>

#include <fstream>
#include <set>

#include "partita/error.hpp"
#include "run/results/json_lines.hpp"

namespace partita {

void refuse_overwriting(const std::filesystem::path& output,
                        std::span<const std::filesystem::path> inputs) {
    for (const std::filesystem::path& input : inputs) {
        if (std::error_code ignored; equivalent(output, input, ignored)) {
            throw InputError(fmt::format("{}: this file is an input, and would be overwritten.",
                                         output.string()));
        }
    }
}

void refuse_overwriting_results(const std::filesystem::path& output) {
    if (std::error_code ignored; is_regular_file(output, ignored)) {
        std::string start(header_start.size(), '\0');
        std::ifstream(output).read(start.data(), std::ssize(start));
        if (start == header_start) {
            throw InputError(fmt::format("{}: this is a results file, and would be overwritten.",
                                         output.string()));
        }
    }
}

void refuse_sharing_with_output(const std::filesystem::path& file) {
    for (const char* stream : {"/dev/stdout", "/dev/stderr"}) {
        if (std::error_code ignored; equivalent(file, stream, ignored)) {
            throw InputError(fmt::format("{}: the program's output is redirected to this file too.",
                                         file.string()));
        }
    }
}

void check_report_files(const ReportFiles& files, std::span<const std::filesystem::path> inputs) {
    std::set<std::filesystem::path> seen;
    for (const std::filesystem::path& file : {files.html, files.junit, files.csv, files.markdown}) {
        if (file.empty()) {
            continue;
        }
        refuse_overwriting(file, inputs);
        refuse_overwriting_results(file);
        if (!seen.insert(absolute(file).lexically_normal()).second) {
            throw InputError(fmt::format("{}: two reports have this name.", file.string()));
        }
    }
}

}  // namespace partita
