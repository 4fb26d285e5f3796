#pragma once

#include <span>
#include <vector>

#include "bounds/crown/curve_batch.hpp"
#include "bounds/crown/multiplier_step.hpp"
#include "bounds/cuts/cut.hpp"

namespace partita {

/// One cut, in every lane.
struct CutLanes {
    /// In [0, 1]: how much of the coefficient goes to it.
    Lanes<float> share;
    /// What the earlier cuts left of its neuron's coefficient, if that has the cut's sign.
    Lanes<float> coefficient;
    Lanes<float> momentum;
    Lanes<float> energy;
};

/// The part of a BoundBatch that uses the pool of cuts. Before a neuron is relaxed, each of its
/// cuts takes a share of its coefficient. A ReLU that a lane has split is exact, and gives them
/// none.
class CutBatch {
public:
    /// A cut whose neuron is relaxed in the cone, as is each neuron whose sum it reads.
    struct Use {
        const Cut* cut = nullptr;
        /// In the pool, and in the batch's vectors.
        int number = 0;
        int slot = 0;
        /// The neuron's place among the cone's unstable ones, or else -1 and among its curves.
        int relu = -1;
        int curve = -1;
        /// The height of a ReLU's chord.
        float gap = 0;
        bool reads_sums = false;
    };

    /// Every share becomes its cut's first. The arguments must outlive their use.
    void focus(const FlatGraph& graph, const NeuronBounds& bounds, const Cone& cone);

    [[nodiscard]] std::span<const Use> uses() const { return uses_; }
    [[nodiscard]] bool are_in(int layer) const {
        return !uses_.empty() && !(layers_[layer].runs.empty() && layers_[layer].summed.empty());
    }
    /// By number.
    [[nodiscard]] std::span<CutLanes> states() { return states_; }
    [[nodiscard]] std::span<const CutLanes> states() const { return states_; }
    /// After a pass in doubles. They are zero for a cut that is not in use.
    [[nodiscard]] const Lanes<double>& multipliers(int number) const {
        return multipliers_[number];
    }

    /// Backwards, before a layer is relaxed: passes the cuts' shares back to what they read.
    template <class T>
    void divert(int layer, std::span<const ReluLanes> relus, std::span<Lanes<T>> coefficients,
                Lanes<T>& total);

    /// After that: adds what cuts have put on its sums, and gives the neurons' states their whole
    /// coefficients.
    template <class T>
    void settle(int layer, std::span<ReluLanes> relus, CurveBatch& curves,
                std::span<Lanes<T>> coefficients, Lanes<T>& total) const;

    /// Forwards, before a layer's relaxations: keeps the sums that cuts read.
    void keep_sums(int layer, std::span<Lanes<float>> values) const;

    /// After them: blends each cut into its neuron's value, and moves its share against the
    /// gradient.
    void step(int layer, const MultiplierStep& step, std::span<Lanes<float>> values);

private:
    /// The uses of one group.
    struct Run {
        const CutGroup* group = nullptr;
        std::size_t first = 0;
        std::size_t count = 0;
    };
    struct Layer {
        std::vector<Run> runs;
        /// Its neurons whose sums are read.
        std::vector<int> summed;
    };

    [[nodiscard]] std::span<const Use> uses_of(const Run& run) const {
        return uses().subspan(run.first, run.count);
    }
    bool take(const Cut& cut, int layer, const Cone& cone, Use use);

    const FlatGraph* graph_ = nullptr;
    const NeuronBounds* bounds_ = nullptr;
    std::vector<Layer> layers_;
    std::vector<Use> uses_;
    std::vector<CutLanes> states_;
    std::vector<Lanes<double>> multipliers_;
};

}  // namespace partita
