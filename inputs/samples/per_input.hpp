#pragma once

#include "inputs/samples/samples.hpp"

namespace partita::samples {

/// The contents of a file, or those that are held in its place.
std::string bytes_of(const std::filesystem::path& file, const HeldFiles& held);

/// Reads the mean, the std, the scale and the clip ranges, for samples whose other fields are set.
void add_per_input(Samples& loaded, const SampleOptions& options, const Network& network,
                   const HeldFiles& held);

}  // namespace partita::samples
