#include "run/results/json_lines.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "partita/error.hpp"
#include "run/names.hpp"
#include "run/proof_audit.hpp"
#include "run/results/header_json.hpp"
#include "run/results/packed_floats.hpp"

namespace partita {
namespace {

using namespace results;

/// Far above real use. It keeps a damaged header from exhausting memory.
constexpr std::int64_t input_limit = 1 << 30;
/// A header has three levels. This keeps a damaged line from exhausting the stack.
constexpr int depth_limit = 16;

/// A file's name need not be UTF-8.
std::string to_line(const Json& json) {
    return json.dump(-1, ' ', /*ensure_ascii=*/true, Json::error_handler_t::replace);
}

constexpr std::array record_names{std::pair("name", &Record::name),
                                  std::pair("label_name", &Record::label_name),
                                  std::pair("target_name", &Record::target_name)};

Json printed_json(const Record& record) {
    const Result& result = record.result;
    Json json;
    json["index"] = record.index;
    json["label"] = or_null(record.label);
    json["target"] = or_null(result.target);
    json["epsilon"] = or_null(record.epsilon);
    if (record.output) {
        json["output"] = *record.output;
    }
    for (const auto& [key, name] : record_names) {
        if (!(record.*name).empty()) {
            json[key] = record.*name;
        }
    }
    json["status"] = status_names[result.status];
    if (!is_decided(result.status)) {
        json["reason"] = result.reason;
    }
    json["lower"] = or_null(result.lower);
    json["upper"] = or_null(result.upper);
    json["decided_by"] = result.decided_by ? Json(stage_names[*result.decided_by]) : Json();
    if (record.implied_by) {
        json["implied_by"] = *record.implied_by;
    }
    json["seconds"] = result.seconds;
    json["root_bound"] = or_null(result.root_bound);
    json["binaries"] = result.binaries;
    json["nodes"] = result.nodes;
    json["witness"] = record.witness_file.empty() ? Json() : Json(record.witness_file);
    if (record.wants_proof) {
        json["proof"] = result.proof.empty() ? Json() : Json(result.proof);
    }
    if (!result.proof_notice.empty()) {
        json["proof_notice"] = result.proof_notice;
    }
    return json;
}

std::int64_t input_size(const std::vector<std::int64_t>& shape) {
    std::int64_t size = 1;
    for (const std::int64_t extent : shape) {
        if (extent < 1 || extent > input_limit / size) {
            refuse("input_shape");
        }
        size *= extent;
    }
    return size;
}

Result parse_result(const Json& json) {
    Result result{.status = named(json, "status", status_names),
                  .reason = optional<std::string>(json, "reason").value_or(""),
                  .lower = optional<double>(json, "lower"),
                  .upper = optional<double>(json, "upper"),
                  .target = optional<int>(json, "target"),
                  .root_bound = optional<double>(json, "root_bound"),
                  .binaries = required<int>(json, "binaries"),
                  .nodes = required<std::int64_t>(json, "nodes"),
                  .seconds = required<double>(json, "seconds"),
                  .proof = optional<std::string>(json, "proof").value_or(""),
                  .proof_notice = optional<std::string>(json, "proof_notice").value_or("")};
    if (optional<std::string>(json, "decided_by")) {
        result.decided_by = named(json, "decided_by", stage_names);
    }
    for (std::size_t i = 0; i < stage_times.size(); ++i) {
        result.stage_seconds.*stage_times[i] =
            required<double>(member(json, "stage_seconds"), stage_names.words[i].data());
    }
    return result;
}

Record parse_record(const Json& json, const ResultsHeader& header) {
    const auto class_at = [&](const char* key) {
        return header.pattern.has_classes() ? std::optional(required<int>(json, key))
                                            : std::nullopt;
    };
    Record record{.index = required<int>(json, "index"),
                  .label = class_at("label"),
                  .predicted = class_at("predicted"),
                  .epsilon = optional<double>(json, "epsilon"),
                  .implied_by = optional<double>(json, "implied_by"),
                  .timeout = optional<double>(json, "timeout"),
                  .result = parse_result(json),
                  .witness_file = optional<std::string>(json, "witness").value_or(""),
                  .wants_proof = json.contains("proof"),
                  .proof_stamp = optional<std::string>(json, "proof_stamp").value_or(""),
                  .output = optional<int>(json, "output")};
    for (const auto& [key, name] : record_names) {
        record.*name = optional<std::string>(json, key).value_or("");
    }
    if (!std::binary_search(header.selected.begin(), header.selected.end(), record.index)) {
        refuse("index");
    }
    if (!header.pattern.position(record.epsilon, record.output)) {
        refuse(record.output || header.pattern.output(0) ? "output" : "epsilon");
    }
    if (record.implied_by && !header.pattern.position(record.implied_by)) {
        refuse("implied_by");
    }
    const auto exact = optional<std::string>(json, "witness_float64_data");
    if (exact || optional<std::string>(json, "witness_data")) {
        const std::int64_t size = input_size(witness_shape(header.pattern, header.input_shape));
        if (exact) {
            record.result.witness = unpack_floats<double>(*exact, size);
        } else {
            const auto floats =
                unpack_floats<float>(required<std::string>(json, "witness_data"), size);
            record.result.witness.assign(floats.begin(), floats.end());
        }
        record.sample = unpack_floats<float>(required<std::string>(json, "sample_data"),
                                             input_size(header.input_shape));
    }
    return record;
}

}  // namespace

std::string header_line(const ResultsHeader& header) { return to_line(header_json(header)); }

std::string printed_line(const Record& record) { return to_line(printed_json(record)); }

std::string stored_line(const Record& record) {
    Json json = printed_json(record);
    json["predicted"] = or_null(record.predicted);
    json["timeout"] = or_null(record.timeout);
    for (std::size_t i = 0; i < stage_times.size(); ++i) {
        json["stage_seconds"][stage_names.words[i].data()] =
            record.result.stage_seconds.*stage_times[i];
    }
    if (!record.proof_stamp.empty()) {
        json["proof_stamp"] = record.proof_stamp;
    }
    if (!record.result.witness.empty()) {
        if (const std::optional<std::vector<float>> floats = as_floats(record.result.witness)) {
            json["witness_data"] = pack_floats(*floats);
        } else {
            json["witness_float64_data"] = pack_floats(record.result.witness);
        }
        json["sample_data"] = pack_floats(record.sample);
    }
    return to_line(json);
}

std::string audit_line(const Record& record) {
    const Result& result = record.result;
    Json json{{"index", record.index},
              {"epsilon", or_null(record.epsilon)},
              {"proof", result.proof},
              {"status", audit_status(result)}};
    if (record.output) {
        json["output"] = *record.output;
    }
    json["reason"] = result.reason.empty() ? Json() : Json(result.reason);
    json["lower"] = or_null(result.lower);
    json["upper"] = or_null(result.upper);
    json["seconds"] = result.seconds;
    return to_line(json);
}

std::string evaluation_line(int index, std::optional<int> label, std::optional<int> predicted,
                            std::span<const double> outputs, std::span<const std::string> classes) {
    Json json{{"index", index}, {"label", or_null(label)}, {"predicted", or_null(predicted)}};
    json["outputs"] = std::vector(outputs.begin(), outputs.end());
    for (const auto& [key, own] : {std::pair("label_name", label), {"predicted_name", predicted}}) {
        if (own && !classes.empty()) {
            json[key] = classes[*own];
        }
    }
    return to_line(json);
}

bool is_json(std::string_view line) { return Json::accept(line); }

std::variant<ResultsHeader, Record> parse_line(std::string_view line, const ResultsHeader* above) {
    const auto limit_depth = [](int depth, Json::parse_event_t /*event*/, Json& /*value*/) {
        if (depth > depth_limit) {
            throw InputError("the line is nested too deeply.");
        }
        return true;
    };
    const Json json = Json::parse(line, limit_depth, /*allow_exceptions=*/false);
    if (is_header(json)) {
        return parse_header(json);
    }
    if (above == nullptr) {
        throw InputError(
            "this is not a results file. One that --results wrote is plain UTF-8 text, with a "
            "header and each record on a line of its own.");
    }
    if (!json.is_object()) {
        throw InputError("the line is not a JSON object. Remove it to use the rest of the file.");
    }
    return parse_record(json, *above);
}

}  // namespace partita
