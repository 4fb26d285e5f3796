#pragma once

#include <sys/types.h>

#include <cstdint>
#include <filesystem>
#include <string>

namespace partita {

/// The bytes that a process holds in memory. Process 0 is the caller.
std::int64_t resident_bytes(pid_t process = 0);

/// The bytes that it may still take: the least of what the machine, its control groups and
/// `ulimit -m` leave. `root` is where /proc and /sys are mounted.
std::int64_t free_bytes(pid_t process = 0, const std::filesystem::path& root = "/");

/// Asking takes a tenth of a millisecond, so a need for less than this is taken to be met.
constexpr std::int64_t notable_bytes = std::int64_t{64} << 20;

/// Such as `12 MB` or `1.5 GB`.
std::string describe_bytes(std::int64_t bytes);

}  // namespace partita
