#pragma once

#include <filesystem>

#include "partita/result.hpp"

// What a caller needs to know of a proof that is being written.

namespace partita {

/// The activity of a report of progress whose verdict is final.
constexpr const char* writing_proof = "writing the proof";

inline bool can_have_proof(Status status) {
    return status == Status::verified || status == Status::optimal || status == Status::unreachable;
}

/// Where a proof is until it is whole.
inline std::filesystem::path draft_of(std::filesystem::path proof) { return proof += ".partial"; }

}  // namespace partita
