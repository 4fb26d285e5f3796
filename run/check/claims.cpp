#include "run/check/claims.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "files/text.hpp"
#include "run/display/wording.hpp"
#include "run/index_ranges.hpp"
#include "run/names.hpp"

namespace partita {
namespace {

/// More inputs than this are not listed one by one.
constexpr std::size_t most_listed = 30;

std::string input_text(const Study& study, std::size_t input) {
    const std::vector<std::string>& columns = study.samples.columns;
    return columns.empty() ? fmt::format("input {}", input) : excerpt(columns[input]);
}

/// A number for each input, as one if all agree, and as their span if there are many.
std::string numbers_text(const Study& study, const std::vector<double>& numbers) {
    const auto [least, most] = std::ranges::minmax(numbers);
    if (least == most) {
        return fmt::to_string(least);
    }
    if (numbers.size() > most_listed) {
        return fmt::format("from {} to {}, by input", least, most);
    }
    std::vector<std::string> parts;
    parts.reserve(numbers.size());
    for (std::size_t input = 0; input < numbers.size(); ++input) {
        parts.push_back(fmt::format("{} for {}", numbers[input], input_text(study, input)));
    }
    return fmt::to_string(fmt::join(parts, ", "));
}

std::string model_text(const std::filesystem::path& model, const std::string& tensor) {
    return model.string() +
           (tensor.empty() ? "" : fmt::format(" (up to its tensor {})", excerpt(tensor)));
}

std::string trend_text(const Study& study) {
    std::vector<std::string> parts;
    for (const auto& [verb, inputs] :
         {std::pair("rises", &study.pattern.increasing), {"falls", &study.pattern.decreasing}}) {
        for (const int input : *inputs) {
            parts.push_back(fmt::format("{} {}", input_text(study, input), verb));
        }
    }
    return fmt::to_string(fmt::join(parts, " or "));
}

std::string classes_text(const Study& study, const std::string& model, bool is_labelled) {
    const QueryPattern& pattern = study.pattern;
    const char* own = is_labelled ? "its label" : "the class that is predicted for it";
    if (pattern.is_untargeted()) {
        return fmt::format("{} gives every point {}", model,
                           is_labelled
                               ? "the sample's label"
                               : "the class that was predicted for the sample, right or wrong");
    }
    return fmt::format("{} scores the sample's target ({}) below {}", model,
                       pattern.targets.empty() ? target_name(pattern.target) : "one a sample", own);
}

std::string what_holds(const Check& check, const Study& study) {
    const QueryPattern& pattern = study.pattern;
    const std::string model = model_text(check.request.model, study.output_name);
    const std::string outputs =
        fmt::format("output{} {} of {}", pattern.outputs.size() == 1 ? "" : "s",
                    first_indices(pattern.outputs), model);
    if (pattern.kind == QueryKind::range) {
        return fmt::format("{} cannot leave [{}, {}]", outputs, check.within.lower,
                           check.within.upper);
    }
    if (pattern.kind == QueryKind::monotone) {
        return fmt::format(
            "{} cannot fall{} when {} and the other inputs stay", outputs,
            pattern.tolerance ? fmt::format(" by more than {}", *pattern.tolerance) : "",
            trend_text(study));
    }
    if (pattern.kind == QueryKind::compare) {
        return fmt::format("no output of {} differs from that of {} by more than {}", model,
                           check.request.other.string(), pattern.tolerance.value());
    }
    if (pattern.tolerance) {
        return fmt::format("{} of {} moves by more than {} from its value at the sample",
                           pattern.is_untargeted()
                               ? "no output"
                               : "it never happens that output " + target_name(pattern.target),
                           model, *pattern.tolerance);
    }
    return classes_text(study, model, !check.request.reading.predicts_labels);
}

/// The sentences about the region around a sample, and about how the samples were read.
std::string further_terms(const Check& check, const Study& study) {
    const QueryPattern& pattern = study.pattern;
    std::string text;
    if (const std::optional<double> divisor = check.request.reading.divide_by;
        divisor.value_or(1) != 1) {
        text += fmt::format(" The file's values are divided by {} first.", *divisor);
    }
    if (!pattern.scale.empty()) {
        text += fmt::format(" Each input's share of the radius is {}.",
                            numbers_text(study, pattern.scale));
    }
    if (pattern.clip) {
        text += fmt::format(" Every input stays in [{}, {}].", pattern.clip->lower,
                            pattern.clip->upper);
    }
    for (const auto& [words, end] : {std::pair("least", &Clip::lower), {"most", &Clip::upper}}) {
        std::vector<double> ends(pattern.clips.size());
        std::ranges::transform(pattern.clips, ends.begin(), end);
        text += ends.empty()
                    ? ""
                    : fmt::format(" An input is at {} {}.", words, numbers_text(study, ends));
    }
    if (!pattern.mean.empty() && !pattern.std.empty()) {
        text += fmt::format(" The model gets each input less its mean ({}), over its std ({}).",
                            numbers_text(study, pattern.mean), numbers_text(study, pattern.std));
    }
    return text;
}

}  // namespace

std::string claim_of(const Check& check, const Study& study, int needed) {
    if (study.region) {
        return fmt::format("Throughout the region of {}, {}.", study.samples.name,
                           what_holds(check, study));
    }
    const auto total = static_cast<int>(study.selected.size());
    std::string samples = fmt::format("{} of {}", counted(total, "sample"), study.samples.name);
    if (!check.baseline.empty()) {
        samples += fmt::format(" that {} verified", check.baseline.front().string());
    } else if (total < study.samples.count) {
        samples += fmt::format(" (index {})", first_indices(study.selected));
    }
    return fmt::format("For {} of the {}, within the {} radius {:.8g} of the sample, {}.{}",
                       needed == total ? "each" : fmt::format("at least {}", needed), samples,
                       norm_names[study.pattern.norm], study.pattern.radii.front(),
                       what_holds(check, study), further_terms(check, study));
}

std::string claim_of_properties(const Check& check) {
    const Request& request = check.request;
    std::vector<std::string> models;
    models.reserve(request.networks.size());
    for (const auto& [name, file] : request.networks) {
        models.push_back(
            fmt::format("{} as {}", model_text(file, request.loading.output_name), name));
    }
    std::vector<std::string> files(check.properties.begin(), check.properties.end());
    return fmt::format("With {}, no input meets the assertions of {}.",
                       models.empty() ? model_text(request.model, request.loading.output_name)
                                      : fmt::to_string(fmt::join(models, " and ")),
                       fmt::join(files, ", nor those of "));
}

}  // namespace partita
