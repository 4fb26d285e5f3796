#include "verify/exact/exact_model.hpp"

namespace partita {
namespace {

/// The work that one entry of a tableau must be allowed, for a solve to have a chance.
constexpr std::int64_t words_per_entry = 200;

class ExactBuilder {
public:
    ExactBuilder(const ExactBlueprint& blueprint, WorkLimit& limit)
        : blueprint_(blueprint),
          graph_(blueprint.graph),
          assumed_(blueprint.assumed),
          limit_(limit),
          needed_(graph_.size()) {}

    std::optional<ExactModel> build() {
        if (!mark_needed()) {
            return std::nullopt;
        }
        for (int n = 0; n < graph_.size() && !limit_.is_spent(); ++n) {
            if (needed_[n]) {
                values_[n] = blueprint_.is_free(n) ? free_value(n) : computed_value(n);
            }
        }
        if (limit_.is_spent()) {
            return std::nullopt;
        }
        if (ball_ != nullptr) {
            spare_radius_.constant = ball_->radius;
            rows_.push_back(spare_radius_);
        }
        const auto rows_before_margins = static_cast<int>(rows_.size());
        const ExactForm least = least_margin();
        ExactModel model{.relaxation = ExactSimplex(widths_, least)};
        for (const auto& [neuron, output, slack] : relus_) {
            model.relus.push_back({output, model.relaxation.require(slack), neuron});
            model.rows_on_sums.push_back({model.relus.back().slack, neuron, -1});
        }
        const auto first_row = static_cast<int>(widths_.size() + relus_.size());
        for (const auto& [row, neuron, weight] : rows_on_sums_) {
            model.rows_on_sums.push_back({first_row + row, neuron, weight});
        }
        model.first_margin_row = first_row + rows_before_margins;
        for (const ExactForm& row : rows_) {
            model.relaxation.require(row);
        }
        for (int i = 0; i < graph_.input_size() && blueprint_.first_layer == 1; ++i) {
            model.inputs.push_back(needed_[i] ? values_[i] : constant(assumed_.centre(i)));
        }
        return model;
    }

private:
    static ExactForm constant(const Rational& value) { return {.constant = value}; }

    ExactForm difference(ExactForm left, const ExactForm& right) {
        left.add(-1, right, limit_);
        return left;
    }

    /// Marks what the margins depend on. Returns whether that is finite, and small enough.
    bool mark_needed() {
        for (const auto margins : {blueprint_.maximised, blueprint_.required}) {
            for (const Margin& margin : margins) {
                for (const auto& term : margin.terms) {
                    needed_[term.first] = 1;
                }
            }
        }
        std::int64_t columns = 1;
        std::int64_t rows = std::ssize(blueprint_.maximised) + std::ssize(blueprint_.required);
        std::int64_t weights = 0;
        for (int n = graph_.size() - 1; n >= 0; --n) {
            needed_[n] = needed_[n] && !is_dead(graph_, blueprint_.proven, n);
            if (!needed_[n]) {
                continue;
            }
            if (!std::isfinite(assumed_.sums[n].width() + assumed_.error[n])) {
                return false;
            }
            if (blueprint_.is_free(n)) {
                const Interval values = value_range(graph_, assumed_, n);
                if (!values.is_finite()) {
                    return false;
                }
                columns += values.width() > 0 || slack_of(n) != Slack{} ? 1 : 0;
                continue;
            }
            columns += (is_unstable(graph_, assumed_, n) ? 1 : 0) + (was_rounded(n) ? 1 : 0);
            rows += is_unstable(graph_, blueprint_.proven, n) ? 2 : 0;
            const NeuronRow row = graph_.row(n);
            weights += std::ssize(row.columns);
            for (const int source : row.columns) {
                needed_[source] = 1;
            }
        }
        return columns * (weights + words_per_entry * rows) <= limit_.words_left;
    }

    [[nodiscard]] bool was_rounded(int neuron) const {
        return graph_.folding_error(neuron).weights != 0 || graph_.folding_error(neuron).bias != 0;
    }

    ExactForm add_column(std::optional<Rational> width) {
        ExactForm column;
        if (width != 0) {
            widths_.push_back(std::move(width));
            column.coefficients.resize(widths_.size());
            column.coefficients.back() = 1;
        }
        return column;
    }

    [[nodiscard]] Slack slack_of(int neuron) const {
        return neuron < graph_.input_size() ? blueprint_.region.slack_of(neuron) : Slack{};
    }

    ExactForm anywhere_in(Interval range, Slack slack = {}) {
        const Rational lower = Rational(range.lower) - slack.below;
        ExactForm value = add_column(Rational(range.upper) + slack.above - lower);
        value.constant = lower;
        return value;
    }

