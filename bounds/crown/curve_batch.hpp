#pragma once

#include <span>
#include <vector>

#include "bounds/kernels/cone.hpp"

namespace partita {

struct MultiplierStep;

/// One curve or product, in every lane.
struct CurveLanes {
    /// In [0, 1]. For a curve, it picks a slope of the roof from left to right. For a product, it
    /// picks a plane between McCormick's two.
    Lanes<float> position;
    /// The coefficient on its value in the last estimate.
    Lanes<float> coefficient;
    Lanes<float> momentum;
    Lanes<float> energy;
};

/// The part of a BoundBatch that relaxes curves and products.
///
/// Under the coefficient g, a curve takes the line of some slope over the roof on g's side. A
/// product takes g x y <= g (y0 x + x0 y - x0 y0) + |g| r (1 - r) (width of x) (width of y), where
/// (x0, y0) lies the share r along a diagonal of the factors' box.
class CurveBatch {
public:
    /// A curve's range, as one lane has narrowed it.
    struct Narrowed {
        const Enclosure* shape = nullptr;
        /// Above zero the beta of its lower end, and below zero that of its upper.
        float beta = 0;
        float momentum = 0;
        float energy = 0;
    };

    /// `packed` must outlive this.
    explicit CurveBatch(const PackedGraph& packed) : packed_(&packed) {}

    /// Every position becomes the middle, and no lane narrows anything. The arguments must outlive
    /// their use.
    void focus(const NeuronBounds& bounds, const Cone& cone);

    /// By place in `Cone::curved`, as are the curves below. Until this is called, passes keep no
    /// coefficients, and are quicker.
    std::span<CurveLanes> tuned();
    /// Empty until then.
    [[nodiscard]] std::span<const CurveLanes> states() const {
        return {states_.data(), is_tuned_ ? cone_->curved().size() : 0};
    }

    /// The shape must outlive its use. Without one, the lane has the whole range again.
    void narrow(int curve, int lane, Narrowed narrowed);
    void widen_all();

    [[nodiscard]] const Enclosure& shape(int curve, int lane) const;
    [[nodiscard]] float beta(int curve, int lane) const;
    /// Each curve that has one, with its beta.
    [[nodiscard]] std::vector<std::pair<int, float>> betas(int lane) const;

    /// Turns the coefficients on one layer's values into those on its sums, or on its factors, and
    /// adds to `total` what that leaves. In doubles it adds the rounding allowances too.
    template <class T>
    void relax(int layer, std::span<Lanes<T>> coefficients, Lanes<T>& total);

    /// Takes the layer's sums in `values` through their relaxations, and moves each position and
    /// beta against the gradient of the bound.
    void step(int layer, const MultiplierStep& step, std::span<Lanes<float>> values);

    /// After a tuned pass: about what each curve adds to each bound. A product's loss goes to its
    /// factors.
    void find_losses(std::vector<Lanes<float>>& losses) const;

private:
    struct Slot {
        Enclosure shape;
        /// Its place in the cone, and in `splits_` or -1.
        int curve = 0;
        int split = -1;
    };

    /// A curve that some lanes have narrowed.
    struct Split {
        int slot = 0;
        std::array<Narrowed, lane_count> lanes;
    };

    template <class T>
    struct Box {
        Lanes<T> lower;
        Lanes<T> width;
    };

    [[nodiscard]] const Slot& slot_of(int neuron) const { return slots_[slot_places_[neuron]]; }
    [[nodiscard]] const Narrowed* narrowed(int curve, int lane) const;

    template <class T>
    void find_values(int neuron, Box<T>& box) const;
    template <class T>
    void relax_curves(int layer, std::span<Lanes<T>> coefficients, Lanes<T>& total);
    template <class T>
    void relax_products(int layer, std::span<Lanes<T>> coefficients, Lanes<T>& total);
    void step_curves(int layer, const MultiplierStep& step, std::span<Lanes<float>> values);
    void step_products(int layer, const MultiplierStep& step, std::span<Lanes<float>> values);

    const PackedGraph* packed_;
    const NeuronBounds* bounds_ = nullptr;
    const Cone* cone_ = nullptr;
    /// The curves that any cone has had. A shape is made again when its range has changed.
    std::vector<Slot> slots_;
    /// By neuron: its slot, or -1.
    std::vector<int> slot_places_;
    std::vector<Split> splits_;
    std::vector<CurveLanes> states_;
    bool is_tuned_ = false;
};

template <class T>
[[gnu::always_inline]] inline void CurveBatch::find_values(int neuron, Box<T>& box) const {
    const Slot& slot = slot_of(neuron);
    box.lower.fill(static_cast<T>(slot.shape.values.lower));
    box.width.fill(static_cast<T>(slot.shape.values.width()));
    for (int lane = 0; slot.split >= 0 && lane < lane_count; ++lane) {
        if (const Enclosure* shape = splits_[slot.split].lanes[lane].shape) {
            box.lower[lane] = static_cast<T>(shape->values.lower);
            box.width[lane] = static_cast<T>(shape->values.width());
        }
    }
}

}  // namespace partita
