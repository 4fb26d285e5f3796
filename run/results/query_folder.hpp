#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace partita {

struct FileKind {
    std::string_view noun;
    std::string_view plural;
    std::string_view extension;
};

constexpr FileKind witness_files{"witness", "witnesses", ".npy"};
constexpr FileKind proof_files{"proof", "proofs", ".proof"};

/// Where a run's files of one kind go: `FOLDER/INDEX.npy` or, with several queries a sample,
/// `FOLDER/PART/INDEX.npy`.
class QueryFolder {
public:
    /// Creates the folders. Throws InputError if they cannot be written to, or if a query's file
    /// could be one of `inputs`.
    QueryFolder(std::filesystem::path folder, const FileKind& kind, std::vector<std::string> parts,
                std::span<const std::filesystem::path> inputs);

    [[nodiscard]] std::filesystem::path file(int index, int part = 0) const;

private:
    std::filesystem::path folder_;
    FileKind kind_;
    std::vector<std::string> parts_;
};

/// Removes a file that an earlier run may have left. Throws InputError if that fails.
void remove_stale(const std::filesystem::path& file, const FileKind& kind);

}  // namespace partita
