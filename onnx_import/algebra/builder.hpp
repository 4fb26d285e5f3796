#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "onnx_import/algebra/affine.hpp"
#include "onnx_import/algebra/product.hpp"

namespace partita::onnx_import {

/// A layer whose sums are still over the neurons of all layers. Those of the input are null.
struct DraftLayer {
    std::string name;
    int first_neuron = 0;
    int size = 0;
    Values sums;
    Activation activation = Activation::none;
    Curve curve;
    /// If there is one, it gives the weights, and `sums` has none.
    std::optional<Term> kernel;
};

/// With fewer entries than this, a product is written out. It then folds into its neighbours, and
/// each query packs just its live part.
constexpr std::int64_t least_entries_of_kernel = 1 << 20;

/// Builds a graph from operations on values. Affine operations fold into each other, and a layer is
/// made only for an activation, or where folding would make the weights much denser.
class Builder {
public:
    Builder(int input_size, Budget& budget);

    [[nodiscard]] Budget& budget() { return budget_; }
    [[nodiscard]] const Values& input() const { return input_; }

    /// The numbers that the layers so far hold.
    [[nodiscard]] std::int64_t stored() const { return stored_; }

    /// Names the layers that are made from now on.
    void set_name(const std::string& name);

    /// `map` * `values`.
    Values apply(LinearMap map, const Values& values);

    /// Where a kernel's weight lies in its tensor.
    using WeightPlace = std::function<std::int64_t(int group, int output, int input, int element)>;

    /// A kernel times `values`, which are no constant. The kernel is not written out.
    Values convolve(const Kernel::Shape& shape, Windows windows, const Affine& weights,
                    const WeightPlace& place_of, const Values& values);

    /// The rows at `positions`, which may repeat.
    Values select(const Values& values, std::span<const int> positions);

    /// The sum of two vectors of one size.
    Values add(const Values& first, const Values& second);

    /// Each row times the same row of a constant.
    Values scale(const Values& values, const Affine& factors);
    Values scale(const Values& values, Rounded factor);

    Values relu(const Values& values);
    Values curve(const Values& values, const Curve& curve);

    /// For each pair, the product of those rows of two vectors that are no constants.
    Values multiply(const Values& first, const Values& second,
                    std::span<const std::array<int, 2>> pairs);

    /// The same values in a form that is cheap to use twice: a layer of their own, if their rows
    /// are long.
    Values shorten(const Values& values);

    /// The layers that `output` needs, and then `output`. The builder is spent afterwards.
    Graph finish(Values output);

    /// Set by an operator, for the model's field of this name.
    bool logs_probabilities = false;

private:
    Values add_layer(const Values& sums, Activation activation, const Curve& curve = {});
    Values factor(const Values& values);
    Values linear_layer(const Values& values);
    [[nodiscard]] bool reads_many_layers(const Affine& values) const;

    Budget& budget_;
    Multiplier multiplier_;
    std::vector<DraftLayer> layers_;
    /// The linear layers so far, by their sums, so that values used twice get one layer.
    std::map<Values, Values> linear_layers_;
    std::map<Values, Values> factor_layers_;
    std::string name_ = "input";
    std::int64_t stored_ = 0;
    Values input_;
};

/// The layer that holds this neuron.
int layer_of(std::span<const DraftLayer> layers, int neuron);

/// Splits each layer's sums into terms, and leaves out the layers that the last does not need.
Graph assemble(std::vector<DraftLayer> layers, Budget& budget);

}  // namespace partita::onnx_import
