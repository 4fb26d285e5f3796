#include "onnx_import/algebra/maximum.hpp"

#include <array>

namespace partita::onnx_import {
namespace {

/// The maximum of two rows is `base` + relu(`other` - `base`). A row without a partner has no
/// other.
struct Pair {
    int base = 0;
    int other = -1;
};

/// A constant is the better base, as the result then has one entry and exact interval bounds. But
/// a very low one, as in -1e30 + relu(x + 1e30), would swallow x when the graph is evaluated.
Pair choose_base(const Affine& values, int a, int b) {
    constexpr double lowest_base = -65536;
    const bool a_is_constant = values.row(a).size() == 0;
    const bool b_is_constant = values.row(b).size() == 0;
    bool prefer_b = false;
    if (a_is_constant && b_is_constant) {
        prefer_b = values.bias[b] > values.bias[a];
    } else if (a_is_constant || b_is_constant) {
        prefer_b = b_is_constant ? values.bias[b] >= lowest_base : values.bias[a] < lowest_base;
    }
    return prefer_b ? Pair{b, a} : Pair{a, b};
}

/// Pairs off each group's members, and makes `groups` the groups of those pairs.
std::vector<Pair> pair_off(const Affine& values, SparseMatrix& groups) {
    std::vector<Pair> pairs;
    SparseMatrix next;
    for (int i = 0; i < groups.row_count(); ++i) {
        const auto members = groups.row(i).columns;
        for (std::size_t k = 0; k < members.size(); k += 2) {
            next.add(static_cast<int>(pairs.size()), 1);
            pairs.push_back(k + 1 < members.size() ? choose_base(values, members[k], members[k + 1])
                                                   : Pair{members[k]});
        }
        next.end_row();
    }
    groups = std::move(next);
    return pairs;
}

Values larger_of_each(Builder& builder, const Values& values, std::span<const Pair> pairs,
                      bool is_soft) {
    LinearMap differences(std::ssize(pairs), 2 * std::ssize(pairs), builder.budget());
    LinearMap sums(std::ssize(pairs), 2 * std::ssize(pairs), builder.budget());
    for (const Pair& pair : pairs) {
        sums.add(pair.base, {1});
        if (pair.other >= 0) {
            sums.add(values->size() + differences.matrix.row_count(), {1});
            differences.add(pair.base, {-1});
            differences.add(pair.other, {1});
            differences.end_row();
        }
        sums.end_row();
    }
    const Values leads = builder.apply(std::move(differences), values);
    const Values excess =
        is_soft ? builder.curve(leads, {Function::softplus}) : builder.relu(leads);
    return builder.apply(std::move(sums), stack(std::array{values, excess}, builder.budget()));
}

Values knock_out(Builder& builder, Values values, SparseMatrix groups, bool is_soft) {
    for (int i = 0; i < groups.row_count(); ++i) {
        if (groups.row(i).size() == 0) {
            refuse("it takes the extreme of no values");
        }
    }
    for (bool first = true; std::ssize(groups.columns) > groups.row_count(); first = false) {
        const std::vector<Pair> pairs = pair_off(*values, groups);
        // A base is read twice, unless it is a constant.
        bool read_twice = false;
        for (const Pair& pair : pairs) {
            read_twice = read_twice || values->row(pair.base).size() > 0;
        }
        values = larger_of_each(builder, first && read_twice ? builder.shorten(values) : values,
                                pairs, is_soft);
    }
    return builder.select(values, groups.columns);
}

}  // namespace

Values maximum(Builder& builder, Values values, SparseMatrix groups) {
    return knock_out(builder, std::move(values), std::move(groups), false);
}

Values log_sum_exp(Builder& builder, const Values& values, SparseMatrix groups) {
    // A masked value would swallow those that it is the base of.
    for (int i = 0; i < groups.row_count(); ++i) {
        std::stable_partition(groups.columns.begin() + groups.row_starts[i],
                              groups.columns.begin() + groups.row_starts[i + 1],
                              [&](int member) { return values->bias[member] > masked_score; });
    }
    return knock_out(builder, values, std::move(groups), true);
}

Values minimum(Builder& builder, const Values& values, SparseMatrix groups) {
    return builder.scale(maximum(builder, builder.scale(values, Rounded{-1}), std::move(groups)),
                         Rounded{-1});
}

}  // namespace partita::onnx_import
