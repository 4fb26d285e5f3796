#include "python/binding/run.hpp"

#include <algorithm>

#include "cli/display/summary.hpp"
#include "cli/prepared_run.hpp"
#include "partita/error.hpp"
#include "run/property_attempt.hpp"
#include "run/results/json_lines.hpp"
#include "verify/validation.hpp"

namespace partita::python {
namespace {

Arguments parse(const Words& words, const Notify& notify) {
    std::vector<const char*> command{"partita"};
    for (const std::string& word : words) {
        if (word.find('\0') != std::string::npos) {
            throw InputError("a name or an option contains a null character.");
        }
        command.push_back(word.c_str());
    }
    Arguments arguments = parse_arguments(static_cast<int>(command.size()), command.data()).value();
    check_options(arguments.options);
    const std::vector<std::string> idle = idle_options(arguments.options);
    std::for_each(idle.begin(), idle.end(), notify);
    return arguments;
}

Notify collect_into(std::vector<std::string>& notices) {
    return [&notices](const std::string& notice) { notices.push_back(notice); };
}

}  // namespace

Run::Run(const Words& words, const Network& network, const HeldFiles& held)
    : arguments_(parse(words, collect_into(notices))),
      loaded_(load_study(arguments_.study, network, held, collect_into(notices))),
      progress_(!arguments_.quiet) {
    PreparedRun prepared = prepare_run(arguments_, loaded_);
    options_ = prepared.options;
    prepared.plan.on_sample = [this](std::span<const Record> finished) {
        std::transform(finished.begin(), finished.end(), std::back_inserter(records), stored_line);
    };
    run_.emplace(loaded_.study, std::move(prepared.plan));
}

void Run::run_locally(const ShouldStop& should_stop) {
    const auto tend_and_ask = [&] {
        tend();
        return should_stop();
    };
    run_.value().run_locally(options_, {.should_stop = tend_and_ask});
}

Query Run::query(const Attempt& attempt) const {
    return loaded_.study.query(attempt.index, attempt.radius);
}

void Run::finish(const Attempt& attempt, const std::string& record) {
    const ResultsHeader header{.input_shape = witness_shape(loaded_.study.network),
                               .question = {.radii = {query(attempt).epsilon}},
                               .selected = {0}};
    run_.value().finish(attempt, std::get<Record>(parse_line(record, &header)).result);
}

void Run::fail(const Attempt& attempt, const std::string& reason) {
    run_.value().finish(attempt, {.status = Status::error, .reason = reason});
}

void Run::tend() {
    run_.value().sync();
    progress_.update(run_->tallies(), run_->seconds_left());
}

void Run::close() {
    summary =
        summary_text(summarise(loaded_.study.question, is_labelled(), run_.value().tallies()));
    progress_.clear();
    run_.reset();
}

std::optional<std::string> verify_property(const Words& words, const Network& network,
                                           const Notify& notify, const ShouldStop& should_stop) {
    const Arguments arguments = parse(words, notify);
    const auto solver = [&](const Attempt& /*attempt*/, const Reporter& reporter) {
        const Stopwatch stopwatch;
        return attempt_property(arguments.property, network, arguments.options, reporter, stopwatch)
            .result;
    };
    const std::optional<Result> result =
        run_in_worker(solver, {.timeout = arguments.options.timeout}, {should_stop, notify});
    if (!result) {
        return std::nullopt;
    }
    Record record{.result = *result};
    if (!is_refuted(result->status)) {
        record.drop_tensors();  // The best point found would pass for a counterexample.
    }
    return stored_line(record);
}

}  // namespace partita::python
