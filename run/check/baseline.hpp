#pragma once

#include "run/check/check_file.hpp"
#include "run/study.hpp"
#include "run/supervisor.hpp"

namespace partita {

/// The queries that the check's baseline verified, about the check's own model. Throws InputError
/// if the two are about different questions, or if the check could never fail.
Study study_of_baseline(const Check& check, const Notify& notify);

}  // namespace partita
