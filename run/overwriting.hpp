#pragma once

#include <filesystem>
#include <span>

namespace partita {

/// The report files to write. Each may be empty.
struct ReportFiles {
    std::filesystem::path html;
    std::filesystem::path junit;
    std::filesystem::path csv;
    std::filesystem::path markdown;
};

/// Throws InputError if writing `output`, which may be empty, would destroy one of `inputs`.
void refuse_overwriting(const std::filesystem::path& output,
                        std::span<const std::filesystem::path> inputs);

/// Throws InputError if a report would replace one of `inputs`, another report or a results file,
/// as a forgotten name in `--html *.jsonl` would have it do.
void check_report_files(const ReportFiles& files, std::span<const std::filesystem::path> inputs);

/// Throws InputError if standard output or standard error is redirected to `file`.
void refuse_sharing_with_output(const std::filesystem::path& file);

/// Throws InputError if `output` is a results file.
void refuse_overwriting_results(const std::filesystem::path& output);

}  // namespace partita
