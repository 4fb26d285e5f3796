#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>

namespace partita {

/// Where a run's witnesses go: `FOLDER/INDEX.npy` or, with several radii,
/// `FOLDER/RADIUS/INDEX.npy`.
class WitnessFolder {
public:
    /// Creates the folders. Throws InputError if they cannot be written to.
    WitnessFolder(std::filesystem::path folder, std::span<const double> radii);

    [[nodiscard]] std::filesystem::path file(int index, std::optional<double> epsilon) const;

    /// Writes a query's witness as a float32 tensor, and returns its path. If there is no witness,
    /// removes the file that an earlier run may have left, and returns an empty string.
    [[nodiscard]] std::string store(int index, std::optional<double> epsilon,
                                    std::span<const float> witness,
                                    std::span<const std::int64_t> shape) const;

private:
    std::filesystem::path folder_;
    bool has_several_radii_;
};

}  // namespace partita
