#pragma once

#include <string>

#include "run/check/check_file.hpp"
#include "run/study.hpp"

// What a check claims, as a sentence for a reviewer. It is made from the question as it was
// loaded, so it shows what the files and the defaults came to.

namespace partita {

/// That `needed` of the study's selected samples, or its region, have the property that it asks
/// about.
std::string claim_of(const Check& check, const Study& study, int needed);

std::string claim_of_properties(const Check& check);

}  // namespace partita
