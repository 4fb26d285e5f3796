#include "run/report/page.hpp"

#include <fmt/core.h>

#include "run/report/escape.hpp"

namespace partita {
namespace {

constexpr std::string_view page_template =
#include "report_page.inc"
    ;

}  // namespace

std::string section(std::string_view heading, std::string_view content, std::string_view note) {
    return fmt::format("<section><h2>{}</h2>\n{}\n<p class=\"note\">{}</p></section>\n", heading,
                       content, note);
}

std::string html_table(const TextTable& table, std::string_view id, std::size_t text_columns) {
    std::string html = fmt::format(R"(<div class="scroll"><table{}>)",
                                   id.empty() ? "" : fmt::format(R"( id="{}")", id));
    for (const std::vector<std::string>& row : table) {
        html += "<tr>";
        for (std::size_t column = 0; column < row.size(); ++column) {
            html += fmt::format("<{0}{1}>{2}</{0}>", &row == &table.front() ? "th" : "td",
                                column < text_columns ? R"( class="text")" : "",
                                escape_markup(row[column]));
        }
        html += "</tr>\n";
    }
    return html + "</table></div>";
}

std::string warning_box(std::span<const std::string> warnings) {
    std::string html;
    for (const std::string& warning : warnings) {
        html += fmt::format("<div>{}</div>", escape_markup(warning));
    }
    return html.empty() ? html : R"(<div class="warning" role="alert">)" + html + "</div>\n";
}

std::string whole_page(std::string_view title, std::string_view subtitle, const std::string& body) {
    std::string page(page_template);
    // The script is for the table of records.
    if (body.find(R"(<table id="records")") == std::string::npos) {
        const std::size_t script = page.find("<script>");
        page.erase(script, page.find("</body>") - script);
    }
    const auto fill = [&](std::string_view mark, const std::string& html) {
        page.replace(page.find(mark), mark.size(), html);
    };
    fill("<!--body-->", fmt::format("<header><h1>{}</h1><p>{}</p></header>\n{}",
                                    escape_markup(title), subtitle, body));
    fill("<!--title-->", escape_markup(title));
    return page;
}

}  // namespace partita
