#pragma once

// A study reads any model as a classifier. These say so where the model may be something else.

#include <optional>
#include <string>
#include <vector>

#include "run/study.hpp"

namespace partita {

/// If the model's file has several outputs, that they are joined into one row of scores.
std::optional<std::string> joining_notice(const Network& network);

/// That, and how a single output is read, or the outputs at samples without labels.
std::vector<std::string> output_notices(const Study& study);

}  // namespace partita
