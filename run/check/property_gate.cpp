#include <fmt/core.h>

#include <algorithm>

#include "graph/model.hpp"
#include "graph/unsafe_set.hpp"
#include "partita/partita.hpp"
#include "run/check/claims.hpp"
#include "run/check/gates.hpp"
#include "run/load_study.hpp"
#include "run/results/proof_file.hpp"
#include "run/results/query_folder.hpp"
#include "run/results/tally.hpp"
#include "run/workers/cores.hpp"
#include "run/workers/worker_pool.hpp"
#include "verify/progress.hpp"
#include "verify/questions/validation.hpp"

namespace partita {
namespace {

TestCase verify_all(const Network& network, const std::vector<Property>& properties,
                    const Check& check, const Supervisor& supervisor) {
    const Request& request = check.request;
    const auto total = static_cast<int>(properties.size());
    const Parallelism parallelism = share_cores(request.jobs, request.options.threads, total);
    // Each property has a folder of its own, as it would from `verify`.
    std::vector<std::filesystem::path> proofs(total);
    for (int index = 0; index < total && !request.proof_dir.empty(); ++index) {
        proofs[index] = QueryFolder(request.proof_dir / std::to_string(index), proof_files, {},
                                    check.properties)
                            .file(0);
        remove_proof(proofs[index]);
    }
    const auto solver = [&](const Attempt& attempt, const Reporter& reporter) {
        Options options = request.options;
        options.threads = parallelism.threads;
        options.proof_file = proofs[attempt.index];
        options.on_progress = ProgressFromAnyThread{reporter.progress};
        return verify(network, properties[attempt.index], options);
    };
    int started = 0;
    const auto next = [&] {
        return started < total
                   ? std::optional(Attempt{.index = started++, .timeout = request.options.timeout})
                   : std::nullopt;
    };
    Tally tally(total);
    std::string exceptions;
    const auto finish = [&](const Attempt& attempt, const Result& result) {
        tally.add({.result = result, .wants_proof = !request.proof_dir.empty()});
        if (const std::optional<std::string> notice = missing_proof_notice({.result = result})) {
            supervisor.on_notice(
                fmt::format("{}: {}", check.properties[attempt.index].string(), *notice));
        }
        if (result.status != Status::verified) {
            exceptions += fmt::format("; {}: {}", check.properties[attempt.index].string(),
                                      status_names[result.status]);
            exceptions += result.status == Status::error ? fmt::format(" ({})", result.reason) : "";
        }
    };
    const auto should_stop = [&] {
        supervisor.on_progress({&tally, 1}, std::nullopt);
        return supervisor.should_stop() || tally.refuted() > 0;
    };
    run_in_workers(solver, parallelism.jobs, {next, finish}, {.should_stop = should_stop});

    const TestOutcome unless_refuted =
        tally.verified() - tally.unproven() == total ? TestOutcome::passed : TestOutcome::open;
    return {.outcome = tally.refuted() > 0 ? TestOutcome::failed : unless_refuted,
            .detail = fmt::format("{} of {} properties verified{}{}", tally.verified(), total,
                                  proofs_text(request, tally), exceptions)};
}

TestCase audit_all(const Network& network, const std::vector<Property>& properties,
                   const Check& check, const Supervisor& supervisor) {
    Audited all;
    for (const Property& property : properties) {
        Request request = check.request;
        request.proof_dir /= std::to_string(all.queries++);
        const Audited own = audit_property(network, property, request, supervisor);
        all.records.insert(all.records.end(), own.records.begin(), own.records.end());
        all.proven += own.proven;
    }
    return audit_outcome(all, all.proven, all.queries, all.queries);
}

}  // namespace

Gate property_gate(const Check& check, const Notify& notify) {
    const Networks networks = load_networks(check.request);
    std::vector<Property> properties;
    std::vector<std::filesystem::path> files;
    for (const auto& [name, network] : networks) {
        std::ranges::copy(network.model().files, std::back_inserter(files));
    }
    for (const std::filesystem::path& file : check.properties) {
        const Property& property = properties.emplace_back(load_property(file, networks));
        std::for_each(property.notices().begin(), property.notices().end(), notify);
        checked_network(networks.begin()->second, property);
        if (property.unsafe().cases.empty()) {
            throw InputError(
                fmt::format("{}: nothing can satisfy the property, so the check could never fail.",
                            file.string()));
        }
        files.push_back(file);
    }
    const Network& network = networks.begin()->second;
    return {std::bind_front(verify_all, network, properties, check),
            std::bind_front(audit_all, network, properties, check), claim_of_properties(check),
            files};
}

}  // namespace partita
