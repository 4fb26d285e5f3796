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
#include "verify/range.hpp"
#include "verify/robustness.hpp"
#include "verify/slopes/wrong_way.hpp"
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
        return answer_with_proof(robustness.model(), robustness.within(query.epsilon), aim, options,
                                 deadline, check_of(network, query, options),
                                 std::bind_front(&Robustness::with_target, &robustness));
    });
}

bool constrains_inputs(const UnsafeCase& unsafe) {
    return std::ranges::any_of(unsafe.conjunctions, [&](const Conjunction& conjunction) {
        return std::ranges::any_of(conjunction, [&](const Constraint& constraint) {
            return !constraint.inputs.empty() && !trims_face(constraint, unsafe.region);
        });
    });
}

/// Puts the witness and its conjunction into the terms of the property's user.
Result as_asked(const UnsafeSet& unsafe, Result result) {
    const auto spread = [&](auto& values) {
        const auto joined = values;
        values.resize(joined.empty() ? 0 : unsafe.ensemble->witness_wiring.size());
        for (std::size_t k = 0; k < values.size(); ++k) {
            values[k] = joined[unsafe.ensemble->witness_wiring[k]];
        }
    };
    if (unsafe.ensemble) {
        spread(result.witness);
        spread(result.witness_float64);
    }
    result.target = result.target && !unsafe.subjects.empty()
                        ? std::optional(unsafe.subjects[*result.target])
                        : std::nullopt;
    // The engines' margin is the least of the output's excess and of the inputs' room.
    if (!unsafe.subjects.empty() && std::ranges::any_of(unsafe.cases, constrains_inputs)) {
        result.upper = result.upper <= 0 ? result.upper : std::nullopt;
        result.lower = result.lower > 0 ? result.lower : std::nullopt;
    }
    return result;
}

/// Gives nothing if the slopes settle nothing, and the pairs themselves have to be searched.
std::optional<Result> answer_by_slopes(const SlopeQuestion& slopes, const UnsafeSet& pairs,
                                       const Options& options, const Deadline& deadline,
                                       const Notary::Check& check) {
    // Only a tolerance gives the pairs' own search much of a chance.
    const double share_of_time = slopes.highest_margin < 0 ? 0.5 : 0.9;
    const auto about_pairs = [&](Result result) {
        result.lower = result.root_bound = std::nullopt;
        result.upper =
            result.status == Status::verified ? std::optional(slopes.highest_margin) : std::nullopt;
        result.target.reset();
        return result;
    };
    Options own = options;
    if (options.on_progress) {
        own.on_progress = [&](const Result& standing) {
            options.on_progress(standing.status == Status::violated
                                    ? as_if_out_of_time({}, standing.activity)
                                    : standing);
        };
    }
    Result result = answer_with_proof(slopes.model, slopes.unsafe, Aim::sign, own,
                                      deadline.within(share_of_time * deadline.seconds_left()),
                                      check, about_pairs);
    if (result.status == Status::violated) {
        own.on_progress = nullptr;
        result = as_asked(pairs, try_pairs_around(exact_witness(result), slopes, pairs,
                                                  result.decided_by.value(), own, deadline));
    }
    const bool is_settled = result.status == Status::verified || result.status == Status::violated;
    return is_settled ? std::optional(std::move(result)) : std::nullopt;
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
    const Network shaped = checked_network(network, property);
    const UnsafeSet& unsafe = property.unsafe();
    const auto check = [&](const std::filesystem::path& file) {
        return audit_proof(network, property, file, options);
    };
    return run(shaped, options, [&](const Deadline& deadline) {
        const std::optional<SlopeQuestion> slopes = slope_question(unsafe);
        const std::optional<Result> by_slopes =
            slopes ? answer_by_slopes(*slopes, unsafe, options, deadline, check) : std::nullopt;
        // With a tolerance, the pairs may have the proof that a MILP of the slopes has not.
        if (by_slopes && (by_slopes->proof_notice.empty() || slopes->highest_margin == 0)) {
            return *by_slopes;
        }
        const Result by_pairs =
            answer_with_proof(shaped.model(), unsafe, Aim::sign, options, deadline, check,
                              std::bind_front(as_asked, std::cref(unsafe)));
        const bool is_open =
            by_pairs.status != Status::verified && by_pairs.status != Status::violated;
        return by_slopes && is_open ? *by_slopes : by_pairs;
    });
}

Result find_adversary(const Network& network, const Query& query, const Options& options) {
    return answer_query(network, query, Aim::maximum, options);
}

Result find_distortion(const Network& network, const Query& query, const Options& options) {
    check_query(network, query);
    return run(network, options, [&](const Deadline& deadline) {
        const Robustness robustness(network, query);
        Notary notary(robustness.model(), options, check_of(network, query, options));
        return minimise_distortion(robustness, options, deadline, notary);
    });
}

InputRegion region_around(const Network& network, const Query& query) {
    check_neighbourhood(network, query);
    return InputRegion({.cases = {{Neighbourhood(query).within(query.epsilon), {Conjunction()}}}});
}

Result find_range(const Network& network, const InputRegion& region, int output,
                  const Options& options) {
    const RangeQuestion question = range_question(network, region, output);
    return run(question.network, options, [&](const Deadline& deadline) {
        Notary notary(question.network.model(), options, [&](const std::filesystem::path& file) {
            return audit_proof(network, region, output, file, options);
        });
        return enclose_output(question, options, deadline, notary);
    });
}

Audit audit_proof(const Network& network, const Query& query, const std::filesystem::path& file,
                  const Options& options) {
    return Auditing(network).of_query(query, std::nullopt, file, options);
}

Audit audit_proof(const Network& network, const Property& property,
                  const std::filesystem::path& file, const Options& options) {
    return Auditing(network).of_property(property, file, options);
}

Audit audit_proof(const Network& network, const InputRegion& region, int output,
                  const std::filesystem::path& file, const Options& options) {
    return Auditing(network).of_range(region, output, file, options);
}

void export_milp(const Network& network, const Query& query, const std::filesystem::path& file,
                 const Options& options) {
    check_query(network, query);
    const Robustness robustness(network, query);
    write(robustness.network(), robustness.within(query.epsilon), file, options);
}

void export_milp(const Network& network, const Property& property,
                 const std::filesystem::path& file, const Options& options) {
    write(checked_network(network, property), property.unsafe(), file, options);
}

}  // namespace partita
