#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <utility>

#include "graph/deadline.hpp"
#include "run/results/results_reader.hpp"
#include "run/workers/file_descriptor.hpp"

namespace partita {

/// A results file, held for one run. It only ever grows by whole lines, so wherever the process is
/// killed, the file has every record that `append` accepted and at most one torn line after them.
class ResultsFile {
public:
    /// Creates the file or resumes it, and locks it. Throws InputError, leaving the file untouched,
    /// if another run holds it, if it is damaged, or if it is about anything other than `header`.
    ResultsFile(std::filesystem::path file, ResultsHeader header);
    ResultsFile(const ResultsFile&) = delete;
    ResultsFile& operator=(const ResultsFile&) = delete;
    ~ResultsFile();

    /// The verdict that the file had for this query when it was opened, or else its last record.
    [[nodiscard]] std::optional<Record> stored(int index, int radius) const;

    /// Throws InputError, leaving the file as it was, if the line cannot be written in full.
    void append(const Record& record);

    /// Has the system put what was appended on the disk, but at most once a second. This guards
    /// against a power cut; against the death of the process, `append` is enough.
    void sync_now_and_then();

private:
    struct Entry {
        Status status = Status::unknown;
        LinePlace place;
    };

    void open_and_lock();
    void remember(const Record& record, int radius, LinePlace place);
    void write(const std::string& bytes);
    [[noreturn]] void fail(const std::string& cause) const;

    std::filesystem::path file_;
    ResultsHeader header_;
    FileDescriptor descriptor_;
    std::int64_t size_ = 0;
    /// By index and radius. Records stay on the disk until they are asked for.
    std::map<std::pair<int, int>, Entry> entries_;
    std::int64_t synced_size_ = 0;
    Stopwatch since_sync_;
};

}  // namespace partita
