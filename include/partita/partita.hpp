#pragma once

// The public interface is this header and those that it includes. Every other header is internal.
//
// Each function throws InputError for a query or options that make no sense. A time limit or a
// numerical doubt is a Result, not an exception.

#include <filesystem>

#include "partita/error.hpp"
#include "partita/network.hpp"
#include "partita/options.hpp"
#include "partita/query.hpp"
#include "partita/result.hpp"

namespace partita {

/// Decides whether every margin stays below zero within `query.epsilon` of the sample.
Result verify(const Network& network, const Query& query, const Options& options = {});

/// Decides whether any input is unsafe by `property`.
Result verify(const Network& network, const Property& property, const Options& options = {});

/// Finds the largest margin within `query.epsilon` of the sample.
Result find_adversary(const Network& network, const Query& query, const Options& options = {});

/// Finds the smallest perturbation at which a target's margin reaches zero.
Result find_distortion(const Network& network, const Query& query, const Options& options = {});

/// Encloses one output over a region, as the file has it: after any Softmax or Sigmoid. If the
/// status is `optimal`, `lower` and `upper` are each within the gap of an extreme.
Result find_range(const Network& network, const InputRegion& region, int output,
                  const Options& options = {});

/// Checks a proof from `verify`, `find_adversary` or `find_distortion` against this query, with
/// code that shares no bound with them. Of the options it reads `gap` and `threads`.
Audit audit_proof(const Network& network, const Query& query, const std::filesystem::path& file,
                  const Options& options = {});

/// The same for a property.
Audit audit_proof(const Network& network, const Property& property,
                  const std::filesystem::path& file, const Options& options = {});

/// The same for a proof from `find_range`.
Audit audit_proof(const Network& network, const InputRegion& region, int output,
                  const std::filesystem::path& file, const Options& options = {});

/// Writes the MILP whose minimum is the negated largest margin. The name of `file` ends in `.mps`
/// or `.lp`, which chooses the format.
void export_milp(const Network& network, const Query& query, const std::filesystem::path& file,
                 const Options& options = {});

/// The same for a property with one input box. The minimum is above zero if the property holds.
void export_milp(const Network& network, const Property& property,
                 const std::filesystem::path& file, const Options& options = {});

}  // namespace partita
