#include "run/results/proof_file.hpp"

#include <fmt/format.h>

#include <cstdint>
#include <fstream>

#include "run/results/query_folder.hpp"
#include "verify/proof/drafts.hpp"

namespace partita {

std::string stamp_of(const std::filesystem::path& proof) {
    std::error_code error;
    const std::uintmax_t size = file_size(proof, error);
    std::uint32_t checksum = 0;
    if (error || !std::ifstream(proof, std::ios::binary)
                      .seekg(-static_cast<int>(sizeof checksum), std::ios::end)
                      .read(reinterpret_cast<char*>(&checksum), sizeof checksum)) {
        return {};
    }
    return fmt::format("{}:{:08x}", size, checksum);
}

void remove_proof(const std::filesystem::path& proof) {
    std::error_code ignored;
    remove(draft_of(proof), ignored);
    remove_stale(proof, proof_files);
}

void remove_proofs_in(const std::filesystem::path& folder) {
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
        const std::string stem = entry.path().stem();
        if (entry.path().extension() == proof_files.extension &&
            stem.find_first_not_of("0123456789") == std::string::npos) {
            remove_proof(entry.path());
        }
    }
}

}  // namespace partita
