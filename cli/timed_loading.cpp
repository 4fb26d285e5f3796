#include "cli/timed_loading.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <future>
#include <thread>

#include "cli/exit_status.hpp"
#include "cli/terminal.hpp"
#include "run/load_study.hpp"
#include "run/workers/worker_pool.hpp"

namespace partita {
namespace {

/// Ends the program unless `is_loaded` comes true in time. Nothing has been written by then.
void watch_loading(std::future<void> is_loaded, const std::filesystem::path& file, double timeout) {
    constexpr double year = 3.2e7;  // The clock cannot count to every timeout.
    const std::chrono::duration<double> limit(std::min(timeout, year) + grace_seconds);
    if (is_loaded.wait_for(limit) == std::future_status::timeout) {
        print_message(
            fmt::format("{}: timeout: loading the model takes longer than the {} s allowed.",
                        file.string(), timeout));
        std::_Exit(static_cast<int>(ExitStatus::undecided));
    }
}

}  // namespace

Network load_model_in_time(const Request& request) {
    // However this function ends, the promise is destroyed first, which releases the watcher.
    std::jthread watcher;
    std::promise<void> is_loaded;
    if (const std::optional<double> timeout = request.options.timeout) {
        watcher = std::jthread(watch_loading, is_loaded.get_future(), request.model, *timeout);
    }
    return load_model(request);
}

}  // namespace partita
