#pragma once

#include <filesystem>
#include <optional>

#include "partita/network.hpp"

namespace partita {

/// Loads a model and prints its notices. If that overruns `timeout`, it says so and ends the
/// program as undecided.
Network load_model(const std::filesystem::path& file, const LoadOptions& options,
                   std::optional<double> timeout);

}  // namespace partita
