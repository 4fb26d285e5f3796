#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "run/display/summary.hpp"
#include "run/display/wording.hpp"
#include "run/report/curve.hpp"
#include "run/report/escape.hpp"
#include "run/report/gallery.hpp"
#include "run/report/page.hpp"
#include "run/report/reports.hpp"

namespace partita {
namespace {

bool is_only_stable(const MergedResults& results) {
    return results.header.pattern.has_classes() && !results.header.is_labelled;
}

std::string headline_figures(const MergedResults& results) {
    const QueryPattern& pattern = results.header.pattern;
    const Tally& first = results.tallies.front();
    std::string html;
    const auto add = [&](std::string_view name, std::string_view value) {
        html += fmt::format("<div><dt>{}</dt><dd>{}</dd></div>", name, value);
    };
    add(pattern.has_region() ? "Regions" : "Samples", std::to_string(first.total()));
    if (results.header.is_labelled) {
        add("Clean accuracy", percent(first.correct(), first.answered()));
    }
    if (pattern.has_verdicts()) {
        add(pattern.has_region()
                ? "Certified"
                : (is_only_stable(results) ? "Stable predictions at " : "Certified at ") +
                      brief_number(pattern.radii.front()),
            percent(first.verified(), first.total()));
    }
    int undecided = 0;
    for (const Tally& tally : results.tallies) {
        undecided += tally.undecided();
    }
    add("Undecided queries", std::to_string(undecided));
    return "<dl class=\"figures\">" + html + "</dl>\n";
}

std::string summary_sections(const MergedResults& results) {
    const Summary summary = summarise(results.header.pattern, results.header.is_labelled,
                                      results.tallies, results.classes);
    const std::string totals = section("Summary", html_table(summary.table, "summary"),
                                       summary.remarks() + ' ' + proof_count(results.tallies));
    return summary.classes.empty()
               ? totals
               : totals + section("By class", html_table(summary.classes, "classes", 1),
                                  "Each share is of the samples with that label.");
}

std::string curve_section(const MergedResults& results) {
    const QueryPattern& pattern = results.header.pattern;
    const bool is_accuracy = pattern.is_untargeted() && results.header.is_labelled;
    const char* share =
        is_only_stable(results) ? "Stable predictions" : "Certified share of the samples";
    return section(
        is_accuracy ? "Certified accuracy" : share, accuracy_curve(results),
        fmt::format(R"(The true share lies between <span class="verified">{}</span> (solid) )"
                    R"(and <span class="timeout">not refuted</span> (dashed).{})",
                    verified_word(pattern, results.header.is_labelled),
                    pattern.radii.empty() ? "" : " The lines only join the radii that were run."));
}

std::string stage_section(const MergedResults& results) {
    std::array<double, stage_times.size()> seconds{};
    std::array<int, stage_times.size()> decided{};
    double total = 0;
    for (const Record& record : results.records) {
        for (std::size_t i = 0; i < stage_times.size(); ++i) {
            seconds[i] += record.result.stage_seconds.*stage_times[i];
        }
        if (record.result.decided_by && !record.implied_by) {
            ++decided[static_cast<int>(*record.result.decided_by)];
        }
        total += record.result.seconds;
    }
    const double longest = std::max(*std::max_element(seconds.begin(), seconds.end()), 1e-9);
    std::string html = R"(<table id="stages"><tr><th class="text">stage</th><th>decided</th>)"
                       "<th>time</th><th></th></tr>\n";
    for (std::size_t i = 0; i < stage_times.size(); ++i) {
        html += fmt::format(R"(<tr><td class="text">{}</td><td>{}</td><td>{}</td>)"
                            R"(<td><div class="bar" style="width:{:.1f}%"></div></td></tr>)",
                            stage_names.words[i], decided[i], duration(seconds[i]),
                            100 * seconds[i] / longest);
    }
    return section(
        "Time by stage", html + "</table>",
        fmt::format("The queries took {} in all, summed over the workers.", duration(total)));
}

struct Field {
    std::string_view heading;
    std::string html;
    /// The cell's classes. Text has at least `text`.
    std::string style;
};

std::vector<Field> fields_of(const Record& record, const MergedResults& results, bool has_names) {
    const Result& result = record.result;
    std::string note = escape_markup(result.reason);
    const auto witness = results.witnesses.find(record.index);
    if (record.implied_by) {
        note = "implied by " + brief_number(record.implied_by);
    } else if (witness != results.witnesses.end() && witness->second.epsilon == record.epsilon) {
        note += fmt::format(R"( <a href="#witness-{}">witness</a>)", record.index);
    }
    std::vector<Field> fields{{"index", std::to_string(record.index)}};
    if (has_names) {
        fields.push_back({"name", escape_markup(record.name), "text"});
    }
    if (results.header.pattern.has_classes()) {
        const std::string style = record.label_name.empty() ? "" : "text";
        fields.push_back(
            {"label", escape_markup(class_text(record.label_name, record.label)), style});
        fields.push_back(
            {"target", escape_markup(class_text(record.target_name, result.target)), style});
    } else {
        fields.push_back({"output", brief_number(record.output ? record.output : result.target)});
    }
    const std::string status(status_names[result.status]);
    fields.insert(fields.end(),
                  {{"epsilon", brief_number(record.epsilon)},
                   {"status", status, "text " + status},
                   {"lower", brief_number(result.lower)},
                   {"upper", escape_markup(upper_text(result))},
                   {"decided by",
                    std::string(result.decided_by ? stage_names[*result.decided_by] : "-"), "text"},
                   {"seconds", fmt::format("{:.3f}", result.seconds)},
                   {"nodes", std::to_string(result.nodes)},
                   {"note", note, "text"}});
    return fields;
}

std::string record_section(const MergedResults& results) {
    const bool has_names = std::ranges::any_of(
        results.records, [](const Record& record) { return !record.name.empty(); });
    std::string html = R"(<div class="scroll"><table id="records"><thead><tr>)";
    for (const Field& field : fields_of(
             results.records.empty() ? Record() : results.records.front(), results, has_names)) {
        html += fmt::format("<th{}><button>{}</button></th>",
                            field.style.empty() ? "" : R"( class="text")", field.heading);
    }
    html += "</tr></thead><tbody>\n";
    for (const Record& record : results.records) {
        html += fmt::format(R"(<tr data-status="{}">)", status_names[record.result.status]);
        for (const Field& field : fields_of(record, results, has_names)) {
            html += field.style.empty()
                        ? fmt::format("<td>{}</td>", field.html)
                        : fmt::format(R"(<td class="{}">{}</td>)", field.style, field.html);
        }
        html += "</tr>\n";
    }
    return section(
        R"(Queries <label>Status <select id="filter"><option value="">all</option></select></label>)",
        html + "</tbody></table></div>",
        fmt::format("Lower and upper bracket the {}.{} Click a heading to sort.",
                    bracketed(results.header.pattern.kind),
                    results.header.pattern.has_verdicts() ? " A proof only shows its sign." : ""));
}

std::string witness_section(const MergedResults& results) {
    std::string note = gallery_legend(results.header);
    if (results.witnesses_left_out) {
        note += fmt::format(" Only the first {} are shown; <code>--witness-dir</code> saves all.",
                            results.witnesses.size());
    }
    return section("Witnesses", witness_gallery(results.header, results.witnesses, "witness"),
                   note);
}

std::string page_body(const MergedResults& results) {
    const ResultsHeader& header = results.header;
    std::string html = warning_box(report_warnings(results)) + headline_figures(results);
    const bool has_curve = !header.pattern.has_region() && header.pattern.kind != QueryKind::range;
    html += has_curve ? R"(<div class="pair">)" + curve_section(results) + stage_section(results) +
                            "</div>\n"
                      : stage_section(results);
    html += summary_sections(results) + record_section(results);
    html += results.witnesses.empty() ? "" : witness_section(results);
    html += "<footer>Results of Partita " + escape_markup(header.program_version) +
            ". SHA-256 of the model:";
    for (const std::string& hash : header.model_hashes) {
        html += ' ' + escape_markup(hash);
    }
    return html + "</footer>";
}

}  // namespace

std::string html_report(const MergedResults& results) {
    return whole_page(report_title(results.header), "Partita " + describe(results.header.pattern),
                      page_body(results));
}

std::string html_failure(const std::string& cause) {
    return whole_page("No verdict", "", warning_box({&cause, 1}));
}

}  // namespace partita
