#include <fmt/core.h>

#include "files/system_memory.hpp"
#include "graph/footprint.hpp"
#include "graph/threads.hpp"
#include "partita/partita.hpp"
#include "verify/cases.hpp"
#include "verify/distortion.hpp"
#include "verify/milp/export.hpp"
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

Result answer_query(const Network& network, const Query& query, Aim aim, const Options& options) {
    check_query(network, query);
    return run(network, options, [&](const Deadline& deadline) {
        const Robustness robustness(network, query);
        if (std::optional<Result> wrong = robustness.misclassification()) {
            return *wrong;
        }
        Options relaying = options;
        if (options.on_progress) {
            relaying.on_progress = [&](const Result& standing) {
                options.on_progress(robustness.with_class(standing));
            };
        }
        return robustness.with_class(
            answer(network.model(), robustness.within(query.epsilon), aim, relaying, deadline));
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
    Options relaying = options;
    if (options.on_progress) {
        relaying.on_progress = [&](const Result& standing) {
            options.on_progress(without_target(standing));
        };
    }
    return run(shaped, options, [&](const Deadline& deadline) {
        return without_target(
            answer(shaped.model(), property.unsafe(), Aim::sign, relaying, deadline));
    });
}

Result find_adversary(const Network& network, const Query& query, const Options& options) {
    return answer_query(network, query, Aim::maximum, options);
}

Result find_distortion(const Network& network, const Query& query, const Options& options) {
    check_query(network, query);
    return run(network, options, [&](const Deadline& deadline) {
        return minimise_distortion(network, query, options, deadline);
    });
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
