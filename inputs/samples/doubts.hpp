#pragma once

#include <string>
#include <string_view>

#include "inputs/samples/contents.hpp"
#include "inputs/samples/samples.hpp"

// A verdict under the wrong reading of a file is about another question. Where the usual reading is
// not the only one that fits, and the samples do not bear it out, the user has to say which it is.

namespace partita::samples {

/// Throws InputError if the labels may be in another column, or belong to other classes, or if the
/// radius is not in the units of the pixels.
void refuse_ambiguity(const Samples& samples, const SampleContents& contents, std::string_view file,
                      const Network& network, const SampleOptions& options);

/// Why colour images may be in another layout than was assumed. Empty if nothing suggests it.
std::string doubt_about_layout(const Samples& samples, std::string_view file,
                               const Network& network, const SampleOptions& options);

}  // namespace partita::samples
