#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "inputs/samples/samples.hpp"
#include "run/study.hpp"

namespace partita {

/// A study as a user states it, on the command line or in a check file.
struct StudyRequest {
    std::filesystem::path model;
    LoadOptions loading;
    std::filesystem::path samples;
    /// Its clip range is taken from `question`.
    SampleOptions reading;
    /// Such as `0-9,15`. Empty selects all.
    std::string index;
    /// Its mean, std and targets are filled in by loading.
    Question question;
    std::filesystem::path targets;
};

struct LoadedStudy {
    Study study;
    /// Ascending, and not empty.
    std::vector<int> selected;
    /// Every file that was read.
    std::vector<std::filesystem::path> files;
};

/// Takes what a user should know.
using Notify = std::function<void(const std::string&)>;

/// Loads the samples of `request` for a network that is loaded already.
LoadedStudy load_study(const StudyRequest& request, const Network& network, const HeldFiles& held,
                       const Notify& notify);

/// Loads the model and then the samples, and prints the notices of both.
LoadedStudy load_study(const StudyRequest& request, std::optional<double> timeout);

}  // namespace partita
