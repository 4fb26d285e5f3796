#pragma once

#include <filesystem>
#include <string>

namespace partita {

/// The size of a proof file and the checksum that ends it, as text. Empty if there is no such file.
std::string stamp_of(const std::filesystem::path& proof);

/// Removes a query's proof, and what a killed worker left of one. Throws InputError if that fails.
void remove_proof(const std::filesystem::path& proof);

/// The same for every proof that lies in this folder itself.
void remove_proofs_in(const std::filesystem::path& folder);

}  // namespace partita
