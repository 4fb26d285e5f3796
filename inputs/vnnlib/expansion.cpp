#include "inputs/vnnlib/expansion.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <deque>
#include <iterator>
#include <limits>
#include <map>
#include <optional>
#include <set>
#include <tuple>

#include "curves/interval.hpp"
#include "files/read_file.hpp"
#include "inputs/vnnlib/categories.hpp"
#include "inputs/vnnlib/limits.hpp"
#include "partita/error.hpp"

namespace partita::vnnlib {
namespace {

/// What a formula expands to. The counts are doubles, capped so that products stay finite.
struct Extent {
    double conjunctions = 0;
    /// The bytes of all conjunctions.
    double bytes = 0;
    /// The distinct ways to pick bounds, and whether one of them picks none.
    double boxes = 0;
    bool may_lack_bounds = false;
    /// The bounds that are read to build all those boxes.
    double bounds = 0;
};

double capped(double count) {
    // Far above every limit, while the product of two such counts is still finite.
    constexpr double cap = 1e30;
    return std::min(count, cap);
}

Extent measure(const Formula& formula);

Extent measure(const Choice& choice) {
    Extent sum;
    for (const Formula& alternative : choice) {
        const Extent part = measure(alternative);
        sum.conjunctions += part.conjunctions;
        sum.bytes += part.bytes;
        sum.bounds += part.bounds;
        sum.boxes += part.boxes - (part.may_lack_bounds && sum.may_lack_bounds ? 1 : 0);
        sum.may_lack_bounds = sum.may_lack_bounds || part.may_lack_bounds;
    }
    return sum;
}

Extent measure(const Formula& formula) {
    Extent product{1, sizeof(Conjunction), 1, formula.bounds.empty(),
                   static_cast<double>(formula.bounds.size())};
    for (const Constraint& constraint : formula.constraints) {
        product.bytes += static_cast<double>(memory_size(constraint));
    }
    for (const Choice& choice : formula.choices) {
        const Extent factor = measure(choice);
        product = {
            capped(product.conjunctions * factor.conjunctions),
            capped(product.bytes * factor.conjunctions + factor.bytes * product.conjunctions),
            capped(product.boxes * factor.boxes), product.may_lack_bounds && factor.may_lack_bounds,
            capped(product.bounds * factor.boxes + factor.bounds * product.boxes)};
    }
    return product;
}

/// Removes the alternatives that are false. Returns whether anything is left that could hold.
bool prune(Formula& formula) {
    for (Choice& choice : formula.choices) {
        Choice kept;
        for (Formula& alternative : choice) {
            if (prune(alternative)) {
                kept.push_back(std::move(alternative));
            }
        }
        choice = std::move(kept);
    }
    return std::none_of(formula.choices.begin(), formula.choices.end(),
                        [](const Choice& choice) { return choice.empty(); });
}

/// Steps through every way to pick one alternative of each choice, as an odometer does.
class Selection {
public:
    explicit Selection(const Formula& formula) : formula_(&formula) {
        for (const Choice& choice : formula.choices) {
            picked_.emplace_back(choice.front());
        }
    }

    /// Appends the formulas whose own bounds and constraints make up the current conjunction.
    void collect(std::vector<const Formula*>& parts) const {
        parts.push_back(formula_);
        for (const Selection& selection : picked_) {
            selection.collect(parts);
        }
    }

    /// Returns false once every conjunction has been visited.
    bool advance() {
        for (std::size_t i = picked_.size(); i-- > 0;) {
            if (picked_[i].advance()) {
                return true;
            }
            const Choice& choice = formula_->choices[i];
            const bool wraps = picked_[i].formula_ == &choice.back();
            picked_[i] = Selection(wraps ? choice.front() : *(picked_[i].formula_ + 1));
            if (!wraps) {
                return true;
            }
        }
        return false;
    }

private:
    const Formula* formula_;
    std::vector<Selection> picked_;
};

/// Builds the cases of an UnsafeSet, one for each distinct box.
class CaseBuilder {
public:
    CaseBuilder(const Variables& variables, std::span<const int> wiring, Categories categories,
                std::string_view file)
        : variables_(&variables),
          wiring_(wiring),
          categories_(std::move(categories)),
          file_(file),
          size_(std::ranges::max(wiring) + 1) {}

    void add_conjunction(const std::vector<const Formula*>& parts) {
        std::vector<const Formula*> bounded = parts;
        std::erase_if(bounded, [](const Formula* part) { return part->bounds.empty(); });
        auto known = by_parts_.find(bounded);
        if (known == by_parts_.end()) {
            known = by_parts_.emplace(bounded, find_case(bounded)).first;
        }
        if (known->second == nullptr) {
            return;
        }
        Conjunction& conjunction = known->second->conjunctions.emplace_back();
        for (const Formula* part : parts) {
            conjunction.insert(conjunction.end(), part->constraints.begin(),
                               part->constraints.end());
        }
    }

    UnsafeSet finish(IfEmpty if_empty) && {
        UnsafeSet unsafe{
            .cases = {std::move_iterator(cases_.begin()), std::move_iterator(cases_.end())}};
        if (unsafe.cases.empty() && if_empty == IfEmpty::refuse) {
            throw InputError(fmt::format(
                "{}: no value of {} meets its bounds, so the region is empty and nothing would be "
                "checked. Are its ends swapped?",
                file_, empty_input_));
        }
        if (!empty_input_.empty()) {
            unsafe.notices.push_back(fmt::format(
                "{}: no value of {} meets its bounds, so {}.", file_, empty_input_,
                unsafe.cases.empty() ? "the property holds for want of any input"
                                     : "a part of the property has no inputs and is left out"));
        }
        return unsafe;
    }

private:
    struct ByBox {
        bool operator()(const UnsafeCase* a, const UnsafeCase* b) const {
            return std::tie(a->region.lower, a->region.upper, a->region.slack) <
                   std::tie(b->region.lower, b->region.upper, b->region.slack);
        }
    };

