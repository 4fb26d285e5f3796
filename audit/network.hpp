#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "audit/audit.hpp"
#include "audit/form.hpp"
#include "audit/interval.hpp"
#include "curves/enclosure.hpp"

namespace partita::audit {

/// A neuron's sum is `row`, which reads the values of earlier neurons, plus a number in `bias`,
/// plus at most `weight_error` times the largest earlier value, or the largest that `row` reads.
struct Definition {
    Form row;
    Interval bias;
    double weight_error = 0;
    bool is_error_on_row = false;
    bool is_relu = false;
};

/// The importer's graph, with its neurons numbered throughout, inputs first. Threads may share it.
class Network {
public:
    /// `graph` must outlive this.
    explicit Network(const Graph& graph);

    [[nodiscard]] int size() const { return starts_.back(); }
    [[nodiscard]] int input_size() const { return starts_[1]; }
    [[nodiscard]] int first_output() const { return starts_[starts_.size() - 2]; }
    /// Where each layer begins, and the last one ends.
    [[nodiscard]] const std::vector<int>& starts() const { return starts_; }
    [[nodiscard]] std::uint64_t fingerprint() const { return fingerprint_; }

    [[nodiscard]] int first_of_layer(int neuron) const { return starts_[layer_of(neuron)]; }
    [[nodiscard]] const Layer& layer_with(int neuron) const {
        return graph_.layers[layer_of(neuron)];
    }

    /// The two neurons that a product multiplies.
    [[nodiscard]] std::array<int, 2> factors_of(int neuron) const;
    /// Such as `neuron 5 of layer 2`.
    [[nodiscard]] std::string name(int neuron) const;

    /// Those of a very large network are written into `scratch` each time. Rounding is upwards.
    [[nodiscard]] const Definition& definition(int neuron, Definition& scratch) const {
        return neuron < std::ssize(stored_) ? stored_[neuron] : write_out(neuron, scratch);
    }

private:
    [[nodiscard]] int layer_of(int neuron) const;
    const Definition& write_out(int neuron, Definition& into) const;

    const Graph& graph_;
    std::vector<int> starts_;
    std::vector<Definition> stored_;
    std::uint64_t fingerprint_;
};

/// The polygon that the engines have too. It is found with rounding to nearest.
Enclosure polygon_of(const Curve& curve, Interval range);
Interval slopes_over(const Curve& curve, Interval range);

/// Makes this thread round upwards while it lives.
class UpwardRounding {
public:
    UpwardRounding();
    UpwardRounding(const UpwardRounding&) = delete;
    UpwardRounding& operator=(const UpwardRounding&) = delete;
    ~UpwardRounding();

private:
    int before_;
};

}  // namespace partita::audit
