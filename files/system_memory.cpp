#include "files/system_memory.hpp"

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <limits>
#include <optional>

namespace partita {
namespace {

constexpr std::int64_t no_memory_limit = std::numeric_limits<std::int64_t>::max();

/// The number after the word `key` in one of the kernel's files, or without a key its first word.
std::optional<std::int64_t> figure_in(const std::filesystem::path& file,
                                      std::string_view key = {}) {
    std::ifstream text(file);
    for (std::string word; !key.empty() && text >> word && word != key;) {
    }
    std::int64_t figure = 0;
    return text >> figure ? std::optional(figure) : std::nullopt;
}

/// The names that one version of control groups gives its files and figures.
struct GroupFiles {
    const char* marker;
    const char* mount;
    const char* limit;
    const char* usage;
    const char* prefix;
};

constexpr GroupFiles group_versions[] = {
    {"0::/", "sys/fs/cgroup", "memory.max", "memory.current", ""},
    {":memory:/", "sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes",
     "total_"}};

std::int64_t free_in_group(const std::filesystem::path& folder, const GroupFiles& names) {
    const std::optional<std::int64_t> limit = figure_in(folder / names.limit);
    if (!limit) {
        return no_memory_limit;
    }
    std::int64_t held = figure_in(folder / names.usage).value_or(0);
    // The kernel gives up cached files before it kills.
    for (const char* cached : {"active_file", "inactive_file"}) {
        held -= figure_in(folder / "memory.stat", std::string(names.prefix) + cached).value_or(0);
    }
    return *limit - std::max<std::int64_t>(held, 0);
}

std::int64_t free_in_groups(const std::filesystem::path& root) {
    std::int64_t least = no_memory_limit;
    std::ifstream memberships(root / "proc/self/cgroup");
    for (std::string line; std::getline(memberships, line);) {
        for (const GroupFiles& names : group_versions) {
            const std::size_t place = line.find(names.marker);
            if (place == std::string::npos) {
                continue;
            }
            std::filesystem::path folder = root / names.mount;
            least = std::min(least, free_in_group(folder, names));
            const std::filesystem::path group =
                line.substr(place + std::string_view(names.marker).size());
            for (const std::filesystem::path& part : group) {
                least = std::min(least, free_in_group(folder /= part, names));
            }
        }
    }
    return least;
}

}  // namespace

std::int64_t resident_bytes(pid_t process) {
    const std::string file = fmt::format("/proc/{}/status", process == 0 ? getpid() : process);
    return figure_in(file, "VmRSS:").value_or(0) << 10;
}

std::int64_t free_bytes(pid_t process, const std::filesystem::path& root) {
    std::int64_t least = free_in_groups(root);
    const std::filesystem::path machine = root / "proc/meminfo";
    if (const std::optional<std::int64_t> available = figure_in(machine, "MemAvailable:")) {
        least = std::min(least, (*available + figure_in(machine, "SwapFree:").value_or(0)) << 10);
    }
    // Linux ignores this limit, but batch systems use it to state theirs.
    if (rlimit limit{}; getrlimit(RLIMIT_RSS, &limit) == 0 && limit.rlim_cur < no_memory_limit) {
        least =
            std::min(least, static_cast<std::int64_t>(limit.rlim_cur) - resident_bytes(process));
    }
    return std::max<std::int64_t>(least, 0);
}

std::string describe_bytes(std::int64_t bytes) {
    const double megabytes = static_cast<double>(bytes) / (1 << 20);
    return megabytes < 1000 ? fmt::format("{:.{}f} MB", megabytes, megabytes < 10 ? 1 : 0)
                            : fmt::format("{:.1f} GB", megabytes / 1024);
}

}  // namespace partita