    ExactForm free_value(int neuron) {
        Interval range = value_range(graph_, assumed_, neuron);
        if (graph_.has_curve(neuron)) {
            range.narrow(graph_.curve_of(neuron).limits());
        }
        if (ball_ == nullptr || neuron >= graph_.input_size()) {
            return anywhere_in(range, slack_of(neuron));
        }
        const Rational centre = ball_->centre[neuron];
        ExactForm value = anywhere_in({0, 0}, slack_of(neuron));
        value.constant += centre;
        for (const int sign : {1, -1}) {
            const ExactForm move = add_column(abs((sign > 0 ? range.upper : range.lower) - centre));
            value.add(sign, move, limit_);
            spare_radius_.add(-ball_->weight[neuron], move, limit_);
        }
        return value;
    }

    void add_value(ExactForm& sum, int neuron, double weight) {
        if (needed_[neuron]) {
            sum.add(weight, values_[neuron], limit_);
        }
    }

    void add_row(ExactForm row, int neuron, Rational weight_on_sum) {
        rows_on_sums_.push_back({static_cast<int>(rows_.size()), neuron, std::move(weight_on_sum)});
        rows_.push_back(std::move(row));
    }

    ExactForm computed_value(int neuron) {
        // Where the importer rounded, the file's own sum may be anywhere within the allowance.
        const double error = was_rounded(neuron) ? assumed_.error[neuron] : 0;
        ExactForm sum = anywhere_in({-error, error});
        sum.constant += graph_.bias[neuron];
        const NeuronRow row = graph_.row(neuron);
        for (std::size_t k = 0; k < row.size(); ++k) {
            add_value(sum, row.columns[k], row.values[k]);
        }
        const Interval range = assumed_.sums[neuron];
        if (is_dead(graph_, assumed_, neuron)) {
            add_row(difference(constant(range.upper), sum), neuron, -1);
            return {};
        }
        if (!is_unstable(graph_, assumed_, neuron)) {
            if (is_unstable(graph_, blueprint_.proven, neuron)) {
                add_row(difference(sum, constant(range.lower)), neuron, 1);
            }
            return sum;
        }
        ExactForm output = add_column(range.upper);
        relus_.emplace_back(neuron, static_cast<int>(widths_.size()) - 1, difference(output, sum));
        ExactForm chord;
        const Rational slope = range.upper / (Rational(range.upper) - range.lower);
        chord.add(slope, difference(sum, constant(range.lower)), limit_);
        add_row(difference(chord, output), neuron, slope);
        return output;
    }

    ExactForm form_of(const Margin& margin) {
        ExactForm form = constant(margin.constant);
        for (const auto& [neuron, weight] : margin.terms) {
            add_value(form, neuron, weight);
            if (needed_[neuron] && margin.error.weights != 0) {
                // The property's own coefficient may be any within the error.
                const Interval range = value_range(graph_, assumed_, neuron);
                form.constant +=
                    Rational(margin.error.weights) *
                    (Rational(range.magnitude()) + slack_of(neuron).below + slack_of(neuron).above);
            }
        }
        return form;
    }

    /// The first margin, less whatever it takes to be below the others too.
    ExactForm least_margin() {
        ExactForm least = difference(form_of(blueprint_.maximised.front()), add_column({}));
        for (const Margin& margin : blueprint_.maximised.subspan(1)) {
            rows_.push_back(difference(form_of(margin), least));
        }
        for (const Margin& margin : blueprint_.required) {
            rows_.push_back(form_of(margin));
        }
        return least;
    }

    const ExactBlueprint& blueprint_;
    const FlatGraph& graph_;
    const NeuronBounds& assumed_;
    /// An l2 ball has no linear rows, so its box stands for it.
    const L1Ball* ball_ = assumed_.ball.l1();
    WorkLimit& limit_;
    std::vector<char> needed_;
    std::map<int, ExactForm> values_;
    std::vector<std::optional<Rational>> widths_;
    /// Each is at least zero.
    std::vector<ExactForm> rows_;
    /// With places among those.
    std::vector<ExactModel::RowOnSum> rows_on_sums_;
    ExactForm spare_radius_;
    /// Each unstable neuron, the column of its output, and its slack.
    std::vector<std::tuple<int, int, ExactForm>> relus_;
};

}  // namespace

std::optional<ExactModel> build_exact_model(const ExactBlueprint& blueprint, WorkLimit& limit) {
    return ExactBuilder(blueprint, limit).build();
}

}  // namespace partita
