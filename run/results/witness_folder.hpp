#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "partita/result.hpp"

namespace partita {

/// The witness as a tensor in NumPy's format, version 1.0: float64 if it has such values, and
/// otherwise float32. Empty if there is none.
std::string witness_npy(const Result& result, std::span<const std::int64_t> shape);

/// Where a run's witnesses go: `FOLDER/INDEX.npy` or, with several radii,
/// `FOLDER/RADIUS/INDEX.npy`.
class WitnessFolder {
public:
    /// Creates the folders. Throws InputError if they cannot be written to.
    WitnessFolder(std::filesystem::path folder, std::span<const double> radii);

    [[nodiscard]] std::filesystem::path file(int index, std::optional<double> epsilon) const;

    /// Writes what `witness_npy` gave, and returns its path. If there is no witness, removes the
    /// file that an earlier run may have left, and returns an empty string.
    [[nodiscard]] std::string store(int index, std::optional<double> epsilon,
                                    std::string_view npy) const;

private:
    std::filesystem::path folder_;
    bool has_several_radii_;
};

}  // namespace partita
