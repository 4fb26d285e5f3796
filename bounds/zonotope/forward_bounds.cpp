#include "bounds/zonotope/forward_bounds.hpp"

#include <ranges>

#include "bounds/linear_bounds.hpp"
#include "bounds/zonotope/generators.hpp"
#include "bounds/zonotope/residuals.hpp"
#include "graph/rounding.hpp"
#include "graph/threads.hpp"
#include "graph/tolerances.hpp"

namespace partita {
namespace {

/// Once this share of a layer is unstable, the later ones all are.
constexpr double hopeless_share = 0.75;
/// The few neurons of a property say nothing about that.
constexpr int least_telling_layer = 256;

/// Backward passes have to follow once a layer is this unstable. They spare little if intervals
/// leave hardly more in doubt. Either ends a sweep that would cost this share of those passes.
constexpr double loose_share = 0.15;
constexpr double least_gain_over_intervals = 1.25;
constexpr double most_share_of_passes = 0.1;

/// The residuals that passes aim for, as shares of a layer's typical sum. A pass that stops at an
/// earlier layer multiplies that layer's, so the aim rises steadily from the first to the last.
constexpr double first_residual_aim = 1e-11;
constexpr double last_residual_aim = 1e-5;

/// A whole layer is passed back before its residuals are so large that the next block, which
/// multiplies them by about a thousand, leaves many neurons in doubt.
constexpr double crowding_residual = 3e-6;
/// A pass has to gain this much to be worth it. A layer that a skip connection goes around does not
/// stop the growth, so there it has to gain that much again.
constexpr double worthwhile_gain = 30;

/// A neuron in doubt gets a pass of its own if the residual is this share of its radius.
constexpr double telling_residual = 0.2;

class ForwardSweep {
public:
    ForwardSweep(const FlatGraph& graph, NeuronBounds& bounds, const Deadline& deadline,
                 std::size_t most_bytes)
        : graph_(graph),
          bounds_(bounds),
          deadline_(deadline),
          most_bytes_(most_bytes),
          is_live_(graph.size(), 1),
          centres_(graph.size()),
          magnitudes_(graph.size()),
          batch_sums_(one_per_worker<BatchSum>(graph, is_live_)),
          generators_(graph, batch_sums_),
          residuals_(graph, batch_sums_) {
        start_at_inputs();
    }

    /// Returns whether the sweep can go on.
    bool advance(int layer) {
        const FlatLayer& range = graph_.layers[layer];
        narrow_by_intervals(graph_, layer, bounds_);
        if (graph_.is_layer_of(Activation::product, layer)) {
            return false;
        }
        mark_live(range);
        const auto by_intervals = std::ssize(unstable_neurons(graph_, bounds_, layer));
        std::optional<Sums> sums = sums_of(layer);
        if (!sums) {
            return false;
        }
        narrow(range, *sums);
        if (shrink_residuals(layer, *sums)) {
            narrow(range, *sums);
        }
        mark_live(range);
        const auto unstable = std::ssize(unstable_neurons(graph_, bounds_, layer));
        unstable_ += static_cast<double>(unstable);
        const bool gains_little =
            layer > 1 && (unstable > loose_share * range.size() ||
                          by_intervals < least_gain_over_intervals * unstable);
        if (range.size() >= least_telling_layer &&
            (unstable > hopeless_share * range.size() ||
             (gains_little && is_dearer_than_passes(layer)))) {
            return false;
        }
        const auto is_bounded = [&](int n) {
            return !is_live_[n] ||
                   value_range(graph_, bounds_, n).magnitude() < tolerance::largest_in_zonotope;
        };
        if (graph_.is_layer_of(Activation::curve, layer) &&
            !std::ranges::all_of(std::views::iota(range.begin, range.end), is_bounded)) {
            return false;
        }
        activate(layer, *sums);
        return true;
    }

private:
    /// One layer's sums, by their place in it.
    struct Sums {
        std::vector<double> centres;
        /// At least what the generators add together.
        std::vector<double> spreads;
        /// At least the residual that each inherits, and the error that it adds.
        std::vector<double> inherited;
        std::vector<double> fresh;

        [[nodiscard]] double residual(int i) const { return inherited[i] + fresh[i]; }
    };

    /// Compares carrying the unstable ReLUs' generators on with a pass for each later ReLU.
    [[nodiscard]] bool is_dearer_than_passes(int layer) const {
        double below = 0;
        double forwards = 0;
        double backwards = 0;
        for (int index = 1; index < graph_.layer_count(); ++index) {
            const auto weights = static_cast<double>(nonzeros_of(graph_.layers[index].terms));
            if (index > layer) {
                forwards += unstable_ * weights;
                backwards += graph_.is_layer_of(Activation::none, index)
                                 ? 0
                                 : graph_.layers[index].size() * below;
            }
            below += weights;
        }
        return backwards > 0 && forwards > most_share_of_passes * backwards;
    }

