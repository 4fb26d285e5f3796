#include "python/host/held_run.hpp"

#include <algorithm>

#include "files/write_file.hpp"
#include "partita/error.hpp"
#include "run/display/printable.hpp"
#include "run/display/summary.hpp"
#include "run/results/json_lines.hpp"

namespace partita::python {
namespace {

/// Those that all attempts share are left out. A sample is already divided and in the model's
/// order.
Json options_of(const Study& study, const Attempt& attempt) {
    const QueryPattern& pattern = study.pattern;
    Json options{{"timeout", attempt.timeout ? Json(*attempt.timeout) : Json()}};
    const auto add = [&](const char* name, const auto& values) {
        if (!values.empty()) {
            options[name] = values;
        }
    };
    add("increasing", pattern.increasing);
    add("decreasing", pattern.decreasing);
    const std::optional<int> output = pattern.output(attempt.radius);
    add("outputs", output ? std::vector{*output} : pattern.outputs);
    if (study.region) {
        return options;
    }
    const Query query = study.query(attempt.index, attempt.radius);
    options.update({{"epsilon", query.epsilon}, {"divide_by", 1}, {"layout", "as-is"}});
    add("samples", std::vector<std::vector<double>>{query.input});
    if (pattern.has_classes()) {
        const auto label_of = [&labels = study.network.class_labels()](int index) {
            return labels.empty() ? Json(index) : Json(labels[index]);
        };
        options["labels"] = Json::array({label_of(query.label)});
        if (const int* target = std::get_if<int>(&query.target)) {
            options["target"] = label_of(*target);
        }
    }
    add("mean", query.mean);
    add("std", query.std);
    add("scale", query.scale);
    // JSON has no infinity.
    constexpr double far = std::numeric_limits<double>::max();
    for (const auto [lower, upper] : query.clips) {
        options["clip_file"].push_back(Json::array({std::max(lower, -far), std::min(upper, far)}));
    }
    return options;
}

Attempt attempt_of(const Json& json) {
    return {.index = json.at("index"), .radius = json.at("radius")};
}

}  // namespace

HeldRun::HeldRun(const Request& request, Study study, Screen screen)
    : study_(std::move(study)), progress_(request.quiet ? Screen() : std::move(screen)) {
    run_.emplace(study_, request, [this](std::span<const Record> finished) {
        std::ranges::transform(finished, std::back_inserter(records_), stored_line);
    });
}

void HeldRun::serve(Channel& channel) {
    std::vector<std::string> columns = study_.samples.columns;
    std::ranges::transform(columns, columns.begin(), printable);
    const std::vector<std::string>& classes = study_.samples.classes;
    channel.send(
        {{{"answer",
           {{"is_labelled", !study_.samples.labels.empty()},
            {"has_classes", study_.pattern.has_classes()},
            {"witness_shape", witness_shape(study_.pattern, witness_shape(study_.network))},
            {"classes", classes},
            {"columns", columns}}}}});
    while (const std::optional<Message> step = run_ ? channel.receive() : std::nullopt) {
        const Json& json = step->json;
        Json answer;
        if (json.at("step") == "run_locally") {
            run_->run_locally({.should_stop = [&] { return channel.has_hung_up(); },
                               .on_progress = std::bind_front(&ProgressDisplay::update, &progress_),
                               .on_standing = std::bind_front(&ProgressDisplay::note, &progress_)});
        } else if (json.at("step") == "next") {
            answer = next();
        } else if (json.at("step") == "finish") {
            finish(attempt_of(json), json.at("record"), step->bytes(json.at("proof")));
        } else if (json.at("step") == "fail") {
            run_->finish(attempt_of(json), {.status = Status::error, .reason = json.at("reason")});
        } else if (json.at("step") == "tend") {
            run_->sync();
            progress_.update(run_->tallies(), run_->seconds_left());
        } else {
            answer = close();
        }
        channel.send({{{"answer", std::move(answer)}}});
    }
    progress_.clear();
}

Json HeldRun::next() {
    const std::optional<Attempt> attempt = run_.value().next();
    if (!attempt) {
        return nullptr;
    }
    return {{"index", attempt->index},
            {"radius", attempt->radius},
            {"options", options_of(study_, *attempt)}};
}

void HeldRun::finish(const Attempt& attempt, const std::string& record, std::string_view proof) {
    const ResultsHeader header{
        .input_shape = witness_shape(study_.network), .pattern = study_.pattern, .selected = {0}};
    Result result = std::get<Record>(parse_line(record, &header)).result;
    if (!result.proof.empty()) {
        try {
            write_file(run_.value().proof_file(attempt), proof);
        } catch (const InputError& error) {
            result.proof.clear();
            result.proof_notice = error.what();
        }
    }
    run_.value().finish(attempt, std::move(result));
}

Json HeldRun::close() {
    const std::string summary =
        summary_text(summarise(study_.pattern, !study_.samples.labels.empty(),
                               run_.value().tallies(), run_.value().classes()));
    progress_.clear();
    run_.reset();
    return {{"records", std::move(records_)}, {"summary", summary}};
}

}  // namespace partita::python