    [[nodiscard]] std::string name_of(int input) const {
        return variables_->input_name(
            static_cast<int>(std::ranges::find(wiring_, input) - wiring_.begin()));
    }

    /// For opposite bounds at one double. Two decimals that differ may both round to it.
    static bool leaves_no_room(const Bound& bound, const Bound& opposite) {
        return bound.strict && ((!bound.is_rounded && !opposite.is_rounded) ||
                                (!bound.written.empty() && bound.written == opposite.written));
    }

    /// The box within all the parts' bounds, or nothing if it is empty.
    std::optional<Region> intersect(const std::vector<const Formula*>& parts) {
        Region box{std::vector(size_, -infinity), std::vector(size_, infinity)};
        std::vector<std::array<const Bound*, 2>> tightest(size_);
        for (const Formula* part : parts) {
            for (const Bound& bound : part->bounds) {
                double& side = (bound.is_upper ? box.upper : box.lower)[bound.input];
                if (bound.is_upper ? bound.value < side : bound.value > side) {
                    side = bound.value;
                    tightest[bound.input][bound.is_upper ? 1 : 0] = &bound;
                }
            }
        }
        for (const Formula* part : parts) {
            for (const Bound& bound : part->bounds) {
                const double room = bound.is_upper ? bound.value - box.lower[bound.input]
                                                   : box.upper[bound.input] - bound.value;
                if (room < 0 ||
                    (room == 0 &&
                     leaves_no_room(bound, *tightest[bound.input][bound.is_upper ? 0 : 1]))) {
                    if (empty_input_.empty()) {
                        empty_input_ = name_of(bound.input);
                    }
                    return std::nullopt;
                }
                if (bound.is_rounded &&
                    bound.value == (bound.is_upper ? box.upper : box.lower)[bound.input]) {
                    box.slack.resize(size_);
                    const double size = std::abs(bound.value);
                    (bound.is_upper ? box.slack[bound.input].above : box.slack[bound.input].below) =
                        std::max(size - std::nextafter(size, 0.0),
                                 std::numeric_limits<double>::denorm_min());
                }
            }
        }
        if (const std::optional<int> empty = categories_.cut(box)) {
            empty_input_ = empty_input_.empty() ? name_of(*empty) : empty_input_;
            return std::nullopt;
        }
        return box;
    }

    void check_bounded(const Region& box) const {
        for (int i = 0; i < box.size(); ++i) {
            const bool has_lower = box.lower[i] > -infinity;
            const bool has_upper = box.upper[i] < infinity;
            if (!has_lower || !has_upper) {
                throw InputError(fmt::format(
                    "{}: {} has no {}. Each input needs both, in every branch of an `or`.", file_,
                    name_of(i),
                    has_lower ? "upper bound"
                              : (has_upper ? "lower bound" : "lower or upper bound")));
            }
        }
    }

    UnsafeCase* find_case(const std::vector<const Formula*>& parts) {
        std::optional<Region> box = intersect(parts);
        if (!box) {
            return nullptr;
        }
        check_bounded(*box);
        cases_.push_back({.region = std::move(*box)});
        const auto [found, is_new] = by_box_.insert(&cases_.back());
        if (!is_new) {
            cases_.pop_back();
        }
        return *found;
    }

    const Variables* variables_;
    std::span<const int> wiring_;
    Categories categories_;
    std::string_view file_;
    int size_;
    std::deque<UnsafeCase> cases_;
    std::set<UnsafeCase*, ByBox> by_box_;
    /// Spares building a large box again for each of many conjunctions. Null if it is empty.
    std::map<std::vector<const Formula*>, UnsafeCase*> by_parts_;
    std::string empty_input_;
};

void check_limits(const Formula& formula, int input_count, std::string_view file) {
    const Extent extent = measure(formula);
    if (extent.conjunctions > conjunction_limit) {
        throw InputError(fmt::format(
            "{}: expanding `and` over `or` gives {:.3g} conjunctions, over the limit of {}.", file,
            extent.conjunctions, conjunction_limit));
    }
    // Each box is built from its bounds anew, so a repeated bound counts too.
    const double bounds = std::max(extent.bounds, extent.boxes * 2 * input_count);
    if (extent.bytes + extent.boxes * sizeof(UnsafeCase) + bounds * sizeof(double) >
        expansion_size_limit) {
        throw InputError(fmt::format(
            "{}: expanding `and` over `or` gives {:.0f} conjunctions in {:.0f} boxes, over the "
            "limit of {} in memory.",
            file, extent.conjunctions, extent.boxes, describe_size(expansion_size_limit)));
    }
}

}  // namespace

UnsafeSet expand(Formula formula, const Variables& variables, std::span<const int> wiring,
                 std::string_view file, IfEmpty if_empty) {
    if (!prune(formula)) {
        return {
            .notices = {fmt::format(
                "{}: the assertions are false whatever the model computes, so the property holds.",
                file)}};
    }
    const int input_count = std::ranges::max(wiring) + 1;
    CaseBuilder builder(variables, wiring, take_categories(formula, input_count), file);
    check_limits(formula, input_count, file);
    Selection selection(formula);
    std::vector<const Formula*> parts;
    do {
        parts.clear();
        selection.collect(parts);
        builder.add_conjunction(parts);
    } while (selection.advance());
    return std::move(builder).finish(if_empty);
}

}  // namespace partita::vnnlib
