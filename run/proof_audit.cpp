#include "run/proof_audit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <numeric>
#include <utility>

#include "run/display/wording.hpp"
#include "run/names.hpp"
#include "run/results/query_folder.hpp"
#include "run/workers/cores.hpp"
#include "run/workers/worker_pool.hpp"
#include "verify/proof/auditing.hpp"

namespace partita {
namespace {

struct ProofFile {
    Record record;
    /// A position among the radii.
    int radius = 0;
    std::uintmax_t bytes = 0;

    void reject(std::string reason) {
        record.result.status = Status::unknown;
        record.result.reason = std::move(reason);
    }
    [[nodiscard]] bool is_rejected() const { return record.result.status == Status::unknown; }
};

/// A file's place says which query it is for.
ProofFile identify(const std::filesystem::path& file, const std::filesystem::path& folder,
                   const QueryPattern& pattern, int count) {
    ProofFile proof{
        {.index = -1,
         .result = {.status = Status::error, .reason = "the audit was stopped", .proof = file}}};
    std::error_code ignored;
    proof.bytes = is_regular_file(file, ignored) ? file_size(file, ignored) : 0;
    const std::string stem = file.stem();
    std::from_chars(stem.data(), stem.data() + stem.size(), proof.record.index);
    const std::string place = file.parent_path().lexically_relative(folder);
    const std::vector<std::string> parts = pattern.folder_names();
    const auto part =
        place == "." && parts.size() == 1 ? parts.begin() : std::ranges::find(parts, place);
    if (part != parts.end()) {
        proof.radius = static_cast<int>(part - parts.begin());
        proof.record.epsilon = pattern.epsilon(proof.radius);
        proof.record.output = pattern.output(proof.radius);
    }
    if (part == parts.end() && !(parts.empty() && place == ".")) {
        proof.reject(
            place.starts_with("output-") || pattern.output(0)
                ? "its folder is not that of an output which was given, with --problem range"
                : "its folder is not that of a radius which was given");
    } else if (proof.record.index < 0 || proof.record.index >= count ||
               stem != std::to_string(proof.record.index)) {
        proof.reject("its name is not the index of a query");
    }
    return proof;
}

std::vector<ProofFile> find_proofs(const std::filesystem::path& folder, const QueryPattern& pattern,
                                   int count) {
    std::vector<ProofFile> proofs;
    try {
        using Walk = std::filesystem::recursive_directory_iterator;
        // Links that go round in a circle end in an error.
        for (const auto& entry :
             Walk(folder, std::filesystem::directory_options::follow_directory_symlink)) {
            if (entry.path().extension() == proof_files.extension) {
                proofs.push_back(identify(entry.path(), folder, pattern, count));
            }
        }
    } catch (const std::filesystem::filesystem_error& error) {
        throw InputError(fmt::format("{}: the folder of proofs cannot be read: {}.",
                                     folder.string(), error.code().message()));
    }
    if (proofs.empty()) {
        throw InputError(fmt::format("{}: there is no proof in this folder.", folder.string()));
    }
    // The largest go first, so that the jobs end together.
    std::ranges::sort(proofs, std::greater(), &ProofFile::bytes);
    return proofs;
}

using CheckProof = std::function<Audit(const ProofFile&, const Options&)>;

std::vector<Record> check_all(std::vector<ProofFile> proofs, const Request& request,
                              const CheckProof& check, const Supervisor& supervisor) {
    const auto count = static_cast<int>(proofs.size());
    const Parallelism parallelism = share_cores(request.jobs, request.options.threads, count);
    std::uintmax_t total = 0;
    for (const ProofFile& proof : proofs) {
        total += proof.bytes;
    }
    const auto solver = [&](const Attempt& attempt, const Reporter& /*reporter*/) {
        const ProofFile& proof = proofs[attempt.index];
        const bool is_long = request.options.threads == 0 && proof.bytes * parallelism.jobs > total;
        const Audit audit =
            check(proof, {.gap = request.options.gap,
                          .threads = parallelism.threads * (is_long ? parallelism.jobs : 1)});
        return Result{.status = audit.status,
                      .reason = audit.reason,
                      .lower = audit.lower,
                      .upper = audit.upper};
    };
    int started = 0;
    const auto next = [&]() -> std::optional<Attempt> {
        while (started < count && proofs[started].is_rejected()) {
            ++started;
        }
        return started < count ? std::optional(Attempt{.index = started++}) : std::nullopt;
    };
    const auto finish = [&](const Attempt& attempt, Result result) {
        Result& kept = proofs[attempt.index].record.result;
        result.proof = kept.proof;
        kept = std::move(result);
    };
    run_in_workers(solver, parallelism.jobs, {next, finish}, supervisor);

    std::vector<Record> records(proofs.size());
    std::ranges::transform(proofs, records.begin(), &ProofFile::record);
    std::ranges::sort(records, {}, [](const Record& record) {
        return std::tie(record.index, record.epsilon, record.output, record.result.proof);
    });
    return records;
}

QueryKind kind_of(const Audit& audit) {
    if (audit.status == Status::verified) {
        return QueryKind::verify;
    }
    return audit.status == Status::optimal && !audit.is_distortion ? QueryKind::adversary
                                                                   : QueryKind::distortion;
}

std::vector<Record> audit_study(const Study& study, const Request& request,
                                const Supervisor& supervisor) {
    std::vector<ProofFile> proofs =
        find_proofs(request.proof_dir, study.pattern, study.samples.count);
    const auto is_selected = [&](const ProofFile& proof) {
        return std::ranges::binary_search(study.selected, proof.record.index);
    };
    const auto selected = static_cast<std::size_t>(std::ranges::count_if(proofs, is_selected));
    for (ProofFile& proof : proofs) {
        if (selected == 0 && !proof.is_rejected()) {
            proof.reject("it is not for a sample that was selected, and nor is any other");
        }
    }
    if (selected > 0 && selected < proofs.size()) {
        supervisor.on_notice(fmt::format(
            "the folder has {} for samples that were not selected. Every proof is checked.",
            counted(proofs.size() - selected, "proof")));
    }
    check_study(study, study.selected);
    Auditing auditing(study.network);
    const QueryPattern& pattern = study.pattern;
    const auto check = [&](const ProofFile& proof, const Options& options) -> Audit {
        try {
            check_study(study, {proof.record.index});
        } catch (const InputError& error) {
            return {.reason = error.what()};
        }
        const int index = proof.record.index;
        const std::string& file = proof.record.result.proof;
        if (const std::optional<int> output = proof.record.output) {
            return auditing.of_range(study.region_of(index, proof.radius), *output, file, options);
        }
        if (!pattern.is_robustness()) {
            return auditing.of_property(study.property(index, proof.radius), file, options);
        }
        Audit audit = auditing.of_query(study.query(index, proof.radius), !pattern.radii.empty(),
                                        file, options);
        if (audit.reason.empty() && request.problem && kind_of(audit) != *request.problem) {
            return {.reason = fmt::format("it is a proof of `{}`", kind_names[kind_of(audit)])};
        }
        return audit;
    };
    std::vector<Record> records = check_all(std::move(proofs), request, check, supervisor);
    const auto reaches_zero = [](const Record& record) {
        return record.epsilon && !record.output && record.result.upper >= 0;
    };
    if (const auto count = std::ranges::count_if(records, reaches_zero);
        count > 0 && !request.problem) {
        supervisor.on_notice(
            fmt::format("the largest margin may reach zero in {}, which is no proof of robustness. "
                        "--problem verify takes only those that are.",
                        counted(count, "proof")));
    }
    return records;
}

/// Such a property cannot hold, but it can be the region of a range.
bool reads_no_output(const UnsafeSet& unsafe) {
    const auto is_region = [](const UnsafeCase& own) {
        return std::ranges::all_of(own.conjunctions, [&](const Conjunction& conjunction) {
            return std::ranges::all_of(conjunction, [&](const Constraint& constraint) {
                return trims_face(constraint, own.region);
            });
        });
    };
    return !unsafe.mentions_outputs && !unsafe.ensemble && !unsafe.cases.empty() &&
           std::ranges::all_of(unsafe.cases, is_region);
}

}  // namespace

Audited audit_folder(const Request& request, const Networks& networks, const Supervisor& supervisor,
                     const HeldFiles& held, const std::optional<Network>& other) {
    const Network& network = networks.begin()->second;
    if (request.property.empty()) {
        return {audit_study(load_study(request, network, supervisor.on_notice, held, other),
                            request, supervisor),
                request.pattern.kind};
    }
    const Property property = load_property(request.property, networks);
    if (reads_no_output(property.unsafe()) && request.networks.empty() && !request.problem) {
        Request of_range = request;
        of_range.pattern.kind = QueryKind::range;
        of_range.region = std::exchange(of_range.property, {});
        return audit_folder(of_range, networks, supervisor);
    }
    std::ranges::for_each(property.notices(), supervisor.on_notice);
    Auditing auditing(network);
    const auto check = [&](const ProofFile& proof, const Options& options) {
        return auditing.of_property(property, proof.record.result.proof, options);
    };
    return {check_all(find_proofs(request.proof_dir, {}, 1), request, check, supervisor)};
}

std::string_view audit_status(const Result& result) {
    return result.status == Status::unknown ? "rejected" : status_names[result.status];
}

}  // namespace partita
