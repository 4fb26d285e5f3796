#include "run/results/header_json.hpp"

#include "run/index_ranges.hpp"

namespace partita::results {
namespace {

constexpr std::string_view format_name = "partita-results";
constexpr int newest_version = 2;
/// Far above real use. It keeps a damaged header from exhausting memory.
constexpr int sample_limit = 100'000'000;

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

QueryPattern parse_pattern(const Json& json, int version) {
    QueryPattern pattern{.kind = named(json, "problem", kind_names),
                         .radii = required<std::vector<double>>(json, "epsilon"),
                         .norm = named(json, "norm", norm_names),
                         .mean = required<std::vector<double>>(json, "mean"),
                         .std = required<std::vector<double>>(json, "std"),
                         .gap = optional<double>(json, "gap").value_or(0)};
    if (version > 1) {
        parse_further_fields(json, pattern);
    } else if (!pattern.is_robustness() || pattern.norm == Norm::l2 || json.contains("scale")) {
        throw InputError("the header has format version 1, but a query of version 2.");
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

}  // namespace

Json header_json(const ResultsHeader& header) {
    const QueryPattern& pattern = header.pattern;
    const std::optional<Clip>& clip = pattern.clip;
    Json json{{"format", format_name},
              {"version", newest_version},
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
                {"std", pattern.std},
                {"scale", pattern.scale},
                {"clips", clips_json(pattern.clips)},
                {"tolerance", or_null(pattern.tolerance)},
                {"increasing", pattern.increasing},
                {"decreasing", pattern.decreasing},
                {"outputs", pattern.outputs}}}};
    if (!header.other_name.empty()) {
        json["model"]["other_name"] = header.other_name;
    }
    if (!header.columns.empty()) {
        json["samples"]["columns"] = header.columns;
    }
    return json;
}

bool is_header(const Json& json) {
    return json.contains("format") && json["format"] == format_name;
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
                         .pattern = parse_pattern(member(json, "query"), version)};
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

}  // namespace partita::results
