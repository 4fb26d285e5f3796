#include "run/report/gallery.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "run/display/wording.hpp"
#include "run/report/escape.hpp"
#include "run/report/page.hpp"
#include "run/report/pictures.hpp"
#include "verify/witness/candidate.hpp"

namespace partita {
namespace {

constexpr std::size_t most_moves = 20;

std::optional<ImageShape> pictured_shape(const ResultsHeader& header) {
    return header.pattern.has_region() ? std::nullopt : picture_shape(header.input_shape);
}

std::string caption_of(const Record& record, const QueryPattern& pattern) {
    const Result& result = record.result;
    std::string caption = pattern.has_region() ? "<b>In the region</b>"
                                               : fmt::format("<b>Sample {}</b>", record.index);
    caption += record.name.empty() ? ": " : fmt::format(" ({}): ", escape_markup(record.name));
    if (pattern.has_classes()) {
        caption += fmt::format("class {} &rarr; {}",
                               escape_markup(class_text(record.label_name, record.label)),
                               escape_markup(class_text(record.target_name, result.target)));
    } else {
        caption += "output " + brief_number(result.target);
    }
    if (record.epsilon) {
        caption += " at " + brief_number(record.epsilon);
    }
    if (pattern.kind == QueryKind::adversary) {
        // The best point need not change the class.
        caption += ", margin " + brief_number(result.lower);
    } else if (!pattern.has_classes() && pattern.has_verdicts()) {
        caption += fmt::format(", past the tolerance by {}", brief_number(result.lower));
    }
    return caption;
}

std::string pictures_of(const Move& move, int index, const QueryPattern& pattern,
                        const ImageShape& shape) {
    const Pictures pictures = draw_move(move, pattern.clip, shape);
    std::string html;
    const auto add = [&](std::string_view name, const std::string& address,
                         std::string_view label) {
        html += fmt::format(R"(<span><img alt="{} of sample {}" src="{}">{}</span>)", name, index,
                            address, label);
    };
    const bool is_pair = pattern.kind == QueryKind::monotone;
    add("original", pictures.original, is_pair ? "first point" : "original");
    add("witness", pictures.witness, is_pair ? "second point" : "witness");
    add("difference", pictures.difference,
        fmt::format("difference<br>up to {:.3g}", pictures.largest_change));
    return html;
}

/// The largest moves first, each against its input's scale.
std::string table_of(const Move& move, const ResultsHeader& header) {
    const QueryPattern& pattern = header.pattern;
    const bool is_pair = pattern.kind == QueryKind::monotone;
    const bool has_origin = is_pair || !pattern.has_region();
    const auto size_of = [&](int i) {
        const double scale = i < std::ssize(pattern.scale) ? pattern.scale[i] : 1;
        return has_origin && scale > 0 ? std::abs(move.to[i] - move.from[i]) / scale : 0;
    };
    std::vector<int> inputs = in_order(static_cast<int>(move.to.size()));
    std::erase_if(inputs,
                  [&](int i) { return !pattern.has_region() && !is_pair && size_of(i) == 0; });
    std::ranges::stable_sort(inputs, std::greater(), size_of);

    TextTable table{has_origin
                        ? std::vector<std::string>{"input", is_pair ? "first point" : "sample",
                                                   is_pair ? "second point" : "witness", "change"}
                        : std::vector<std::string>{"input", "witness"}};
    for (const int i : std::span(inputs).first(std::min(inputs.size(), most_moves))) {
        table.push_back({i < std::ssize(header.columns) ? header.columns[i] : std::to_string(i),
                         fmt::format("{:.6g}", move.to[i])});
        if (has_origin) {
            table.back().insert(table.back().begin() + 1, fmt::format("{:.6g}", move.from[i]));
            table.back().push_back(fmt::format("{:+.6g}", move.to[i] - move.from[i]));
        }
    }
    if (inputs.empty()) {
        return R"(<p class="note">No input moved: the sample itself is the witness.</p>)";
    }
    return html_table(table, "", 1) +
           (inputs.size() > most_moves
                ? fmt::format(R"(<p class="note">And {} more.</p>)", inputs.size() - most_moves)
                : "");
}

/// From the sample to its witness, or between the two points of a trend's.
Move move_of(const Record& record, const QueryPattern& pattern) {
    Move move{{record.sample.begin(), record.sample.end()}, record.result.witness};
    if (pattern.kind == QueryKind::monotone) {
        const auto half = std::ssize(move.from);
        move.from.assign(move.to.begin(), move.to.begin() + half);
        move.to.erase(move.to.begin(), move.to.begin() + half);
    }
    for (std::vector<double>* values : {&move.from, &move.to}) {
        for (std::size_t i = 0; i < values->size(); ++i) {
            (*values)[i] = (*values)[i] * (i < pattern.std.size() ? pattern.std[i] : 1) +
                           (i < pattern.mean.size() ? pattern.mean[i] : 0);
        }
    }
    return move;
}

}  // namespace

std::string witness_gallery(const ResultsHeader& header, const std::map<int, Record>& witnesses,
                            std::string_view anchor) {
    const std::optional<ImageShape> shape = pictured_shape(header);
    std::string html = R"(<div class="gallery">)";
    for (const auto& [index, record] : witnesses) {
        const Move move = move_of(record, header.pattern);
        html += fmt::format(
            "<figure{}><figcaption>{}</figcaption>{}</figure>\n",
            anchor.empty() ? "" : fmt::format(R"( id="{}-{}")", anchor, index),
            caption_of(record, header.pattern),
            shape ? pictures_of(move, index, header.pattern, *shape) : table_of(move, header));
    }
    return html + "</div>";
}

std::string gallery_legend(const ResultsHeader& header) {
    if (const std::optional<ImageShape> shape = pictured_shape(header)) {
        return fmt::format(
            "Each difference is stretched to its largest change. {}",
            shape->channels == 3 ? "Grey is unchanged." : "Red is brighter, and blue darker.");
    }
    return header.pattern.has_region()
               ? "Values are as the model takes them."
               : "The inputs that moved, the furthest first, before any mean and std.";
}

}  // namespace partita
