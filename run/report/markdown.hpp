#pragma once

#include <string>

#include "run/display/summary.hpp"

namespace partita {

/// A table in GitHub's Markdown, with every cell escaped.
std::string markdown_table(const TextTable& table);

}  // namespace partita
