#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "run/request/request.hpp"

namespace partita {

enum class CheckKind { compare, monotone, range, accuracy, properties, regression };

/// One `[[check]]` of a check file. Its paths are ready to open.
struct Check {
    CheckKind kind = CheckKind::accuracy;
    std::string name;
    /// The file, line and name, for messages.
    std::string place;
    /// The model, and the keys that are options.
    Request request;

    std::optional<double> min_certified_accuracy;
    std::vector<std::filesystem::path> properties;
    /// The results files of an earlier model.
    std::vector<std::filesystem::path> baseline;
    int max_regressions = 0;
    /// What the outputs must stay in.
    Clip within;
};

/// Returns at least one check. Throws InputError, with the line, for anything that is unknown,
/// missing or out of place. Opens no file but `file`.
std::vector<Check> read_check_file(const std::filesystem::path& file);

}  // namespace partita
