#include "run/property_run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <sstream>

#include "files/text.hpp"
#include "files/write_file.hpp"
#include "graph/deadline.hpp"
#include "graph/unsafe_set.hpp"
#include "inputs/vnnlib/parse.hpp"
#include "onnx_import/standard.hpp"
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
#include "verify/progress.hpp"

namespace partita {
namespace {

/// Only the worker knows the network, so it attaches the shape of a witness and the text of the
/// result file. It writes nothing itself, as the caller's streams are not its own.
constexpr const char* shape_attachment = "shape";
constexpr const char* result_attachment = "result";

/// Before the name of a tensor, whose bytes it has.
constexpr std::string_view tensor_attachment = "tensor ";

void attach_witness(const Request& request, const Network& network, const Property& property,
                    const Result& result, const Reporter& reporter) {
    const UnsafeSet& unsafe = property.unsafe();
    const std::vector<std::int64_t> shape = unsafe.ensemble
                                                ? unsafe.ensemble->witness_shape
                                                : witness_shape(network_for(unsafe, network));
    reporter.attach(shape_attachment, fmt::to_string(fmt::join(shape, " ")));
    if (!request.result_file.empty() || !request.networks.empty()) {
        reporter.attach(result_attachment, result_file_text(network, property, result));
    }
    if (request.assignment_dir.empty()) {
        return;
    }
    for (const auto& [tensor, values] : assignments_of(network, property, result)) {
        reporter.attach(std::string(tensor_attachment) + tensor.name,
                        tensor_proto(tensor.name, tensor.model_type, tensor.shape, values));
    }
}

void write_tensors(const Request& request, const Attachments& attachments) {
    for (const auto& [key, bytes] : attachments) {
        if (key.starts_with(tensor_attachment)) {
            const auto file =
                request.assignment_dir / (key.substr(tensor_attachment.size()) + ".pb");
            refuse_overwriting(file, request.operands());
            write_file(file, bytes);
        }
    }
}

Result load_and_verify(const Request& request, const Networks& loaded,
                       const std::filesystem::path& proof, const Reporter& reporter) {
    const Stopwatch stopwatch;
    const Networks networks = loaded.empty() ? load_networks(request) : loaded;
    const Network& network = networks.begin()->second;
    const bool accepts_empty = request.is_standard || !request.result_file.empty();
    const Property property =
        vnnlib::load(request.property, networks,
                     accepts_empty ? vnnlib::IfEmpty::accept : vnnlib::IfEmpty::refuse);
    std::ranges::for_each(property.notices(), reporter.notice);
    const std::vector<DeclaredTensor>& tensors = property.unsafe().tensors;
    if (!request.assignment_dir.empty() && tensors.empty()) {
        throw InputError(request.property.string() +
                         ": --serialise-assignments needs the tensors of VNN-LIB 2.0.");
    }
    if (!request.networks.empty() && std::ranges::any_of(tensors, [](const DeclaredTensor& tensor) {
            return lower_case(tensor.element_type) != "real";
        })) {
        reporter.notice(
            "`unsat` is proven in real arithmetic, whatever element types are declared.");
    }

    Options options = request.options;
    options.threads = share_cores(1, options.threads, 1).threads;
    options.timeout = time_left(options.timeout, stopwatch.seconds());
    options.on_progress = ProgressFromAnyThread{reporter.progress};
    options.proof_file = proof;
    Result result = verify(network, property, options);
    if (is_refuted(result.status)) {
        attach_witness(request, network, property, result, reporter);
    }
    return result;
}

Record answer_property(const Request& request, const Networks& loaded, const Supervisor& supervisor,
                       Attachments& attachments) {
    const auto file_in = [&](const std::filesystem::path& folder, const FileKind& kind) {
        return folder.empty() ? folder : QueryFolder(folder, kind, {}, request.operands()).file(0);
    };
    const std::filesystem::path witness = file_in(request.witness_dir, witness_files);
    const std::filesystem::path proof = file_in(request.proof_dir, proof_files);
    file_in(request.assignment_dir, {"assignment", "assignments", ".pb"});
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
    write_tensors(request, attachments);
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

PropertyAnswer run_property(const Request& request, const Networks& loaded,
                            const Supervisor& supervisor) {
    const std::filesystem::path& file = request.result_file;
    Attachments attachments;
    const auto answer = [&] {
        PropertyAnswer found{answer_property(request, loaded, supervisor, attachments)};
        const Status status = found.record.result.status;
        found.text = is_refuted(status) ? attachments[result_attachment] : result_file_text(status);
        return found;
    };
    if (file.empty()) {
        return answer();
    }
    refuse_overwriting(file, request.operands());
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
    PropertyAnswer found;
    try {
        found = answer();
    } catch (const std::exception&) {
        write_file(file, result_file_text(Status::error));
        throw;
    }
    write_file(file, found.text);
    return found;
}

}  // namespace partita
