#include "run/property_run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <iterator>
#include <sstream>

#include "files/write_file.hpp"
#include "graph/deadline.hpp"
#include "graph/unsafe_set.hpp"
#include "partita/partita.hpp"
#include "run/load_study.hpp"
#include "run/overwriting.hpp"
#include "run/results/proof_file.hpp"
#include "run/results/query_folder.hpp"
#include "run/results/result_file.hpp"
#include "run/results/tally.hpp"
#include "run/results/witness_file.hpp"
#include "run/stale_verdicts.hpp"
#include "run/workers/cores.hpp"
#include "run/workers/worker_pool.hpp"

namespace partita {
namespace {

/// Only the worker knows the network, so it attaches the shape of a witness and the text of the
/// result file. It writes nothing itself, as the caller's streams are not its own.
constexpr const char* shape_attachment = "shape";
constexpr const char* result_attachment = "result";

Result load_and_verify(const Request& request, const std::optional<Network>& loaded,
                       const std::filesystem::path& proof, const Reporter& reporter) {
    const Stopwatch stopwatch;
    const Network network = loaded ? *loaded : load_model(request, reporter.notice);
    const Property property = load_property(request.property, network);
    std::for_each(property.notices().begin(), property.notices().end(), reporter.notice);

    Options options = request.options;
    options.threads = share_cores(1, options.threads, 1).threads;
    options.timeout = time_left(options.timeout, stopwatch.seconds());
    options.on_progress = reporter.progress;
    options.proof_file = proof;
    Result result = verify(network, property, options);
    if (is_refuted(result.status)) {
        const std::vector<std::int64_t> shape =
            witness_shape(network_for(property.unsafe(), network));
        reporter.attach(shape_attachment, fmt::to_string(fmt::join(shape, " ")));
        if (!request.result_file.empty()) {
            reporter.attach(result_attachment, result_file_text(network, property, result));
        }
    }
    return result;
}

Record answer_property(const Request& request, const std::optional<Network>& loaded,
                       const Supervisor& supervisor, Attachments& attachments) {
    const auto file_in = [&](const std::filesystem::path& folder, const FileKind& kind) {
        const std::array inputs{request.model, request.property};
        return folder.empty() ? folder
                              : QueryFolder(folder, kind, {}, inputs).file(0, std::nullopt);
    };
    const std::filesystem::path witness = file_in(request.witness_dir, witness_files);
    const std::filesystem::path proof = file_in(request.proof_dir, proof_files);
    if (!proof.empty()) {
        remove_proof(proof);
    }
    const auto solver = [&](const Attempt& /*attempt*/, const Reporter& reporter) {
        return load_and_verify(request, loaded, proof, reporter);
    };
    const Tally tally(1);
    const auto show_progress = [&] { supervisor.on_progress({&tally, 1}, std::nullopt); };
    const Stopwatch stopwatch;
    const std::optional<Result> result =
        run_in_worker(solver, {.timeout = request.options.timeout},
                      supervisor.with_step(show_progress), &attachments);
    Record record{
        .result = result.value_or(Result{.reason = "interrupted", .seconds = stopwatch.seconds()}),
        .wants_proof = !proof.empty()};
    if (!is_refuted(record.result.status)) {
        record.drop_tensors();  // The best point found would pass for a counterexample.
        attachments.clear();
    }
    std::istringstream extents(attachments[shape_attachment]);
    record.witness_shape.assign(std::istream_iterator<std::int64_t>(extents), {});
    if (!witness.empty()) {
        record.witness_file =
            store_witness(witness, witness_npy(record.result, record.witness_shape));
    }
    if (const std::optional<std::string> notice = missing_proof_notice(record)) {
        supervisor.on_notice(*notice);
    }
    return record;
}

}  // namespace

Record run_property(const Request& request, const std::optional<Network>& loaded,
                    const Supervisor& supervisor) {
    const std::filesystem::path& file = request.result_file;
    Attachments attachments;
    if (file.empty()) {
        return answer_property(request, loaded, supervisor, attachments);
    }
    refuse_overwriting(file, std::array{request.model, request.property});
    refuse_overwriting_results(file);
    if (!is_stream(file)) {
        // The side files that hold a model's weights are not known until it is loaded.
        if (holds_binary_data(file) && !starts_with_verdict(start_of(file))) {
            throw InputError(fmt::format(
                "{}: this file is not text, so it may be an input, and would be overwritten.",
                file.string()));
        }
        // However the run ends, an earlier verdict must not pass for this one's.
        replace_verdict(file, result_file_text(Status::unknown));
    }
    Record record;
    try {
        record = answer_property(request, loaded, supervisor, attachments);
    } catch (const std::exception&) {
        write_file(file, result_file_text(Status::error));
        throw;
    }
    const Status status = record.result.status;
    write_file(file,
               is_refuted(status) ? attachments[result_attachment] : result_file_text(status));
    return record;
}

}  // namespace partita
