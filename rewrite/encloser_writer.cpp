// How an Encloser writes its graph.
#include <set>
#include <utility>

#include "graph/rounding.hpp"
#include "rewrite/encloser.hpp"

namespace partita {
namespace {

constexpr Curve square{Function::power, 2};

/// The heights at the knots of a polygonal line above `sign` times the curve.
std::vector<double> heights_over(std::span<const Enclosure> parts, double sign) {
    std::vector<double> heights(parts.size() + 1, -infinity);
    for (std::size_t k = 0; k < parts.size(); ++k) {
        const Roof& roof = parts[k].roof(sign);
        const Interval range = parts[k].range;
        const double error = (roof.offset + Rounded(roof.slopes[1]) * range.magnitude()).error();
        heights[k] = std::max(heights[k], roof.offset + roof.slopes[1] * range.lower + error);
        heights[k + 1] = roof.offset + roof.slopes[1] * range.upper + error;
    }
    return heights;
}

}  // namespace

/// Writes the enclosing graph, a layer of the curved one at a time.
class Encloser::Writer {
public:
    explicit Writer(Encloser& encloser)
        : encloser_(encloser), curved_(encloser.graph_), bounds_(encloser.bounds_) {
        const int kept = curved_.first_curved_layer();
        const int size = curved_.layers[kept - 1].end;
        out_.graph.layers.assign(curved_.layers.begin(), curved_.layers.begin() + kept);
        out_.graph.bias.assign(curved_.bias.begin(), curved_.bias.begin() + size);
        out_.graph.activation.assign(curved_.activation.begin(), curved_.activation.begin() + size);
        out_.ranges.assign(bounds_.sums.begin(), bounds_.sums.begin() + size);
        out_.sums.assign(curved_.size(), -1);
        std::iota(out_.sums.begin(), out_.sums.begin() + size, 0);
        out_.values = out_.sums;
    }

    std::optional<Enclosed> write() && {
        for (int layer = out_.graph.layer_count(); layer < curved_.layer_count() && is_finite_;
             ++layer) {
            std::vector<int> neurons;
            for (int n = curved_.layers[layer].begin; n < curved_.layers[layer].end; ++n) {
                if (!curved_.is_spare(n)) {
                    neurons.push_back(n);
                }
            }
            curved_.is_layer_of(Activation::product, layer) ? write_products(layer, neurons)
                                                            : write_sums(layer, neurons);
        }
        return is_finite_ ? std::optional(std::move(out_)) : std::nullopt;
    }

private:
    /// A weighted sum of neurons.
    struct Sum {
        std::map<int, double> weights;
        double bias = 0;
        double error = 0;
    };

    int add(const Sum& sum, Interval range, Activation activation = Activation::none) {
        NeuronRow row;
        for (const auto& [neuron, weight] : sum.weights) {
            row.columns.push_back(neuron);
            row.values.push_back(weight);
            is_finite_ = is_finite_ && std::isfinite(weight);
        }
        is_finite_ = is_finite_ && std::isfinite(sum.bias + sum.error);
        out_.ranges.push_back(range);
        return out_.graph.add_neuron(row, sum.bias, activation, {.bias = sum.error});
    }

    int add_free(Interval range) {
        return add({.bias = std::midpoint(range.lower, range.upper),
                    .error = range.width() / 2 + allowance_for(range.magnitude())},
                   range);
    }

    void add_fence(const Sum& sum, double most) {
        if (std::isfinite(most)) {
            out_.fences.push_back(add(sum, {.upper = most}));
        }
    }

    void fence_in(const Band& band) {
        const Enclosure shape = enclose(band.curve, band.range);
        for (const double sign : {1, -1}) {
            const Roof& roof = shape.roof(sign);
            for (const double slope : std::set(roof.slopes.begin(), roof.slopes.end())) {
                const double size =
                    shape.values.magnitude() + std::abs(slope) * band.range.magnitude();
                add_fence({{{band.sum, -slope}, {band.value, sign}}},
                          roof.offset_at(slope) + allowance_for(size));
            }
        }
    }

