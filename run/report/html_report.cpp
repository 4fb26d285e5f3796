#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "run/display/summary.hpp"
#include "run/display/wording.hpp"
#include "run/report/curve.hpp"
#include "run/report/escape.hpp"
#include "run/report/pictures.hpp"
#include "run/report/reports.hpp"

namespace partita {
namespace {

constexpr std::string_view page_template =
#include "report_page.inc"
    ;

std::string section(std::string_view heading, std::string_view content, std::string_view note) {
    return fmt::format("<section><h2>{}</h2>\n{}\n<p class=\"note\">{}</p></section>\n", heading,
                       content, note);
}

std::string headline_figures(const MergedResults& results) {
    const QueryPattern& pattern = results.header.pattern;
    const Tally& first = results.tallies.front();
    std::string html;
    const auto add = [&](std::string_view name, std::string_view value) {
        html += fmt::format("<div><dt>{}</dt><dd>{}</dd></div>", name, value);
    };
    add("Samples", std::to_string(first.total()));
    if (results.header.is_labelled) {
        add("Clean accuracy", percent(first.correct(), first.answered()));
    }
    if (pattern.kind == QueryKind::verify) {
        add("Certified at " + brief_number(pattern.radii.front()),
            percent(first.verified(), first.total()));
    }
    int undecided = 0;
    for (const Tally& tally : results.tallies) {
        undecided += tally.undecided();
    }
    add("Undecided queries", std::to_string(undecided));
    return "<dl class=\"figures\">" + html + "</dl>\n";
}

std::string summary_section(const MergedResults& results) {
    const Summary summary =
        summarise(results.header.pattern, results.header.is_labelled, results.tallies);
    std::string html = R"(<div class="scroll"><table id="summary">)";
    for (const std::vector<std::string>& row : summary.table) {
        html += "<tr>";
        for (const std::string& cell : row) {
            html +=
                fmt::format("<{0}>{1}</{0}>", &row == &summary.table.front() ? "th" : "td", cell);
        }
        html += "</tr>\n";
    }
    return section("Summary", html + "</table></div>",
                   fmt::format("Clean accuracy: {}. {} {}", summary.clean_accuracy, summary.legend,
                               proof_count(results.tallies)));
}

std::string curve_section(const MergedResults& results) {
    const QueryPattern& pattern = results.header.pattern;
    const bool is_accuracy = pattern.is_untargeted() && results.header.is_labelled;
    return section(
        is_accuracy ? "Certified accuracy" : "Certified share of the samples",
        accuracy_curve(results),
        fmt::format(
            R"(The true share lies between <span class="verified">certified</span> (solid) )"
            R"(and <span class="timeout">not refuted</span> (dashed).{})",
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

std::string record_row(const Record& record, bool has_picture) {
    const Result& result = record.result;
    std::string note = escape_markup(result.reason);
    if (record.implied_by) {
        note = "implied by " + brief_number(record.implied_by);
    } else if (has_picture) {
        note += fmt::format(R"( <a href="#witness-{}">witness</a>)", record.index);
    }
    return fmt::format(
        R"(<tr data-status="{4}"><td>{0}</td><td>{1}</td><td>{2}</td><td>{3}</td>)"
        R"(<td class="text {4}">{4}</td><td>{5}</td><td>{6}</td><td class="text">{7}</td>)"
        R"(<td>{8:.3f}</td><td>{9}</td><td class="text">{10}</td></tr>)"
        "\n",
        record.index, brief_number(record.label), brief_number(result.target),
        brief_number(record.epsilon), status_names[result.status], brief_number(result.lower),
        brief_number(result.upper), result.decided_by ? stage_names[*result.decided_by] : "-",
        result.seconds, result.nodes, note);
}

std::string record_section(const MergedResults& results, bool has_pictures) {
    std::string html = R"(<div class="scroll"><table id="records"><thead><tr>)";
    for (const std::string_view heading : {"index", "label", "target", "epsilon", "status", "lower",
                                           "upper", "decided by", "seconds", "nodes", "note"}) {
        const bool is_text = heading == "status" || heading == "decided by" || heading == "note";
        html += fmt::format("<th{}><button>{}</button></th>", is_text ? R"( class="text")" : "",
                            heading);
    }
    html += "</tr></thead><tbody>\n";
    for (const Record& record : results.records) {
        const auto witness = results.witnesses.find(record.index);
        html += record_row(record, has_pictures && witness != results.witnesses.end() &&
                                       witness->second.epsilon == record.epsilon);
    }
    const bool is_distance = results.header.pattern.kind == QueryKind::distortion;
    return section(
        R"(Queries <label>Status <select id="filter"><option value="">all</option></select></label>)",
        html + "</tbody></table></div>",
        fmt::format("Lower and upper bracket the {}. Click a heading to sort.",
                    is_distance ? "smallest distance" : "largest margin"));
}

std::string witness_figure(const Record& record, const QueryPattern& pattern,
                           const ImageShape& shape) {
    const Pictures pictures = draw_witness(record, pattern, shape);
    std::string caption = fmt::format("class {} &rarr; {}", brief_number(record.label),
                                      brief_number(record.result.target));
    if (record.epsilon) {
        caption += " at " + brief_number(record.epsilon);
    }
    if (pattern.kind == QueryKind::adversary) {
        // The best point need not change the class.
        caption += ", margin " + brief_number(record.result.lower);
    }
    std::string html =
        fmt::format(R"(<figure id="witness-{0}"><figcaption><b>Sample {0}</b>: {1}</figcaption>)",
                    record.index, caption);
    const auto add = [&](std::string_view name, const std::string& address,
                         std::string_view label) {
        html += fmt::format(R"(<span><img alt="{} of sample {}" src="{}">{}</span>)", name,
                            record.index, address, label);
    };
    add("original", pictures.original, "original");
    add("witness", pictures.witness, "witness");
    add("difference", pictures.difference,
        fmt::format("difference<br>up to {:.3g}", pictures.largest_change));
    return html + "</figure>\n";
}

std::string witness_section(const MergedResults& results, const ImageShape& shape) {
    std::string html = R"(<div class="gallery">)";
    for (const auto& [index, record] : results.witnesses) {
        html += witness_figure(record, results.header.pattern, shape);
    }
    std::string note = "Each difference is stretched to its largest change. ";
    note += shape.channels == 3 ? "Grey is unchanged." : "Red is brighter, and blue darker.";
    if (results.witnesses_left_out) {
        note += fmt::format(" Only the first {} are shown; <code>--witness-dir</code> saves all.",
                            results.witnesses.size());
    }
    return section("Witnesses", html + "</div>", note);
}

std::string page_body(const MergedResults& results) {
    const ResultsHeader& header = results.header;
    std::string html = fmt::format("<header><h1>{}</h1><p>Partita {}</p></header>\n",
                                   escape_markup(report_title(header)), describe(header.pattern));
    std::string warnings;
    for (const std::string& warning : report_warnings(results)) {
        warnings += fmt::format("<div>{}</div>", escape_markup(warning));
    }
    if (!warnings.empty()) {
        html += R"(<div class="warning" role="alert">)" + warnings + "</div>\n";
    }
    const std::optional<ImageShape> shape =
        results.witnesses.empty() ? std::nullopt : picture_shape(header.input_shape);
    html += headline_figures(results);
    html += R"(<div class="pair">)" + curve_section(results) + stage_section(results) + "</div>\n";
    html += summary_section(results) + record_section(results, shape.has_value());
    if (shape) {
        html += witness_section(results, *shape);
    }
    html += "<footer>Results of Partita " + escape_markup(header.program_version) +
            ". SHA-256 of the model:";
    for (const std::string& hash : header.model_hashes) {
        html += ' ' + escape_markup(hash);
    }
    return html + "</footer>";
}

std::string whole_page(std::string_view title, const std::string& body) {
    std::string page(page_template);
    const auto fill = [&](std::string_view mark, const std::string& html) {
        page.replace(page.find(mark), mark.size(), html);
    };
    fill("<!--body-->", body);
    fill("<!--title-->", escape_markup(title));
    return page;
}

}  // namespace

std::string html_report(const MergedResults& results) {
    return whole_page(report_title(results.header), page_body(results));
}

std::string html_failure(const std::string& cause) {
    std::string page = whole_page(
        "No verdict", R"(<header><h1>No verdict</h1></header><div class="warning" role="alert">)" +
                          escape_markup(cause) + "</div>");
    // The script is for a table, which this page has not got.
    const std::size_t script = page.find("<script>");
    return page.erase(script, page.find("</body>") - script);
}

}  // namespace partita
