#pragma once

#include <map>
#include <string>

#include "run/results/record.hpp"
#include "run/results/results_header.hpp"

namespace partita {

/// The witnesses of a study as HTML: pictures for an image, and otherwise the inputs that moved. Of
/// the header it reads the pattern, the shape and the columns. A witness's anchor is `anchor`, a
/// dash and its index, unless that is empty.
std::string witness_gallery(const ResultsHeader& header, const std::map<int, Record>& witnesses,
                            std::string_view anchor);

/// How to read it.
std::string gallery_legend(const ResultsHeader& header);

}  // namespace partita
