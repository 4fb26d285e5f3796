#pragma once

// The parts that HTML reports share. Text is escaped by the caller, unless it says otherwise.

#include <span>
#include <string>
#include <string_view>

#include "run/display/summary.hpp"

namespace partita {

std::string section(std::string_view heading, std::string_view content, std::string_view note);

/// It escapes the cells. The first `text_columns` are aligned to the left.
std::string html_table(const TextTable& table, std::string_view id, std::size_t text_columns = 0);

/// It escapes the warnings. Empty if there are none.
std::string warning_box(std::span<const std::string> warnings);

/// A page that loads nothing from elsewhere. It escapes the title.
std::string whole_page(std::string_view title, std::string_view subtitle, const std::string& body);

}  // namespace partita
