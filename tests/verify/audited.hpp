#pragma once

#include <filesystem>

#include "partita/partita.hpp"
#include "verify/ledger.hpp"

// The engine's entry points, with a proof. The test fails unless the checker accepts it, so an
// unsound step shows even where its verdict is right.

namespace partita::testing::audited {

/// A file of this process, which is removed when that ends.
const std::filesystem::path& proof_file();

Result verify(const Network& network, const Query& query, Options options = {});
Result verify(const Network& network, const Property& property, Options options = {});
Result find_adversary(const Network& network, const Query& query, Options options = {});
Result find_distortion(const Network& network, const Query& query, Options options = {});
Result answer(const Model& model, const UnsafeSet& unsafe, Aim aim, Options options);

/// A result's upper end. The test fails if it has none, unless it ended before any bound.
double upper_of(const Result& result);

}  // namespace partita::testing::audited
