#include "run/results/results_header.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <span>

#include "files/sha256.hpp"
#include "graph/model.hpp"
#include "partita/error.hpp"

namespace partita {
namespace {

std::string hash_file(const std::filesystem::path& file, std::string_view what) {
    std::ifstream stream;
    if (std::error_code ignored; is_regular_file(file, ignored)) {
        stream.open(file, std::ios::binary);
    }
    Sha256 hash;
    std::vector<char> chunk(1 << 16);
    while (stream.is_open() && stream.read(chunk.data(), std::ssize(chunk)).gcount() > 0) {
        hash.add<char>({chunk.data(), static_cast<std::size_t>(stream.gcount())});
    }
    if (!stream.eof()) {
        throw InputError(fmt::format(
            "{0}: a results file needs the {1}'s hash, but the {1} cannot be read again.",
            file.string(), what));
    }
    return hash.hex();
}

/// A model that is replaced before it is hashed would get the verdicts of the one that was read.
/// A change that is dated in the future only shows that a file server's clock is off.
void check_unchanged(const std::filesystem::path& file,
                     std::chrono::system_clock::time_point since) {
    struct stat status {};
    const bool exists = stat(file.c_str(), &status) == 0;
    const std::chrono::system_clock::time_point changed(
        std::chrono::seconds(status.st_ctim.tv_sec) +
        std::chrono::nanoseconds(status.st_ctim.tv_nsec));
    if (!exists || (since < changed && changed <= std::chrono::system_clock::now())) {
        throw InputError(
            fmt::format("{}: the file has changed since the model was loaded.", file.string()));
    }
}

std::string hash_samples(const SampleSet& samples) {
    Sha256 hash;
    for (int index = 0; index < samples.count; ++index) {
        hash.add<double>(samples.input(index));
    }
    hash.add<int>(samples.labels);
    return hash.hex();
}

}  // namespace

std::string program_version() { return PARTITA_VERSION; }

ResultsHeader make_header(const Study& study) {
    const std::vector<std::filesystem::path>& files = study.network.model().files;
    ResultsHeader header{.program_version = program_version(),
                         .model_name = files.at(0).filename().string(),
                         .output_name = study.output_name,
                         .input_shape = witness_shape(study.network),
                         .samples_name = std::filesystem::path(study.samples.name).filename(),
                         .samples_hash = study.region ? hash_file(study.samples.name, "region")
                                                      : hash_samples(study.samples),
                         .sample_count = study.samples.count,
                         .is_labelled = !study.samples.labels.empty(),
                         .pattern = study.pattern,
                         .selected = study.selected,
                         .columns = study.samples.columns};
    const auto add_hashes = [&](const Model& model) {
        for (const std::filesystem::path& file : model.files) {
            header.model_hashes.push_back(hash_file(file, "model"));
            check_unchanged(file, model.read_at);
        }
    };
    add_hashes(study.network.model());
    if (study.other) {
        header.other_name = study.other->model().files.at(0).filename().string();
        add_hashes(study.other->model());
    }
    return header;
}

bool has_same_samples(const ResultsHeader& one, const ResultsHeader& other) {
    return one.samples_hash == other.samples_hash && one.sample_count == other.sample_count;
}

std::optional<std::string> mismatch(const ResultsHeader& one, const ResultsHeader& other) {
    if (one.model_hashes != other.model_hashes || one.input_shape != other.input_shape) {
        return "another model";
    }
    if (one.output_name != other.output_name) {
        return "another output of the model";
    }
    // These two also decide whether the samples have labels.
    if (one.pattern.kind != other.pattern.kind ||
        one.pattern.has_classes() != other.pattern.has_classes()) {
        return fmt::format("another query (its {} differs)",
                           one.pattern.kind != other.pattern.kind ? "command" : "tolerance");
    }
    if (!has_same_samples(one, other)) {
        return one.pattern.has_region()
                   ? "another region"
                   : "other samples (their values, scale, layout or labels differ)";
    }
    if (const std::optional<std::string> part = first_difference(one.pattern, other.pattern)) {
        return fmt::format("another query (its {} differs)", *part);
    }
    return std::nullopt;
}

bool widen_selection(ResultsHeader& header, const ResultsHeader& other) {
    std::vector<int> both;
    std::set_union(header.selected.begin(), header.selected.end(), other.selected.begin(),
                   other.selected.end(), std::back_inserter(both));
    std::swap(header.selected, both);
    return header.selected.size() > both.size();
}

}  // namespace partita
