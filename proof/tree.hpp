#pragma once

#include <span>

#include "proof/evidence.hpp"

namespace partita::proof {

/// Adds to `script` the block of a lemma at the end of `trail`, from each claim's evidence.
///
/// The leaves' trails branch like a tree. Of that, it writes what it takes to cover each claim, and
/// each fact that this cites where the fact's own trail ends. Earlier facts become the script's
/// needs. A claim that its leaves do not cover leaves a gap.
void write_tree(const Trail& trail, std::span<const Evidence> evidence, Script& script);

/// The same for one claim, with a leaf for each side of a neuron's kink.
void write_sides(const Trail& trail, int neuron, const Hints& below, const Hints& above,
                 Script& script);

}  // namespace partita::proof
