#include "run/report/markdown.hpp"

#include "run/report/escape.hpp"

namespace partita {

std::string markdown_table(const TextTable& table) {
    std::string text;
    for (const std::vector<std::string>& row : table) {
        for (const std::string& cell : row) {
            text += "| " + escape_markdown(cell) + ' ';
        }
        text += "|\n";
        if (&row == &table.front()) {
            for (std::size_t column = 0; column < row.size(); ++column) {
                text += "|---";
            }
            text += "|\n";
        }
    }
    return text;
}

}  // namespace partita
