#include "verify/proof/auditing.hpp"

#include "graph/threads.hpp"
#include "verify/questions/range.hpp"
#include "verify/questions/robustness.hpp"
#include "verify/questions/slope_question.hpp"
#include "verify/questions/validation.hpp"

namespace partita {

Audit Auditing::check(const Model& model, const audit::Question& question,
                      const std::function<Facets()>& facets, const std::filesystem::path& file,
                      const Options& options) {
    check_options(options);
    const bool is_own = &model == &network_.model();
    if (is_own && !auditor_) {
        auditor_.emplace(model.graph);
    }
    const audit::Auditor auditor = is_own ? *auditor_ : audit::Auditor(model.graph);
    int threads = options.threads;
    if (threads == 0) {
        with_threads(0, [&] { threads = worker_count(); });
    }
    const audit::Finding finding = auditor.check(file, question, threads);
    if (finding.fault == audit::other_network || finding.fault == audit::other_question) {
        return {.reason =
                    difference_from(audit::caption_of(file), facets()).value_or(finding.fault)};
    }
    if (!finding.fault.empty()) {
        return {.reason = finding.fault};
    }
    switch (finding.thesis) {
        case audit::Thesis::verified:
            return {.status = Status::verified};
        case audit::Thesis::unreachable:
            return {.status = Status::unreachable};
        case audit::Thesis::largest_margin:
        case audit::Thesis::least_distortion:
        case audit::Thesis::range:
            break;
    }
    return {.status = Status::optimal,
            .lower = finding.lower,
            .upper = finding.upper,
            .is_distortion = finding.thesis == audit::Thesis::least_distortion};
}

Audit Auditing::of_query(const Query& query, std::optional<bool> has_radius,
                         const std::filesystem::path& file, const Options& options) {
    check_query(network_, query);
    const Robustness robustness(network_, query);
    const UnsafeSet unsafe = robustness.within(query.epsilon);
    audit::Question question{.unsafe = has_radius.value_or(true) ? &unsafe : nullptr,
                             .gap = options.gap};
    if (!has_radius.value_or(false)) {
        question.within = std::bind_front(&Robustness::within, &robustness);
        question.covering_radius = robustness.around().covering_radius();
    }
    const auto facets = [&] {
        return facets_of(network_, query, has_radius.value_or(query.epsilon > 0));
    };
    return check(robustness.model(), question, facets, file, options);
}

Audit Auditing::of_property(const Property& property, const std::filesystem::path& file,
                            const Options& options) {
    const Network shaped = checked_network(network_, property);
    const std::optional<SlopeQuestion> slopes = slope_question(property.unsafe());
    const auto facets = [&] { return facets_of(network_, property.unsafe()); };
    if (slopes && audit::is_about(slopes->model.graph, file)) {
        return check(slopes->model, {.unsafe = &slopes->unsafe}, facets, file, options);
    }
    return check(shaped.model(), {.unsafe = &property.unsafe()}, facets, file, options);
}

Audit Auditing::of_range(const InputRegion& region, int output, const std::filesystem::path& file,
                         const Options& options) {
    const RangeQuestion range = range_question(network_, region, output);
    return check(
        range.network.model(),
        {.unsafe = &range.above, .gap = options.gap, .opposite = &range.below},
        [&] { return facets_of(network_, region.unsafe(), output); }, file, options);
}

}  // namespace partita