    void start_at_inputs() {
        std::vector<Generators::Source> sources;
        for (int i = 0; i < graph_.input_size(); ++i) {
            const Interval range = bounds_.sums[i];
            const double centre = centres_[i] = std::midpoint(range.lower, range.upper);
            const double reach = rounded_up(std::max(range.upper - centre, centre - range.lower));
            if (reach > 0) {
                sources.push_back({i, reach});
            }
            magnitudes_[i] = std::abs(centre) + reach;
            residuals_.sizes[i] = bounds_.error[i];
            largest_ = std::max(largest_, read_magnitude(graph_, bounds_, i));
        }
        add_generators(0, sources);
    }

    void add_generators(int layer, std::vector<Generators::Source>& sources) {
        const int sites = graph_.site_count(layer);
        const int first = graph_.layers[layer].begin;
        std::ranges::stable_sort(sources, {}, [&](const Generators::Source& source) {
            return (source.neuron - first) % sites;
        });
        generators_.add(layer, sources);
    }

    void mark_live(const FlatLayer& range) {
        for (int n = range.begin; n < range.end; ++n) {
            is_live_[n] = is_dead(graph_, bounds_, n) || graph_.is_spare(n) ? 0 : 1;
        }
    }

    std::optional<Sums> sums_of(int layer) {
        const FlatLayer& range = graph_.layers[layer];
        auto spreads = generators_.carry_into(layer, most_bytes_, deadline_);
        if (!spreads) {
            return std::nullopt;
        }
        const std::span<const double> bias = range.part_of(graph_.bias);
        Sums sums{.centres = {bias.begin(), bias.end()},
                  .spreads = std::move(*spreads),
                  .inherited = std::vector<double>(range.size()),
                  .fresh = std::vector<double>(range.size())};
        add_products(graph_, layer, centres_, sums.centres);
        add_products(graph_, layer, residuals_.sizes, sums.inherited, Entries::absolute);
        add_products(graph_, layer, magnitudes_, sums.fresh, Entries::absolute);
        for (int i = 0; i < range.size(); ++i) {
            const FoldingError folding =
                range.folding_error.empty() ? FoldingError{} : range.folding_error[i];
            const double share = Rounded::share_of_one_sum(row_length(range.terms, i));
            sums.spreads[i] = rounded_up(sums.spreads[i], generators_.count());
            sums.inherited[i] *= 1 + share;
            sums.fresh[i] = share * (sums.fresh[i] + std::abs(bias[i])) + Rounded::underflow +
                            2 * (folding.weights * largest_ + folding.bias);
            if (!(std::abs(sums.centres[i]) + sums.spreads[i] + sums.residual(i) <
                  tolerance::largest_in_zonotope)) {
                return std::nullopt;
            }
            // A pass through this neuron rounds its coefficients, which multiply the residuals.
            sums.fresh[i] += allowance_for(sums.inherited[i], graph_.size());
        }
        return sums;
    }

    /// A backward pass with the chords' slopes gives the same ranges, which is how they are
    /// checked.
    void narrow(const FlatLayer& range, const Sums& sums) {
        const proof::Evidence pass(bounds_.trail, {proof::Slopes::parallel});
        proof::Narrowings lemmas;
        for (int i = 0; i < range.size(); ++i) {
            // The generators were not carried into a dead or spare neuron.
            if (is_live_[range.begin + i]) {
                const double centre = sums.centres[i];
                const double radius =
                    rounded_up(sums.spreads[i] + sums.residual(i)) + Rounded(centre).error();
                narrow_sum(bounds_, range.begin + i,
                           {{centre - radius, centre + radius}, pass, pass}, lemmas);
            }
        }
        lemmas.move_into(bounds_.trail);
    }

    [[nodiscard]] double typical_residual(const FlatLayer& range, const Sums& sums) const {
        return std::reduce(sums.inherited.begin(), sums.inherited.end()) / range.size();
    }

