#include "run/results/json_lines.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <nlohmann/json.hpp>

#include "partita/error.hpp"
#include "run/index_ranges.hpp"
#include "run/names.hpp"
#include "run/proof_audit.hpp"
#include "run/results/packed_floats.hpp"

namespace partita {
namespace {

using Json = nlohmann::ordered_json;

constexpr std::string_view format_name = "partita-results";
constexpr int newest_version = 2;
/// Far above real use. They keep a damaged header from exhausting memory.
constexpr int sample_limit = 100'000'000;
constexpr std::int64_t input_limit = 1 << 30;
/// A header has three levels. This keeps a damaged line from exhausting the stack.
constexpr int depth_limit = 16;

template <class Value>
Json or_null(const std::optional<Value>& value) {
    return value ? Json(*value) : Json();
}

/// A file's name need not be UTF-8.
std::string to_line(const Json& json) {
    return json.dump(-1, ' ', /*ensure_ascii=*/true, Json::error_handler_t::replace);
}

/// The oldest that can hold the pattern. An older release would not see what it lacks, and so must
/// refuse the file.
int version_for(const QueryPattern& pattern) {
    const bool is_plain = pattern.has_classes() && pattern.norm != Norm::l2 &&
                          pattern.scale.empty() && pattern.clips.empty();
    return is_plain ? 1 : 2;
}

/// JSON has no infinity, so an open end is null.
Json clips_json(const std::vector<Clip>& clips) {
    Json json = Json::array();
    for (const auto [lower, upper] : clips) {
        json.push_back(Json::array({lower, upper}));
    }
    return json;
}

Json target_json(const QueryPattern& pattern) {
    if (!pattern.targets.empty()) {
        return pattern.targets;
    }
    const int* single = std::get_if<int>(&pattern.target);
    return single != nullptr ? Json(*single) : Json(target_name(pattern.target));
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

[[noreturn]] void refuse(const char* key) {
    throw InputError(fmt::format("\"{}\" is missing or has a value that cannot be used.", key));
}

/// The library would turn 1.5 or true into an integer, and wrap one that is too large.
template <class Value>
bool holds(const Json& json) {
    if constexpr (std::is_same_v<Value, bool>) {
        return json.is_boolean();
    } else if constexpr (std::is_integral_v<Value>) {
        return json.is_number_unsigned() &&
               json.get<std::uint64_t>() <= std::numeric_limits<Value>::max();
    } else if constexpr (std::is_floating_point_v<Value>) {
        return json.is_number();
    } else if constexpr (std::is_same_v<Value, std::string>) {
        return json.is_string();
    } else {
        return json.is_array() &&
               std::all_of(json.begin(), json.end(), holds<typename Value::value_type>);
    }
}

const Json& member(const Json& object, const char* key) {
    if (!object.contains(key)) {
        refuse(key);
    }
    return object[key];
}

template <class Value>
Value required(const Json& object, const char* key) {
    if (!holds<Value>(member(object, key))) {
        refuse(key);
    }
    return object[key].get<Value>();
}

template <class Value>
std::optional<Value> optional(const Json& object, const char* key) {
    if (!object.contains(key) || object[key].is_null()) {
        return std::nullopt;
    }
    return required<Value>(object, key);
}

template <class Enum, std::size_t count>
Enum named(const Json& object, const char* key, const Names<Enum, count>& names) {
    const std::optional<Enum> value = names.find(required<std::string>(object, key));
    if (!value) {
        refuse(key);
    }
    return *value;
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

std::vector<Clip> parse_clips(const Json& json) {
    std::vector<Clip> clips;
    for (const Json& ends : json) {
        const auto is_end = [](const Json& end) { return end.is_null() || end.is_number(); };
        if (!json.is_array() || !ends.is_array() || ends.size() != 2 || !is_end(ends[0]) ||
            !is_end(ends[1])) {
            refuse("clips");
        }
        clips.push_back({ends[0].is_null() ? -HUGE_VAL : ends[0].get<double>(),
                         ends[1].is_null() ? HUGE_VAL : ends[1].get<double>()});
    }
    return clips;
}

/// Adds the fields of version 2.
void parse_further_fields(const Json& json, QueryPattern& pattern) {
    pattern.scale = required<std::vector<double>>(json, "scale");
    pattern.clips = parse_clips(member(json, "clips"));
    pattern.tolerance = optional<double>(json, "tolerance");
    pattern.increasing = required<std::vector<int>>(json, "increasing");
    pattern.decreasing = required<std::vector<int>>(json, "decreasing");
    pattern.outputs = required<std::vector<int>>(json, "outputs");
}

QueryPattern parse_pattern(const Json& json) {
    QueryPattern pattern{.kind = named(json, "problem", kind_names),
                         .radii = required<std::vector<double>>(json, "epsilon"),
                         .norm = named(json, "norm", norm_names),
                         .mean = required<std::vector<double>>(json, "mean"),
                         .std = required<std::vector<double>>(json, "std"),
                         .gap = optional<double>(json, "gap").value_or(0)};
    if (json.contains("scale")) {
        parse_further_fields(json, pattern);
    }
    if (pattern.kind == QueryKind::range && pattern.outputs.empty()) {
        refuse("outputs");
    }
    const std::vector<double>& radii = pattern.radii;
    if ((pattern.is_robustness() && radii.empty() != (pattern.kind == QueryKind::distortion)) ||
        std::adjacent_find(radii.begin(), radii.end(), std::greater_equal()) != radii.end()) {
        refuse("epsilon");
    }
    if (const auto clip = optional<std::vector<double>>(json, "clip")) {
        if (clip->size() != 2) {
            refuse("clip");
        }
        pattern.clip = Clip{clip->front(), clip->back()};
    }
    const Json& target = member(json, "target");
    if (target.is_array()) {
        pattern.targets = required<std::vector<int>>(json, "target");
    } else if (target == target_name(RunnerUp{})) {
        pattern.target = RunnerUp{};
    } else if (target != target_name(AllTargets{})) {
        pattern.target = required<int>(json, "target");
    }
    return pattern;
}

ResultsHeader parse_header(const Json& json) {
    const int version = required<int>(json, "version");
    if (version < 1 || version > newest_version) {
        throw InputError(fmt::format(
            "the results have format version {}, but this release reads versions 1 to {}.", version,
            newest_version));
    }
    const Json& model = member(json, "model");
    const Json& samples = member(json, "samples");
    ResultsHeader header{.program_version = required<std::string>(json, "program"),
                         .model_name = required<std::string>(model, "name"),
                         .model_hashes = required<std::vector<std::string>>(model, "sha256"),
                         .output_name = required<std::string>(model, "output_name"),
                         .input_shape = required<std::vector<std::int64_t>>(model, "input_shape"),
                         .samples_name = required<std::string>(samples, "name"),
                         .samples_hash = required<std::string>(samples, "sha256"),
                         .sample_count = required<int>(samples, "count"),
                         .is_labelled = required<bool>(samples, "labelled"),
                         .pattern = parse_pattern(member(json, "query"))};
    if (version != version_for(header.pattern)) {
        throw InputError(fmt::format("the header has format version {}, but a query of version {}.",
                                     version, version_for(header.pattern)));
    }
    header.other_name = optional<std::string>(model, "other_name").value_or("");
    header.columns =
        optional<std::vector<std::string>>(samples, "columns").value_or(header.columns);
    if (header.sample_count > sample_limit) {
        refuse("count");
    }
    header.selected =
        indices_in(parse_ranges(required<std::string>(json, "selected")), header.sample_count);
    return header;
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
    if (const auto witness = optional<std::string>(json, "witness_data")) {
        const std::int64_t size = input_size(witness_shape(header.pattern, header.input_shape));
        record.result.witness = unpack_floats<float>(*witness, size);
        record.sample = unpack_floats<float>(required<std::string>(json, "sample_data"),
                                             input_size(header.input_shape));
        if (const auto exact = optional<std::string>(json, "witness_float64_data")) {
            record.result.witness_float64 = unpack_floats<double>(*exact, size);
        }
    }
    return record;
}

}  // namespace

std::string header_line(const ResultsHeader& header) {
    const QueryPattern& pattern = header.pattern;
    const std::optional<Clip>& clip = pattern.clip;
    Json json{{"format", format_name},
              {"version", version_for(pattern)},
              {"program", header.program_version},
              {"model",
               {{"name", header.model_name},
                {"sha256", header.model_hashes},
                {"output_name", header.output_name},
                {"input_shape", header.input_shape}}},
              {"samples",
               {{"name", header.samples_name},
                {"sha256", header.samples_hash},
                {"count", header.sample_count},
                {"labelled", header.is_labelled}}},
              {"selected", format_indices(header.selected)},
              {"query",
               {{"problem", kind_names[pattern.kind]},
                {"epsilon", pattern.radii},
                {"norm", norm_names[pattern.norm]},
                {"clip", clip ? Json::array({clip->lower, clip->upper}) : Json()},
                {"gap", pattern.has_verdicts() ? Json() : Json(pattern.gap)},
                {"target", target_json(pattern)},
                {"mean", pattern.mean},
                {"std", pattern.std}}}};
    if (version_for(pattern) > 1) {
        json["query"].update({{"scale", pattern.scale},
                              {"clips", clips_json(pattern.clips)},
                              {"tolerance", or_null(pattern.tolerance)},
                              {"increasing", pattern.increasing},
                              {"decreasing", pattern.decreasing},
                              {"outputs", pattern.outputs}});
    }
    if (!header.other_name.empty()) {
        json["model"]["other_name"] = header.other_name;
    }
    if (!header.columns.empty()) {
        json["samples"]["columns"] = header.columns;
    }
    return to_line(json);
}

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
        json["witness_data"] = pack_floats(record.result.witness);
        json["sample_data"] = pack_floats(record.sample);
    }
    if (!record.result.witness_float64.empty()) {
        json["witness_float64_data"] = pack_floats(record.result.witness_float64);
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

bool is_json(std::string_view line) { return Json::accept(line); }

std::variant<ResultsHeader, Record> parse_line(std::string_view line, const ResultsHeader* above) {
    const auto limit_depth = [](int depth, Json::parse_event_t /*event*/, Json& /*value*/) {
        if (depth > depth_limit) {
            throw InputError("the line is nested too deeply.");
        }
        return true;
    };
    const Json json = Json::parse(line, limit_depth, /*allow_exceptions=*/false);
    if (json.contains("format") && json["format"] == format_name) {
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
