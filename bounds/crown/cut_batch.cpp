#include "bounds/crown/cut_batch.hpp"

#include <ranges>
#include <type_traits>

#include "graph/work.hpp"

namespace partita {
namespace {

/// A share has as far to go as an alpha, but gains less on the way.
constexpr float share_rate = 0.5F;

constexpr Lanes<float> never_split{};

}  // namespace

void CutBatch::focus(const FlatGraph& graph, const NeuronBounds& bounds, const Cone& cone) {
    graph_ = &graph;
    bounds_ = &bounds;
    uses_.clear();
    layers_.assign(bounds.cuts.empty() ? 0 : graph.layers.size(), {});
    int number = 0;
    for (const auto& group : bounds.cuts) {
        Run run{group.get(), uses_.size()};
        for (int k = 0; k < std::ssize(group->cuts); ++k) {
            const Use use{&group->cuts[k], number++, group->first_slot + k};
            run.count += take(group->cuts[k], group->layer, cone, use) ? 1 : 0;
        }
        if (run.count > 0) {
            layers_[group->layer].runs.push_back(run);
        }
    }
    for (Layer& layer : layers_) {
        std::ranges::sort(layer.summed);
        layer.summed.erase(std::ranges::unique(layer.summed).begin(), layer.summed.end());
    }
    states_.resize(number);
    multipliers_.assign(number, {});
    for (const Use& use : uses_) {
        states_[use.number].share.fill(use.cut->share);
    }
}

bool CutBatch::take(const Cut& cut, int layer, const Cone& cone, Use use) {
    const auto is_relaxed = [&](int n) {
        return cone.has(n) && !graph_->is_linear(n) &&
               (!graph_->is_rectified(n) || is_unstable(*graph_, *bounds_, n));
    };
    const auto& columns = cut.terms.columns;
    const auto summed =
        std::span(std::ranges::lower_bound(columns, second_variable(*graph_, graph_->input_size())),
                  columns.end()) |
        std::views::transform([&](int column) { return column - graph_->size(); });
    if (!is_relaxed(cut.neuron) || !std::ranges::all_of(summed, is_relaxed)) {
        return false;
    }
    for (const int n : summed) {
        layers_[graph_->layer_of(n)].summed.push_back(n);
    }
    const auto place_in = [&](std::span<const int> all, int first, int end) {
        return static_cast<int>(std::lower_bound(&all[first], all.data() + end, cut.neuron) -
                                all.data());
    };
    if (const Cone::Layer& part = cone.layer(layer); !graph_->is_rectified(cut.neuron)) {
        use.curve = place_in(cone.curved(), part.first_curved, part.end_curved);
    } else {
        use.relu = place_in(cone.unstable(), part.first_unstable, part.end_unstable);
        use.gap = cut.sign > 0 ? static_cast<float>(bounds_->sums[cut.neuron].relaxation_gap()) : 0;
    }
    use.reads_sums = !summed.empty();
    uses_.push_back(use);
    return true;
}

template <class T>
PARTITA_VECTORISED void CutBatch::divert(int layer, std::span<const ReluLanes> relus,
                                         std::span<Lanes<T>> coefficients, Lanes<T>& total) {
    Lanes<T> sum = total;
    for (const Run& run : layers_[layer].runs) {
        if (run.count < run.group->cuts.size()) {
            std::fill_n(&coefficients[run.group->first_slot], run.group->cuts.size(), Lanes<T>{});
        }
        for (const Use& use : uses_of(run)) {
            const auto sign = static_cast<T>(use.cut->sign);
            const auto constant = static_cast<T>(use.cut->constant);
            const Lanes<float>& side = use.relu >= 0 ? relus[use.relu].side : never_split;
            CutLanes& state = states_[use.number];
            Lanes<T>& on_value = coefficients[use.cut->neuron];
            Lanes<T>& on_cut = coefficients[use.slot];
            PARTITA_EACH_LANE(lane) {
                const T g = sign * on_value[lane];
                const T offered = side[lane] == 0 ? (g > 0 ? g : 0) : 0;
                const T multiplier = offered * state.share[lane];
                state.coefficient[lane] = static_cast<float>(offered);
                on_cut[lane] = multiplier;
                on_value[lane] -= sign * multiplier;
                sum[lane] += multiplier * constant;
            }
            if constexpr (std::is_same_v<T, double>) {
                multipliers_[use.number] = on_cut;
            }
        }
        run.group->pass_back(coefficients);
    }
    total = sum;
}

template <class T>
PARTITA_VECTORISED void CutBatch::settle(int layer, std::span<ReluLanes> relus, CurveBatch& curves,
                                         std::span<Lanes<T>> coefficients, Lanes<T>& total) const {
    for (const int n : layers_[layer].summed) {
        const auto bias = static_cast<T>(graph_->bias[n]);
        const auto error = static_cast<T>(bounds_->error[n]);
        Lanes<T>& on_sum = coefficients[second_variable(*graph_, n)];
        PARTITA_EACH_LANE(lane) {
            const T a = on_sum[lane];
            coefficients[n][lane] += a;
            total[lane] += a * bias + std::abs(a) * error;
            on_sum[lane] = 0;
        }
    }
    for (const Run& run : layers_[layer].runs) {
        for (const Use& use : uses_of(run)) {
            if (use.relu < 0 && curves.states().empty()) {
                continue;
            }
            const auto sign = static_cast<float>(use.cut->sign);
            const CutLanes& state = states_[use.number];
            Lanes<float>& whole =
                use.relu >= 0 ? relus[use.relu].coefficient : curves.tuned()[use.curve].coefficient;
            PARTITA_EACH_LANE(lane) {
                const float own = whole[lane];
                const float taken = state.coefficient[lane] * state.share[lane];
                whole[lane] = taken > 0 ? own + sign * taken : own;
            }
        }
    }
}

template void CutBatch::divert(int, std::span<const ReluLanes>, std::span<Lanes<float>>,
                               Lanes<float>&);
template void CutBatch::divert(int, std::span<const ReluLanes>, std::span<Lanes<double>>,
                               Lanes<double>&);
template void CutBatch::settle(int, std::span<ReluLanes>, CurveBatch&, std::span<Lanes<float>>,
                               Lanes<float>&) const;
template void CutBatch::settle(int, std::span<ReluLanes>, CurveBatch&, std::span<Lanes<double>>,
                               Lanes<double>&) const;

void CutBatch::keep_sums(int layer, std::span<Lanes<float>> values) const {
    for (const int n : layers_[layer].summed) {
        values[second_variable(*graph_, n)] = values[n];
    }
}

PARTITA_VECTORISED
void CutBatch::step(int layer, const MultiplierStep& step, std::span<Lanes<float>> values) {
    const MultiplierStep now = step;
    for (const Run& run : layers_[layer].runs | std::views::reverse) {
        std::fill_n(&values[run.group->first_slot], run.group->cuts.size(), Lanes<float>{});
        run.group->add_terms(values);
        for (const Use& use : uses_of(run)) {
            const auto sign = static_cast<float>(use.cut->sign);
            const auto constant = static_cast<float>(use.cut->constant);
            const float rate = share_rate * use.cut->pace;
            const float gap = use.gap;
            const Lanes<float>& terms = values[use.slot];
            CutLanes& state = states_[use.number];
            Lanes<float>& value = values[use.cut->neuron];
            PARTITA_EACH_LANE(lane) {
                const float offered = state.coefficient[lane];
                const float share = state.share[lane];
                const float above =
                    terms[lane] + constant - now.rebates[lane] * gap - sign * value[lane];
                const float excess = offered > 0 ? above : 0;
                value[lane] += sign * share * excess;
                const float move =
                    now.alpha_rate[lane] * rate *
                    adam_move(now, offered * excess, state.momentum[lane], state.energy[lane]);
                state.share[lane] = within(share - (offered > 0 ? move : 0), 1);
            }
        }
    }
}

}  // namespace partita
