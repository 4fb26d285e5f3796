#include "verify/proof/auditing.hpp"

#include "graph/threads.hpp"
#include "verify/robustness.hpp"

namespace partita {
namespace {

Audit check(const audit::Auditor& auditor, const audit::Question& question,
            const std::filesystem::path& file, const Options& options) {
    int threads = options.threads;
    if (threads == 0) {
        with_threads(0, [&] { threads = worker_count(); });
    }
    const audit::Finding finding = auditor.check(file, question, threads);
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
            break;
    }
    return {.status = Status::optimal,
            .lower = finding.lower,
            .upper = finding.upper,
            .is_distortion = finding.thesis == audit::Thesis::least_distortion};
}

}  // namespace

Audit audit_query(const audit::Auditor& auditor, const Network& network, const Query& query,
                  std::optional<bool> has_radius, const std::filesystem::path& file,
                  const Options& options) {
    const Robustness robustness(network, query);
    const UnsafeSet unsafe = robustness.within(query.epsilon);
    audit::Question question{.unsafe = has_radius.value_or(true) ? &unsafe : nullptr,
                             .gap = options.gap};
    if (!has_radius.value_or(false)) {
        question.within = std::bind_front(&Robustness::within, &robustness);
        question.covering_radius = robustness.covering_radius();
    }
    return check(auditor, question, file, options);
}

Audit audit_property(const audit::Auditor& auditor, const UnsafeSet& unsafe,
                     const std::filesystem::path& file, const Options& options) {
    return check(auditor, {.unsafe = &unsafe}, file, options);
}

}  // namespace partita
