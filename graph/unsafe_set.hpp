#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "graph/ensemble.hpp"
#include "graph/model.hpp"
#include "graph/region.hpp"

namespace partita {

struct Coefficient {
    int index = 0;
    double value = 0;

    bool operator==(const Coefficient&) const = default;
};

/// inputs . x + outputs . y + constant >= 0, or > 0 if strict. The left side is its margin.
/// y is the graph's last layer, before any Tail. In each list the indices ascend.
struct Constraint {
    std::vector<Coefficient> inputs;
    std::vector<Coefficient> outputs;
    double constant = 0;
    bool strict = false;
    /// Optional: the same constraint on the outputs after the Tail, which a witness must meet too.
    std::shared_ptr<const Constraint> as_written;
    /// Zero unless a property's constant is no double. `constant` is then the double above it,
    /// which only adds points, and this is the step to the double below, which a witness must also
    /// clear.
    double constant_step = 0;
    /// At least the sum of the coefficients' distances from a property's own, if those are no
    /// doubles. Proofs and witnesses both allow for it.
    double coefficient_error = 0;

    bool operator==(const Constraint& other) const {
        return inputs == other.inputs && outputs == other.outputs && constant == other.constant &&
               strict == other.strict;
    }
};

/// Constraints that all hold. Its margin is the least of theirs. An empty one always holds.
using Conjunction = std::vector<Constraint>;

constexpr double margin_of_empty_conjunction = 1;

/// A point of `region` is unsafe if any of the conjunctions holds there.
struct UnsafeCase {
    Region region;
    std::vector<Conjunction> conjunctions;
};

/// An input or output as VNN-LIB 2.0 declares it.
struct DeclaredTensor {
    std::string name;
    std::string element_type;
    std::vector<std::int64_t> shape;
    bool is_input = false;
    /// Where its values lie among those of a witness, or the network's outputs.
    int offset = 0;
    int size = 0;
    /// The type that the model has for it.
    std::string model_type;
};

/// Whether the constraint bounds one input and, within rounding, only excludes a face of the box,
/// as a strict bound does. Searches may leave it out, which only adds points.
bool trims_face(const Constraint& constraint, const Region& region);

/// Whether the constraint is a strict bound on this input, which no value of the range meets.
bool excludes(const Constraint& constraint, int input, Interval range);

/// The case's region, drawn in from such faces to the first float or double that its constraints
/// admit.
template <class Number>
Region trimmed_region(const UnsafeCase& unsafe);

/// One thing that a question depends on, in its user's words, such as the radius.
struct Facet {
    std::string name;
    std::string value;
};

/// The one form that every question takes: a point is unsafe if it is so in any case.
/// Without cases, nothing is unsafe.
struct UnsafeSet {
    std::vector<UnsafeCase> cases;
    std::vector<std::string> notices;
    /// What a VNN-LIB 2.0 file declared, for its result file. Empty for any other question.
    std::vector<DeclaredTensor> tensors;
    /// The shapes that such a file gave to inputs with open dimensions, unless they are the
    /// model's.
    InputShapes input_shapes;
    /// Whether its outputs are those after the model's Tail, as some constraint is not linear
    /// before it.
    bool is_after_tail = false;
    /// Whether its file says anything of outputs, even what always holds.
    bool mentions_outputs = false;
    /// Null unless it is about several networks, or one at several points. Its indices are then the
    /// joined network's.
    std::shared_ptr<const Ensemble> ensemble;
    /// By conjunction of each case, the output that it is about. Empty if they have none.
    std::vector<int> subjects;
    /// The VNN-LIB file that it was read from, if it is an error for that to admit no input.
    std::string source;
    /// What it was made of, if that was not a file. They only serve messages.
    std::vector<Facet> facets;
};

/// The network that the set's indices refer to: `network`, at the input shapes that the set fixes,
/// and with its tail if the set needs that. For an ensemble, it is the joined one.
Network network_for(const UnsafeSet& unsafe, const Network& network);

}  // namespace partita
