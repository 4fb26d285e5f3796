#include "run/overwriting.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <fstream>

#include "partita/error.hpp"
#include "run/results/json_lines.hpp"

namespace partita {

std::string start_of(const std::filesystem::path& file) {
    constexpr std::size_t telling_bytes = 256;
    if (std::error_code ignored; !is_regular_file(file, ignored)) {
        return {};
    }
    std::string start(telling_bytes, '\0');
    start.resize(std::ifstream(file).read(start.data(), std::ssize(start)).gcount());
    return start;
}

bool holds_binary_data(const std::filesystem::path& file) {
    const std::string start = start_of(file);
    return std::any_of(start.begin(), start.end(), [](unsigned char byte) {
        return byte > '~' || (byte < ' ' && byte != '\t' && byte != '\n' && byte != '\r');
    });
}

bool is_among(const std::filesystem::path& file, std::span<const std::filesystem::path> others) {
    return std::any_of(others.begin(), others.end(), [&](const std::filesystem::path& other) {
        std::error_code ignored;
        return equivalent(file, other, ignored);
    });
}

void refuse_overwriting(const std::filesystem::path& output,
                        std::span<const std::filesystem::path> inputs) {
    if (is_among(output, inputs)) {
        throw InputError(
            fmt::format("{}: this file is an input, and would be overwritten.", output.string()));
    }
}

void refuse_overwriting_results(const std::filesystem::path& output) {
    if (start_of(output).starts_with(header_start)) {
        throw InputError(
            fmt::format("{}: this is a results file, and would be overwritten.", output.string()));
    }
}

void refuse_sharing_with_output(const std::filesystem::path& file) {
    if (is_among(file, std::array<std::filesystem::path, 2>{"/dev/stdout", "/dev/stderr"})) {
        throw InputError(
            fmt::format("{}: the program's output is redirected to this file too.", file.string()));
    }
}

}  // namespace partita
