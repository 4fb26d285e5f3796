#include "run/proof_audit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <numeric>
#include <set>
#include <utility>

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
    if (std::error_code error; !exists(folder, error) && !error) {
        return proofs;
    }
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

/// A largest margin below zero shows robustness too, and either shows it at every smaller radius.
int count_proven(std::span<const Record> records, const QueryPattern& pattern, QueryKind asked,
                 std::span<const int> selected) {
    const bool wants_verdict = QueryPattern{.kind = asked}.has_verdicts();
    std::set<std::pair<int, int>> proven;
    for (const Record& record : records) {
        const Result& shown = record.result;
        if (!is_decided(shown.status) || !std::ranges::binary_search(selected, record.index) ||
            (wants_verdict && shown.status != Status::verified &&
             !(shown.upper && *shown.upper < 0))) {
            continue;
        }
        const int own = pattern.position(record.epsilon, record.output).value();
        for (int position = wants_verdict ? 0 : own; position <= own; ++position) {
            proven.emplace(record.index, position);
        }
    }
    return static_cast<int>(proven.size());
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

int Audited::count(Status status) const {
    return static_cast<int>(std::ranges::count_if(
        records, [&](const Record& record) { return record.result.status == status; }));
}

Audited audit_study(const Study& study, const Request& request, const Supervisor& supervisor) {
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
    const std::vector<int> selected = request.shard.share_of(study.selected);
    Audited audited{check_all(find_proofs(request.proof_dir, pattern, study.samples.count), request,
                              check, supervisor),
                    request.problem.value_or(pattern.kind),
                    static_cast<int>(selected.size()) * pattern.queries_per_sample()};
    audited.proven = count_proven(audited.records, pattern, audited.kind, selected);
    return audited;
}

Audited audit_property(const Network& network, const Property& property, const Request& request,
                       const Supervisor& supervisor) {
    Auditing auditing(network);
    const auto check = [&](const ProofFile& proof, const Options& options) {
        return auditing.of_property(property, proof.record.result.proof, options);
    };
    Audited audited{
        .records = check_all(find_proofs(request.proof_dir, {}, 1), request, check, supervisor),
        .queries = 1};
    audited.proven = audited.count(Status::verified);
    return audited;
}

void require_proof_folder(const std::filesystem::path& folder) {
    if (std::error_code ignored; !is_directory(folder, ignored)) {
        throw InputError(folder.string() + ": there is no such folder of proofs.");
    }
}

Audited audit_folder(const Request& request, const Networks& networks, const Supervisor& supervisor,
                     const HeldFiles& held, const std::optional<Network>& other) {
    require_proof_folder(request.proof_dir);
    const Network& network = networks.begin()->second;
    if (request.property.empty()) {
        return audit_study(load_study(request, network, supervisor.on_notice, held, other), request,
                           supervisor);
    }
    const Property property = load_property(request.property, networks);
    if (reads_no_output(property.unsafe()) && request.networks.empty() && !request.problem) {
        Request of_range = request;
        of_range.pattern.kind = QueryKind::range;
        of_range.region = std::exchange(of_range.property, {});
        return audit_folder(of_range, networks, supervisor);
    }
    std::ranges::for_each(property.notices(), supervisor.on_notice);
    return audit_property(network, property, request, supervisor);
}

std::string_view audit_status(const Result& result) {
    return result.status == Status::unknown ? "rejected" : status_names[result.status];
}

}  // namespace partita