    /// Returns whether it tried any.
    bool shrink_residuals(int layer, Sums& sums) {
        const FlatLayer& range = graph_.layers[layer];
        const double scale =
            std::transform_reduce(
                sums.centres.begin(), sums.centres.end(), sums.spreads.begin(), 0.0, std::plus(),
                [](double centre, double spread) { return std::abs(centre) + spread; }) /
            range.size();
        const int last = graph_.layer_count() - 1;
        const double aim = scale * first_residual_aim *
                           std::pow(last_residual_aim / first_residual_aim, 1.0 * layer / last);
        const double crowded =
            std::max(scale * crowding_residual, aim * worthwhile_gain) *
            (residuals_.is_waist(layer, last) ? 1 : worthwhile_gain * worthwhile_gain);
        const bool feeds_relus = std::any_of(
            graph_.activation.begin() + range.end, graph_.activation.end(),
            [](Activation kind) { return kind == Activation::relu || kind == Activation::curve; });
        const bool takes_all = feeds_relus && typical_residual(range, sums) > crowded;
        std::vector<Residuals::Request> requests;
        for (int i = 0; i < range.size(); ++i) {
            const int n = range.begin + i;
            if (sums.inherited[i] <= aim * worthwhile_gain || !is_live_[n] ||
                is_dead(graph_, bounds_, n)) {
                continue;
            }
            if (takes_all) {
                requests.push_back({n, aim});
            } else if (is_unstable(graph_, bounds_, n) &&
                       sums.inherited[i] > telling_residual * sums.spreads[i]) {
                requests.push_back(
                    {n, std::max({aim, telling_residual * sums.spreads[i],
                                  (std::abs(sums.centres[i]) - sums.spreads[i]) / 2})});
            }
        }
        sort_by_cone(graph_, requests, [](const auto& request) { return request.neuron; });
        const std::vector<double> found = residuals_.bound(layer, requests, deadline_);
        for (std::size_t k = 0; k < found.size(); ++k) {
            double& inherited = sums.inherited[requests[k].neuron - range.begin];
            inherited = std::min(inherited, found[k]);
        }
        return !found.empty();
    }

    /// A neuron's value is within `lift` of `slope * sum + middle`.
    struct Strip {
        double slope = 1;
        double middle = 0;
        double lift = 0;
    };

    [[nodiscard]] Strip strip_of(int neuron) const {
        const Interval sum = bounds_.sums[neuron];
        if (graph_.has_curve(neuron)) {
            const Enclosure shape = enclose(graph_.curve_of(neuron), sum);
            const double slope = shape.parallel_slope();
            const double over = shape.above.offset_at(slope);
            const double under = shape.below.offset_at(-slope);
            const double size = shape.values.magnitude() + std::abs(slope) * sum.magnitude();
            return {slope, (over - under) / 2, (over + under) / 2 + allowance_for(size)};
        }
        if (!is_unstable(graph_, bounds_, neuron)) {
            return {};
        }
        // Whatever the slope in [0, 1], the ReLU lies above its line by at most twice this.
        const double slope = sum.chord_slope();
        const double lift = rounded_up(std::max(-slope * sum.lower, (1 - slope) * sum.upper)) / 2;
        return {slope, lift, lift};
    }

    /// Takes the layer's sums to its values.
    void activate(int layer, const Sums& sums) {
        const FlatLayer& range = graph_.layers[layer];
        std::vector<Generators::Source> sources;
        for (int i = 0; i < range.size(); ++i) {
            const int n = range.begin + i;
            largest_ = std::max(largest_, read_magnitude(graph_, bounds_, n));
            if (!is_live_[n]) {
                continue;
            }
            const auto [slope, middle, lift] = strip_of(n);
            residuals_.slopes[n] = slope;
            const double steepness = std::abs(slope);
            centres_[n] = slope * sums.centres[i] + middle;
            magnitudes_[n] = rounded_up(steepness * (std::abs(sums.centres[i]) + sums.spreads[i]) +
                                        (std::abs(middle) + lift));
            double noise = lift > 0 ? allowance_for(magnitudes_[n]) : 0;
            if (lift > sums.residual(i)) {
                sources.push_back({n, lift});
            } else {
                noise += lift;
            }
            residuals_.charges[n] = rounded_up(steepness * sums.fresh[i] + noise);
            residuals_.sizes[n] = rounded_up(steepness * sums.residual(i) + noise);
        }
        generators_.scale(layer, residuals_.slopes);
        add_generators(layer, sources);
    }

    const FlatGraph& graph_;
    NeuronBounds& bounds_;
    const Deadline& deadline_;
    std::size_t most_bytes_;
    /// By neuron. A magnitude is at least the size of the value's centre and generators together.
    std::vector<char> is_live_;
    std::vector<double> centres_;
    std::vector<double> magnitudes_;
    /// The largest value so far, which folding errors are relative to.
    double largest_ = 0;
    double unstable_ = 0;
    std::vector<BatchSum> batch_sums_;
    Generators generators_;
    Residuals residuals_;
};

}  // namespace

int narrow_by_zonotope(const FlatGraph& graph, NeuronBounds& bounds, const Deadline& deadline,
                       std::size_t most_bytes, const LayerReport& report) {
    ForwardSweep sweep(graph, bounds, deadline, most_bytes);
    int layer = 1;
    for (; layer < graph.layer_count(); ++layer) {
        if (report) {
            report(layer);
        }
        if (!sweep.advance(layer)) {
            break;
        }
    }
    return layer;
}

}  // namespace partita
