#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string_view>

namespace partita {

struct FileKind {
    std::string_view noun;
    std::string_view plural;
    std::string_view extension;
};

constexpr FileKind witness_files{"witness", "witnesses", ".npy"};
constexpr FileKind proof_files{"proof", "proofs", ".proof"};

/// Where a run's files of one kind go: `FOLDER/INDEX.npy` or, with several radii,
/// `FOLDER/RADIUS/INDEX.npy`.
class QueryFolder {
public:
    /// Creates the folders. Throws InputError if they cannot be written to, or if a query's file
    /// could be one of `inputs`.
    QueryFolder(std::filesystem::path folder, const FileKind& kind, std::span<const double> radii,
                std::span<const std::filesystem::path> inputs);

    [[nodiscard]] std::filesystem::path file(int index, std::optional<double> epsilon) const;

private:
    std::filesystem::path folder_;
    FileKind kind_;
    bool has_several_radii_;
};

/// Removes a file that an earlier run may have left. Throws InputError if that fails.
void remove_stale(const std::filesystem::path& file, const FileKind& kind);

}  // namespace partita
