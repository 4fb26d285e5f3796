#pragma once

#include <span>
#include <vector>

#include "bounds/cuts/cut.hpp"
#include "encode/encoding.hpp"

namespace partita {

/// Families of rows that hold at every point of the network, and tighten a neuron's relaxation.
struct CutFamilies {
    /// The non-lifted rows of the blueprint's groups.
    bool partition = false;
    /// Those of one group for each input: the neuron's hull over a box (Anderson et al., 2020).
    bool hull = false;
    /// The rows of ball_cuts.hpp, if the region has an l1 ball.
    bool ball = false;

    [[nodiscard]] bool any() const { return partition || hull || ball; }
};

/// A row for one neuron, and if a proof is wanted, its lemma.
struct ProvenRelation {
    Relation relation;
    proof::Fact fact;
};

/// What a cut's lemma claims of its allowance. The rest is for the passes over it.
double lemma_error(const Blueprint& blueprint, int neuron);

Row row_of(ProvenRelation cut, std::string name, const Blueprint& blueprint, int neuron);

/// For each neuron and family, the row that `point` violates most, if any. Takes time linear in
/// the neuron's inputs, apart from sorting the few inputs that have moved in a ball. The tangents
/// of an l2 ball come with any families.
std::vector<Row> violated_cuts(const Blueprint& blueprint, const Encoding& encoding,
                               CutFamilies families, std::span<const double> point);

/// The row of a cut from the pool, if its neuron and all whose sums it reads are unstable ReLUs of
/// the model.
std::optional<Row> row_of(const Cut& cut, const Blueprint& blueprint, const Encoding& encoding);

}  // namespace partita
