#pragma once

#include <optional>
#include <span>
#include <vector>

#include "bounds/crown/bound_batch.hpp"
#include "verify/problem.hpp"

namespace partita {

/// Traces what a box's bounds lose back to its inputs, and so chooses where to split it.
class InputBlame {
public:
    /// `root` holds over the whole region. The problem must outlive this.
    InputBlame(const Problem& problem, const NeuronBounds& root);

    /// The inputs that vary at the root.
    [[nodiscard]] const std::vector<int>& inputs() const { return inputs_; }
    /// Whether the input belongs to a choice, and so is never halved.
    [[nodiscard]] bool is_chosen(int input) const { return is_chosen_[input] != 0; }

    /// Notes which inputs widen a neuron, whose two ends this lane and the next have bounded.
    void trace(int neuron, const BoundBatch& batch, int lane, const NeuronBounds& bounds);

    void clear() { blame_.assign(inputs_.size(), 0); }
    /// Adds what these lanes' bounds lose.
    void add(BoundBatch& batch, std::span<const int> lanes, const NeuronBounds& bounds);
    /// Says that the box keeps only this share of a varying input's width.
    void keep(int varying, double share) { blame_[varying] *= share; }

    struct Parting {
        std::optional<Gap> gap;
        bool prefers_halving = false;
    };
    /// Where to part the boxes of a choice. It takes the blame off the choices' inputs.
    Parting choose_gap(const NeuronBounds& bounds);

    /// These give the input to halve, or -1 if none can help. With curves and no finite bound, that
    /// is the widest.
    [[nodiscard]] int choose_for_relus() const;
    [[nodiscard]] int choose_for_curves(const NeuronBounds& bounds, bool is_bounded) const;

private:
    std::span<float> shares_of(int neuron);
    void blame_inputs_of(int neuron, double loss);

    const Problem* problem_;
    std::vector<int> inputs_;
    std::vector<double> root_widths_;
    std::vector<char> is_chosen_;
    /// By hidden neuron and varying input: how much of the neuron's range that input's width
    /// causes.
    std::vector<float> shares_;
    /// By varying input: how much of the open goals' bounds its width causes.
    std::vector<double> blame_;
    std::vector<Lanes<float>> curve_losses_;
};

}  // namespace partita
