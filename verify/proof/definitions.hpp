#pragma once

#include <array>

#include "graph/flat_graph.hpp"
#include "proof/lemma.hpp"
#include "rewrite/mirrors.hpp"

// A proof may define neurons of its own. That needs no trust, as each is just a function of the
// input.

namespace partita {

/// The trail, with the graph's neurons from `first` on defined. It already has their names.
proof::Trail define_neurons(const FlatGraph& graph, int first, const proof::Trail& trail);

/// Extends a part's new trail by the folded graph, and by lemmas that tie it to the network, neuron
/// by neuron. The trail then names the folded graph's neurons, and `room` more to be defined.
/// Returns for each output that it is at most its image, and at least that.
std::vector<std::array<proof::Fact, 2>> define_folding(const Graph& network, const Folding& folding,
                                                       int room, proof::Trail& trail);

}  // namespace partita
