#include <fmt/core.h>

#include <utility>

#include "bounds/footprint.hpp"
#include "files/system_memory.hpp"
#include "graph/threads.hpp"
#include "partita/partita.hpp"
#include "verify/cases.hpp"
#include "verify/milp/export.hpp"
#include "verify/progress.hpp"
#include "verify/proof/auditing.hpp"
#include "verify/proof/proof_writer.hpp"
#include "verify/questions/distortion.hpp"
#include "verify/questions/range.hpp"
#include "verify/questions/robustness.hpp"
#include "verify/questions/validation.hpp"
#include "verify/questions/wrong_way.hpp"

namespace partita {
namespace {

/// Runs `work` under the options' limits on time and threads.
Result run(const Network& network, const Options& options,
           const std::function<Result(const Options&, const Deadline&)>& work) {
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
    const auto run_with = [&](const Options& own) {
        with_threads(options.threads, [&] { result = work(own, deadline); });
    };
    if (options.on_progress && options.on_progress.target<ProgressFromAnyThread>() == nullptr) {
        run_and_serve([&](const Courier& send_home) {
            Options relaying = options;
            relaying.on_progress = [&](const Result& standing) {
                send_home([&] { options.on_progress(standing); });
            };
            run_with(relaying);
        });
    } else {
        run_with(options);
    }
    result.seconds = watch.seconds();
    return result;
}

ProofWriter::Subject subject_of(const Network& network, const Query& query, bool has_radius,
                                const Options& options) {
    return {[&, has_radius] { return facets_of(network, query, has_radius); },
            [&](const std::filesystem::path& file) {
                return audit_proof(network, query, file, options);
            }};
}

/// Answers, and writes the proof if one is wanted. `finish` puts a result into the caller's terms.
Result answer_with_proof(const Model& model, const UnsafeSet& unsafe, Aim aim,
                         const Options& options, const Deadline& deadline,
                         ProofWriter::Subject subject,
                         const std::function<Result(Result)>& finish) {
    Options relaying = options;
    if (options.on_progress) {
        relaying.on_progress = [&](const Result& standing) {
            options.on_progress(finish(standing));
        };
    }
    ProofWriter writer(model, relaying, std::move(subject));
    const std::unique_ptr<EvidenceStore> store = writer.store_for(unsafe);
    Result result = answer(model, unsafe, aim, relaying, deadline, Depth::complete, store.get());
    writer.certify(result, [&] {
        aim == Aim::sign ? writer.take_verified(*store)
                         : writer.take_largest_margin(*store, result);
    });
    return finish(std::move(result));
}

Result answer_query(const Network& network, const Query& query, Aim aim, const Options& options) {
    check_query(network, query);
    return run(network, options, [&](const Options& own, const Deadline& deadline) {
        const Robustness robustness(network, query);
        if (std::optional<Result> wrong = robustness.misclassification()) {
            return *wrong;
        }
        return answer_with_proof(robustness.model(), robustness.within(query.epsilon), aim, own,
                                 deadline, subject_of(network, query, true, own),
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
    if (unsafe.ensemble && !result.witness.empty()) {
        const std::vector<double> joined = std::exchange(result.witness, {});
        for (const int input : unsafe.ensemble->witness_wiring) {
            result.witness.push_back(joined[input]);
        }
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
                                       const ProofWriter::Subject& subject) {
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
                                      subject, about_pairs);
    if (result.status == Status::violated) {
        own.on_progress = nullptr;
        result = as_asked(pairs, try_pairs_around(result.witness, slopes, pairs,
                                                  result.decided_by.value(), own, deadline));
    }
    const bool is_settled = result.status == Status::verified || result.status == Status::violated;
    return is_settled ? std::optional(std::move(result)) : std::nullopt;
}

void write(const Network& network, const UnsafeSet& unsafe, const std::filesystem::path& file,
           const Options& options) {
    const Result result = run(network, options, [&](const Options& own, const Deadline& deadline) {
        write_milp(network.model(), unsafe, file, own, deadline);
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
    const ProofWriter::Subject subject{[&] { return facets_of(network, unsafe); },
                                       [&](const std::filesystem::path& file) {
                                           return audit_proof(network, property, file, options);
                                       }};
    return run(shaped, options, [&](const Options& own, const Deadline& deadline) {
        const std::optional<SlopeQuestion> slopes = slope_question(unsafe);
        const std::optional<Result> by_slopes =
            slopes ? answer_by_slopes(*slopes, unsafe, own, deadline, subject) : std::nullopt;
        // With a tolerance, the pairs may have the proof that a MILP of the slopes has not.
        if (by_slopes && (by_slopes->proof_notice.empty() || slopes->highest_margin == 0)) {
            return *by_slopes;
        }
        const Result by_pairs =
            answer_with_proof(shaped.model(), unsafe, Aim::sign, own, deadline, subject,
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
    return run(network, options, [&](const Options& own, const Deadline& deadline) {
        const Robustness robustness(network, query);
        ProofWriter writer(robustness.model(), own, subject_of(network, query, false, own));
        return minimise_distortion(robustness, own, deadline, writer);
    });
}

InputRegion region_around(const Network& network, const Query& query) {
    check_neighbourhood(network, query);
    return InputRegion({.cases = {{Neighbourhood(query).within(query.epsilon), {Conjunction()}}},
                        .facets = region_facets(query, true)});
}

Result find_range(const Network& network, const InputRegion& region, int output,
                  const Options& options) {
    const RangeQuestion question = range_question(network, region, output);
    return run(question.network, options, [&](const Options& own, const Deadline& deadline) {
        ProofWriter writer(question.network.model(), own,
                           {[&] { return facets_of(network, region.unsafe(), output); },
                            [&](const std::filesystem::path& file) {
                                return audit_proof(network, region, output, file, own);
                            }});
        return enclose_output(question, own, deadline, writer);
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
    if (const UnsafeSet& unsafe = property.unsafe();
        !unsafe.source.empty() && !unsafe.mentions_outputs) {
        throw InputError(fmt::format(
            "{}: it says nothing of the outputs, so its MILP would not have the network in it. Add "
            "the constraint whose margin is to be maximised, such as (assert (>= Y_0 0)).",
            unsafe.source));
    }
    write(checked_network(network, property), property.unsafe(), file, options);
}

}  // namespace partita