    /// McCormick's planes: the two factors' distances from a corner have a product of known sign.
    void fence_in(int layer, int product) {
        const auto [x, y] = curved_.factors_of(layer, product);
        const Interval across = value_range(curved_, bounds_, x);
        const Interval along = value_range(curved_, bounds_, y);
        for (int corner = 0; corner < 4; ++corner) {
            const double x0 = corner % 2 == 0 ? across.lower : across.upper;
            const double y0 = corner < 2 ? along.lower : along.upper;
            const double sign = corner == 0 || corner == 3 ? -1 : 1;
            add_fence({{{out_.values[product], sign},
                        {out_.values[x], -sign * y0},
                        {out_.values[y], -sign * x0}}},
                      -sign * x0 * y0 + bounds_.error[product]);
        }
    }

    void end_layer() {
        if (out_.graph.size() > out_.graph.layers.back().end) {
            out_.graph.end_layer();
        }
    }

    void write_sums(int layer, std::span<const int> neurons) {
        const Curve& curve = curved_.layers[layer].curve;
        std::vector<Band> bands;
        for (const int n : neurons) {
            Sum sum{.bias = curved_.bias[n], .error = bounds_.error[n]};
            curved_.for_each_entry(layer, n, [&](int source, double weight) {
                if (out_.values[source] >= 0) {
                    sum.weights[out_.values[source]] = weight;
                }
            });
            out_.sums[n] = out_.values[n] =
                add(sum, bounds_.sums[n],
                    curved_.has_curve(n) ? Activation::none : curved_.activation[n]);
            if (curved_.has_curve(n) && curve.function != Function::identity) {
                bands.push_back({{n, 0}, curve, bounds_.sums[n], out_.sums[n]});
            }
        }
        write_bands(bands);
        for (const Band& band : bands) {
            out_.values[band.key.first] = band.value;
        }
    }

    /// A factor is `centre + radius * t`, for t in [-1, 1].
    struct Factor {
        int neuron = 0;
        double centre = 0;
        double radius = 0;
    };

    [[nodiscard]] std::array<Factor, 2> factors_of(int layer, int neuron) const {
        std::array<Factor, 2> factors;
        std::ranges::transform(curved_.factors_of(layer, neuron), factors.begin(), [&](int n) {
            const Interval range = value_range(curved_, bounds_, n);
            return Factor{out_.values[n], std::midpoint(range.lower, range.upper),
                          range.width() / 2 + allowance_for(range.magnitude())};
        });
        return factors;
    }

    void write_products(int layer, std::span<const int> neurons) {
        std::vector<Band> squares;
        std::vector<int> rests;
        for (const int n : neurons) {
            const auto [x, y] = factors_of(layer, n);
            if (!encloser_.knots_.contains({n, 1})) {
                const double area = rounded_up(x.radius * y.radius);
                rests.push_back(add_free({-area, area}));
                encloser_.loose_products_.push_back(n);
                continue;
            }
            rests.push_back(-1);
            for (const int sign : {1, -1}) {
                const double size =
                    std::abs(x.centre) / x.radius + std::abs(y.centre) / y.radius + 2;
                const Sum sum{{{x.neuron, 1 / x.radius}, {y.neuron, sign / y.radius}},
                              -x.centre / x.radius - sign * y.centre / y.radius,
                              allowance_for(size)};
                squares.push_back({{n, sign}, square, {-2, 2}, add(sum, {-2, 2})});
            }
        }
        write_bands(squares);
        auto band = squares.begin();
        for (std::size_t k = 0; k < neurons.size(); ++k) {
            const int n = neurons[k];
            const auto [x, y] = factors_of(layer, n);
            Sum sum{{{x.neuron, y.centre}, {y.neuron, x.centre}},
                    -x.centre * y.centre,
                    bounds_.error[n]};
            if (rests[k] >= 0) {
                sum.weights[rests[k]] = 1;
            } else {
                sum.weights[(band++)->value] = x.radius * y.radius / 4;
                sum.weights[(band++)->value] = -x.radius * y.radius / 4;
            }
            out_.sums[n] = out_.values[n] = add(sum, bounds_.sums[n]);
        }
        end_layer();
        for (const int n : neurons) {
            fence_in(layer, n);
        }
        end_layer();
    }

    /// A band's knots, its heights there, and its neurons so far.
    struct Draft {
        std::vector<double> knots;
        std::vector<double> uppers;
        std::vector<double> widths;
        int free = 0;
        /// The sum, and then a ReLU for each inner knot.
        std::vector<int> bends;
        int drop = 0;
    };

