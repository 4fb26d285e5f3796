#include "cli/prepared_run.hpp"

#include <fmt/core.h>

#include "run/workers/cores.hpp"
#include "verify/validation.hpp"

namespace partita {
namespace {

/// Witnesses replace or remove files such as `3.npy`, and an input can have such a name.
void protect_from_witnesses(const std::filesystem::path& folder, const LoadedStudy& loaded) {
    for (const std::filesystem::path& input : loaded.files) {
        const std::string stem = input.stem().string();
        if (!folder.empty() && stem.find_first_not_of("0123456789") == std::string::npos) {
            refuse_overwriting(folder / (stem + ".npy"), {&input, 1});
            for (const double radius : loaded.study.question.radii) {
                refuse_overwriting(folder / fmt::format("{}/{}.npy", radius, stem), {&input, 1});
            }
        }
    }
}

}  // namespace

PreparedRun prepare_run(const Arguments& arguments, const LoadedStudy& loaded) {
    check_model_size(loaded.study.network, arguments.options);
    refuse_overwriting(arguments.results, loaded.files);
    refuse_sharing_with_output(arguments.results);
    protect_from_witnesses(arguments.witness_dir, loaded);

    const auto count = static_cast<int>(arguments.shard.share_of(loaded.selected).size());
    const Parallelism parallelism = share_cores(arguments.jobs, arguments.options.threads, count);
    Options options = arguments.options;
    options.threads = parallelism.threads;
    return {.plan = {.selected = loaded.selected,
                     .shard = arguments.shard,
                     .timeout = options.timeout,
                     .jobs = parallelism.jobs,
                     .results_file = arguments.results,
                     .witness_folder = arguments.witness_dir},
            .options = options};
}

}  // namespace partita
