// Throughout, a binary is 1 when its neuron is active. (The paper's lifted formulation has it the
// other way round.) Each long sum occurs in one row only, which keeps Clp's pivots cheap.

#include "encode/formulations.hpp"

#include <fmt/core.h>

#include "graph/tolerances.hpp"
#include "partita/error.hpp"

namespace partita {
namespace {

/// One neuron's part of a model.
class NeuronRows {
    using Kind = RowOrigin::Kind;

public:
    NeuronRows(const Blueprint& blueprint, const EncodedRelu& relu, Encoding& encoding)
        : blueprint_(blueprint), relu_(relu), encoding_(encoding) {}

    /// z = output - slack.
    void define_sum(const Expression& sum, Kind kind) {
        add("sum", equal(output() - slack(), sum), kind);
    }

    void define_sum() {
        const FlatGraph& graph = blueprint_.graph;
        define_sum(encoding_.expression(graph.row(relu_.neuron)) + graph.bias[relu_.neuron],
                   Kind::sum);
    }

    /// Big-M: the output vanishes when the neuron is off, and the slack when it is on.
    void switch_sides() {
        const Interval range = blueprint_.assumed.sums[relu_.neuron];
        add("on", output() <= range.upper * is_active(), Kind::implied);
        add("off", slack() <= -range.lower * is_inactive(), Kind::implied);
    }

    /// The hull of the disjunction over the groups' sums: each has a part for either side.
    void lift(const GroupedSum& sum) {
        Expression active_total = sum.constant * is_active();
        Expression inactive_total = sum.constant * is_inactive();
        for (int n = 0; n < std::ssize(sum.groups); ++n) {
            const Group& group = sum.groups[n];
            const Expression active = add_part(n, "on", group.when_active, true);
            const Expression inactive = add_part(n, "off", group.when_inactive, false);
            add(fmt::format("group{}_sum", n),
                equal(active + inactive, encoding_.expression(group.terms())), Kind::grouped, n);
            active_total.add(active, 1);
            inactive_total.add(inactive, 1);
        }
        add("on_sum", equal(output(), active_total));
        add("off_sum", equal(0 - slack(), inactive_total));
    }

    /// The same relaxation with the parts projected out: a row for each subset of the groups.
    void project(const GroupedSum& sum) {
        const auto count = static_cast<int>(sum.groups.size());
        check_non_lifted_size(count, encoding_.model.rows.size());
        std::vector<Expression> sums;
        Expression total = sum.constant;
        for (int n = 0; n < count; ++n) {
            const Group& group = sum.groups[n];
            const Interval range{std::min(group.when_active.lower, group.when_inactive.lower),
                                 std::max(group.when_active.upper, group.when_inactive.upper)};
            sums.push_back(add_column(fmt::format("group{}", n), range, {.group = n}));
            add(fmt::format("group{}_sum", n), equal(sums[n], encoding_.expression(group.terms())),
                Kind::grouped, n);
            total.add(sums[n], 1);
        }
        define_sum(total, Kind::grouped);
        for (unsigned subset = 0; subset < 1U << count; ++subset) {
            Expression most = sum.constant * is_active();
            for (int n = 0; n < count; ++n) {
                const Group& group = sum.groups[n];
                most.add(subset >> n & 1U ? sums[n] - group.when_inactive.lower * is_inactive()
                                          : group.when_active.upper * is_active(),
                         1);
            }
            add(fmt::format("subset{}", subset), output() <= most);
        }
    }

private:
    [[nodiscard]] Expression output() const { return variable(relu_.output); }
    [[nodiscard]] Expression slack() const { return variable(relu_.slack); }
    [[nodiscard]] Expression is_active() const { return variable(relu_.is_active); }
    [[nodiscard]] Expression is_inactive() const { return 1 - is_active(); }

    void add(const std::string& role, Relation relation, Kind kind = Kind::grouped,
             int group = -1) {
        encoding_.model.rows.push_back(
            make_row(relu_.name + "_" + role, std::move(relation),
                     tolerance::formulation_allowances * blueprint_.assumed.error[relu_.neuron],
                     {kind, relu_.neuron, group}));
    }

    Expression add_column(const std::string& role, Interval range, GroupColumn meaning) {
        meaning.neuron = relu_.neuron;
        meaning.column = encoding_.model.add_column({relu_.name + "_" + role, range});
        encoding_.group_columns.push_back(meaning);
        return variable(meaning.column);
    }

    /// A part of a group's sum: within `range` on its own side, and zero on the other.
    Expression add_part(int group, const char* side, Interval range, bool active) {
        const std::string role = fmt::format("group{}_{}", group, side);
        Expression part =
            add_column(role, {std::min(range.lower, 0.0), std::max(range.upper, 0.0)},
                       {.group = group, .while_active = active, .while_inactive = !active});
        const Expression is_on_side = active ? is_active() : is_inactive();
        add(role + "_max", part <= range.upper * is_on_side);
        add(role + "_min", part >= range.lower * is_on_side);
        return part;
    }

    const Blueprint& blueprint_;
    const EncodedRelu& relu_;
    Encoding& encoding_;
};

}  // namespace

void check_non_lifted_size(int groups, std::size_t rows_so_far) {
    constexpr int most_groups = 14;
    constexpr std::size_t most_rows = 2'000'000;
    if (groups > most_groups || rows_so_far + (std::size_t{1} << groups) > most_rows) {
        throw InputError(fmt::format(
            "the non-lifted formulation with {0} partitions has 2^{0} rows a neuron, which do not "
            "fit. Use fewer partitions, or the lifted formulation.",
            groups));
    }
}

void formulate(const Blueprint& blueprint, const EncodedRelu& relu, Encoding& encoding) {
    NeuronRows rows(blueprint, relu, encoding);
    if (relu.is_active == no_column) {
        rows.define_sum();
        return;
    }
    // As in the paper's experiments, every formulation keeps the bounds on the whole sum.
    rows.switch_sides();
    const bool grouped =
        relu.neuron < std::ssize(blueprint.sums) && !blueprint.sums[relu.neuron].groups.empty();
    if (!grouped || blueprint.formulation == Formulation::big_m) {
        rows.define_sum();
    } else if (blueprint.formulation == Formulation::non_lifted) {
        rows.project(blueprint.sums[relu.neuron]);
    } else {
        rows.lift(blueprint.sums[relu.neuron]);
    }
}

}  // namespace partita
