#pragma once

#include <map>
#include <optional>
#include <span>
#include <vector>

#include "bounds/bounds.hpp"

namespace partita {

/// A ReLU graph with ranges. Each point of a curved graph is one of its points, within those ranges
/// and its folding errors.
struct Enclosed {
    FlatGraph graph;
    /// By neuron. They are part of the definition: without them, more points would do.
    std::vector<Interval> ranges;
    /// By neuron of the curved graph: the one with its sum and the one with its value, or -1 if it
    /// is spare.
    std::vector<int> sums;
    std::vector<int> values;
    /// Neurons that nothing reads. Their ranges are lines around a curve, or planes around a
    /// product.
    std::vector<int> fences;
};

/// Encloses each curve between two polygonal lines, L and U, that bend at the same knots. Each knot
/// is a ReLU. With a free d >= 0, the value is U(z) - p for p = U(z) - L(z) - d >= 0.
///
/// A product is linear but for the product of its factors' offsets. That is a free number at first,
/// and once it has misled, a difference of two squares.
class Encloser {
public:
    /// The arguments must outlive this. The bounds may narrow meanwhile.
    Encloser(const FlatGraph& graph, const NeuronBounds& bounds) : graph_(graph), bounds_(bounds) {}

    /// Gives nothing if a range is not finite. The result is good until the next call.
    const Enclosed* build();

    /// Given values for the neurons of that graph: adds knots where being off the curves does most
    /// to its neuron `goal`, and returns whether there was any such place.
    bool refine_at(std::span<const double> values, std::span<const char> has_value, int goal);

    /// Whether that has happened since the graph was built.
    [[nodiscard]] bool has_changed() const { return has_changed_; }

private:
    class Writer;

    /// A curve of the network, or one of a product's two squares.
    using Key = std::pair<int, int>;

    /// A curve, as the graph last had it.
    struct Band {
        Key key;
        Curve curve;
        Interval range;
        int sum = 0;
        int value = 0;
    };

    [[nodiscard]] std::vector<double> knots_of(const Band& band) const;
    bool add_knots(const Band& band, double sum);

    const FlatGraph& graph_;
    const NeuronBounds& bounds_;
    /// Those that refining has added. A product has squares if it has an entry here.
    std::map<Key, std::vector<double>> knots_;
    std::optional<Enclosed> enclosed_;
    std::vector<Band> bands_;
    /// The products without squares.
    std::vector<int> loose_products_;
    bool has_changed_ = false;
};

}  // namespace partita
