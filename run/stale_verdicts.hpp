#pragma once

// A CI system or a harness reads a report or a result file, whichever run wrote it. So however a
// command ends, none of its files may be left with an earlier run's verdict.
//
// A command that fails early does not know all its inputs. So these functions replace only a file
// that has its option's format, as no input has. A stream holds nothing stale, and is left alone.

#include <array>
#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <string_view>

#include "run/request/request.hpp"

namespace partita {

/// The options whose files state verdicts.
inline constexpr std::array<std::string_view, 5> verdict_options{"html", "junit", "csv", "markdown",
                                                                 "result_file"};

/// Makes each file of `request` that holds a verdict say instead that there is none, for `cause`.
/// It spares `inputs`. Returns a line for each file that cannot be written, or nothing.
[[nodiscard]] std::string withdraw_verdicts(const Request& request,
                                            std::span<const std::filesystem::path> inputs,
                                            const std::string& cause);

/// Calls `command`, which is to write the reports of `request`. Until it has, earlier ones say that
/// it has not finished. If it throws, they give the error, also where there was no report before.
void guard_reports(const Request& request, const std::function<void()>& command);

/// As `write_file`, but if that fails, as on a full disk, the file is emptied before it throws.
void replace_verdict(const std::filesystem::path& file, std::string_view text);

}  // namespace partita
