#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <mutex>
#include <string>

namespace partita::proof {

/// Bytes that are in memory, or else in a journal's file.
struct Piece {
    std::shared_ptr<const std::string> text;
    std::uint64_t offset = 0;
    std::size_t size = 0;
};

/// What all parts of one query's proof share. Any thread may use it.
class Journal {
public:
    /// What outgrows memory goes to a file in `folder`, which has no name and so cannot be left
    /// behind.
    explicit Journal(std::filesystem::path folder) : folder_(std::move(folder)) {}
    Journal(const Journal&) = delete;
    Journal& operator=(const Journal&) = delete;
    ~Journal();

    /// From 1 on.
    int next_fact_number() { return ++facts_; }

    Piece store(std::string bytes);
    /// Throws std::system_error if it cannot be read back.
    std::string_view read(const Piece& piece, std::string& buffer) const;

    /// Gives up the proof, though not the query. The first reason is kept.
    void abandon(std::string reason);
    void abandon_if_memory_is_short();
    [[nodiscard]] bool is_abandoned() const { return is_abandoned_; }
    [[nodiscard]] std::string why_abandoned() const;

private:
    std::filesystem::path folder_;
    std::atomic<int> facts_ = 0;
    std::atomic<std::uint64_t> stored_ = 0;
    std::atomic<std::uint64_t> file_size_ = 0;
    std::atomic<bool> is_abandoned_ = false;
    std::once_flag opening_;
    int file_ = -1;
    mutable std::mutex mutex_;
    std::string reason_;
};

}  // namespace partita::proof
