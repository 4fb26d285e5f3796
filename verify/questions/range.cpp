#include "verify/questions/range.hpp"

#include "verify/cases.hpp"
#include "verify/effort.hpp"
#include "verify/questions/validation.hpp"

namespace partita {
namespace {

bool leaves_nothing(const Constraint& constraint, const Region& box) {
    const int input = constraint.inputs.empty() ? 0 : constraint.inputs.front().index;
    return box.slack_of(input) == Slack{} &&
           excludes(constraint, input, {box.lower[input], box.upper[input]});
}

/// Whether the constraint holds in all of the box but perhaps a face, which is no category.
bool leaves_extremes(const Constraint& constraint, const Region& box) {
    if (constraint.inputs.size() != 1) {
        return false;
    }
    const Coefficient term = constraint.inputs.front();
    if (!trims_face(constraint, box)) {
        return term.value * (term.value > 0 ? box.lower : box.upper)[term.index] +
                   constraint.constant >
               0;
    }
    return !box.choices || std::ranges::none_of(*box.choices, [&](const InputChoice& choice) {
        return std::ranges::binary_search(choice.inputs, term.index);
    });
}

Result range_from(const Result& highest, const Result& lowest) {
    Result range = highest.status == Status::optimal ? lowest : highest;
    range.upper = highest.upper;
    range.lower = lowest.upper ? std::optional(0 - *lowest.upper) : std::nullopt;
    range.decided_by = range.status == Status::optimal
                           ? std::max(highest.decided_by, lowest.decided_by)
                           : std::nullopt;
    range.witness.clear();
    range.target.reset();
    range.root_bound.reset();
    add_effort(range, highest.status == Status::optimal ? highest : lowest);
    return range;
}

}  // namespace

RangeQuestion range_question(const Network& network, const InputRegion& region, int output) {
    RangeQuestion question{with_tail(network_for(region.unsafe(), network))};
    check_region(question.network, region);
    check_output(question.network, output);
    for (const UnsafeCase& own : region.unsafe().cases) {
        const auto is_empty = [&](const Conjunction& conjunction) {
            return std::ranges::any_of(conjunction, [&](const Constraint& constraint) {
                return leaves_nothing(constraint, own.region);
            });
        };
        const auto is_whole_box = [&](const Conjunction& conjunction) {
            return std::ranges::all_of(conjunction, [&](const Constraint& constraint) {
                return leaves_extremes(constraint, own.region);
            });
        };
        if (std::ranges::all_of(own.conjunctions, is_empty)) {
            continue;
        }
        if (std::ranges::none_of(own.conjunctions, is_whole_box)) {
            throw InputError(
                "a range is taken over boxes, but the region ties inputs to each other, or has a "
                "strict bound inside one.");
        }
        question.above.cases.push_back({own.region, {{{.outputs = {{output, 1}}}}}});
        question.below.cases.push_back({own.region, {{{.outputs = {{output, -1}}}}}});
    }
    if (question.above.cases.empty()) {
        throw InputError("the region has no point.");
    }
    return question;
}

Result enclose_output(const RangeQuestion& question, const Options& options,
                      const Deadline& deadline, ProofWriter& writer) {
    std::array<Result, 2> ends;
    std::array<std::unique_ptr<EvidenceStore>, 2> stores;
    for (const int end : {0, 1}) {
        Options relaying = options;
        if (options.on_progress) {
            relaying.on_progress = [&](const Result& standing) {
                ends[end] = standing;
                options.on_progress(
                    as_if_out_of_time(range_from(ends[0], ends[1]), standing.activity));
            };
        }
        const UnsafeSet& unsafe = end == 0 ? question.above : question.below;
        stores[end] = writer.store_for(unsafe);
        ends[end] = answer(question.network.model(), unsafe, Aim::maximum, relaying,
                           deadline.within(deadline.seconds_left() / (2 - end)), Depth::complete,
                           stores[end].get());
    }
    Result range = range_from(ends[0], ends[1]);
    writer.certify(range, [&] { writer.take_range(*stores[0], ends[0], *stores[1], ends[1]); });
    return range;
}

}  // namespace partita
