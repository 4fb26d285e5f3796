#include <fmt/core.h>

#include "files/system_memory.hpp"
#include "graph/footprint.hpp"
#include "graph/threads.hpp"
#include "partita/partita.hpp"
#include "verify/cases.hpp"
#include "verify/distortion.hpp"
#include "verify/milp/export.hpp"
#include "verify/proof/auditing.hpp"
#include "verify/proof/notary.hpp"
#include "verify/robustness.hpp"
#include "verify/validation.hpp"

namespace partita {
namespace {

/// Runs `work` under the options' limits on time and threads.
Result run(const Network& network, const Options& options,
           const std::function<Result(const Deadline&)>& work) {
    const Stopwatch watch;
    check_options(options);
    check_model_size(network, options);
    const Deadline deadline(options.timeout.value_or(infinity));
    if (const std::int64_t need = footprint_of(network.model().graph).query;
        need >= notable_bytes && need > free_bytes()) {
        return {.status = Status::error,
                .reason = fmt::format("out of memory: the query needs about {}, and {} is free",
                                      describe_bytes(need), describe_bytes(free_bytes()))};
    }
    Result result;
    with_threads(options.threads, [&] { result = work(deadline); });
    result.seconds = watch.seconds();
    return result;
}

Notary::Check check_of(const Network& network, const Query& query, const Options& options) {
    return [&](const std::filesystem::path& file) {
        return audit_proof(network, query, file, options);
    };
}

/// Answers, and writes the proof if one is wanted. `finish` puts a result into the caller's terms.
Result answer_with_proof(const Model& model, const UnsafeSet& unsafe, Aim aim,
                         const Options& options, const Deadline& deadline, Notary::Check check,
                         const std::function<Result(Result)>& finish) {
    Options relaying = options;
    if (options.on_progress) {
        relaying.on_progress = [&](const Result& standing) {
            options.on_progress(finish(standing));
        };
    }
    Notary notary(model, relaying, std::move(check));
    const std::unique_ptr<Docket> docket = notary.docket_for(unsafe);
    Result result = answer(model, unsafe, aim, relaying, deadline, Depth::complete, docket.get());
    notary.certify(result, [&] {
        aim == Aim::sign ? notary.take_verified(*docket)
                         : notary.take_largest_margin(*docket, result);
    });
    return finish(std::move(result));
}

Result answer_query(const Network& network, const Query& query, Aim aim, const Options& options) {
    check_query(network, query);
    return run(network, options, [&](const Deadline& deadline) {
        const Robustness robustness(network, query);
        if (std::optional<Result> wrong = robustness.misclassification()) {
            return *wrong;
        }
        return answer_with_proof(network.model(), robustness.within(query.epsilon), aim, options,
                                 deadline, check_of(network, query, options),
                                 std::bind_front(&Robustness::with_class, &robustness));
    });
}

/// A property holds indices, so it must not meet a network that it was not read for.
Network checked(const Network& network, const Property& property) {
    Network shaped = network_for(property.unsafe(), network);
    check_property(shaped, property);
    return shaped;
}

void write(const Network& network, const UnsafeSet& unsafe, const std::filesystem::path& file,
           const Options& options) {
    const Result result = run(network, options, [&](const Deadline& deadline) {
        write_milp(network.model(), unsafe, file, options, deadline);
        return Result{};
    });
    if (result.status == Status::error) {
        throw InputError(fmt::format("{}: {}.", file.string(), result.reason));
    }
}

}  // namespace

Result verify(const Network& network, const Query& query, const Options& options) {
    return answer_query(network, query, Aim::sign, options);
}

Result verify(const Network& network, const Property& property, const Options& options) {
    const Network shaped = checked(network, property);
    const auto without_target = [](Result result) {
        result.target.reset();
        return result;
    };
    const auto check = [&](const std::filesystem::path& file) {
        return audit_proof(network, property, file, options);
    };
    return run(shaped, options, [&](const Deadline& deadline) {
        return answer_with_proof(shaped.model(), property.unsafe(), Aim::sign, options, deadline,
                                 check, without_target);
    });
}

Result find_adversary(const Network& network, const Query& query, const Options& options) {
    return answer_query(network, query, Aim::maximum, options);
}

Result find_distortion(const Network& network, const Query& query, const Options& options) {
    check_query(network, query);
    return run(network, options, [&](const Deadline& deadline) {
        Notary notary(network.model(), options, check_of(network, query, options));
        return minimise_distortion(network, query, options, deadline, notary);
    });
}

Audit audit_proof(const Network& network, const Query& query, const std::filesystem::path& file,
                  const Options& options) {
    check_query(network, query);
    check_options(options);
    return audit_query(audit::Auditor(network.model().graph), network, query, std::nullopt, file,
                       options);
}

Audit audit_proof(const Network& network, const Property& property,
                  const std::filesystem::path& file, const Options& options) {
    const Network shaped = checked(network, property);
    check_options(options);
    return audit_property(audit::Auditor(shaped.model().graph), property.unsafe(), file, options);
}

void export_milp(const Network& network, const Query& query, const std::filesystem::path& file,
                 const Options& options) {
    check_query(network, query);
    write(network, Robustness(network, query).within(query.epsilon), file, options);
}

void export_milp(const Network& network, const Property& property,
                 const std::filesystem::path& file, const Options& options) {
    write(checked(network, property), property.unsafe(), file, options);
}

}  // namespace partita