    /// The polygonal line with these heights.
    [[nodiscard]] static Sum line_through(const Draft& draft, std::span<const double> heights) {
        const std::vector<double>& knots = draft.knots;
        const double reach = std::abs(knots.front()) + std::abs(knots.back());
        Sum sum{.bias = heights[0]};
        double size = std::abs(heights[0]);
        double before = 0;
        for (std::size_t k = 0; k + 1 < knots.size() && knots[k] < knots[k + 1]; ++k) {
            const double slope = (heights[k + 1] - heights[k]) / (knots[k + 1] - knots[k]);
            sum.weights[draft.bends[k]] = slope - std::exchange(before, slope);
            sum.bias -= k == 0 ? slope * knots[0] : 0;
            size += std::abs(slope) * reach + std::abs(heights[k + 1]);
        }
        sum.error = allowance_for(size);
        return sum;
    }

    /// The sum covers no larger a share of a segment than of the one before. With these rows,
    /// fixing one knot's binary fixes all on one side of it.
    void fill_in_order(const Draft& draft) {
        const std::vector<double>& knots = draft.knots;
        for (std::size_t k = 1; k < draft.bends.size(); ++k) {
            const double before = knots[k] - knots[k - 1];
            const double after = knots[k + 1] - knots[k];
            const double share = before / (before + after);
            Sum excess{{{draft.bends[k - 1], share - 1}, {draft.bends[k], 1}},
                       k == 1 ? (1 - share) * knots[0] : 0};
            if (k + 1 < draft.bends.size()) {
                excess.weights[draft.bends[k + 1]] = -share;
            }
            add_fence(excess, (Rounded(knots.front()) + knots.back()).error());
        }
    }

    Draft draft_of(const Band& band) {
        Draft draft{.knots = encloser_.knots_of(band), .bends = {band.sum}};
        std::vector<Enclosure> parts;
        for (std::size_t k = 1; k < draft.knots.size(); ++k) {
            parts.push_back(enclose(band.curve, {draft.knots[k - 1], draft.knots[k]}));
        }
        draft.uppers = heights_over(parts, 1);
        draft.widths = heights_over(parts, -1);
        for (std::size_t k = 0; k < draft.widths.size(); ++k) {
            draft.widths[k] = rounded_up(draft.widths[k] + draft.uppers[k]);
            is_finite_ = is_finite_ && std::isfinite(draft.widths[k]);
        }
        draft.free = add_free({0, std::ranges::max(draft.widths)});
        return draft;
    }

    /// Ends the layer that has the bands' sums, and adds those that give their values.
    void write_bands(std::span<Band> bands) {
        std::vector<Draft> drafts;
        for (const Band& band : bands) {
            drafts.push_back(draft_of(band));
        }
        end_layer();
        for (Draft& draft : drafts) {
            for (std::size_t k = 1; k + 1 < draft.knots.size(); ++k) {
                draft.bends.push_back(
                    add({{{draft.bends[0], 1}}, -draft.knots[k]}, {}, Activation::relu));
            }
        }
        end_layer();
        for (Draft& draft : drafts) {
            Sum drop = line_through(draft, draft.widths);
            drop.weights[draft.free] = -1;
            draft.drop = add(drop, out_.ranges[draft.free]);
            fill_in_order(draft);
        }
        end_layer();
        for (std::size_t k = 0; k < bands.size(); ++k) {
            Sum value = line_through(drafts[k], drafts[k].uppers);
            value.weights[drafts[k].drop] = -1;
            bands[k].value = add(value, values_of(bands[k].curve, bands[k].range));
            encloser_.bands_.push_back(bands[k]);
        }
        end_layer();
        for (const Band& band : bands) {
            fence_in(band);
        }
        end_layer();
    }

    Encloser& encloser_;
    const FlatGraph& curved_;
    const NeuronBounds& bounds_;
    Enclosed out_;
    bool is_finite_ = true;
};

const Enclosed* Encloser::build() {
    bands_.clear();
    loose_products_.clear();
    has_changed_ = false;
    enclosed_ = Writer(*this).write();
    return enclosed_ ? &*enclosed_ : nullptr;
}

}  // namespace partita
