#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <stdexcept>
#include <vector>

#include "audit/format.hpp"

struct ZSTD_DCtx_s;

namespace partita::audit {

/// Why a proof is not accepted.
class Rejection : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// The numbers of a proof file, in order. Each function throws Rejection for what is not there.
class Reader {
public:
    /// Several readers may share the descriptor, which stays open.
    explicit Reader(int file);

    [[nodiscard]] bool is_of_version_1() const { return is_of_version_1_; }
    /// The second line of the file. Version 1 has none.
    [[nodiscard]] const std::string& caption() const { return caption_; }

    std::uint8_t byte() {
        if (next_ == end_) {
            refill();
        }
        return *next_++;
    }
    void bytes(std::span<std::uint8_t> into);
    std::uint64_t whole();
    /// A whole number below `limit`.
    int below(std::size_t limit, const char* what);
    /// A list of at most `longest` of those.
    void list(std::size_t limit, std::size_t longest, const char* what, std::vector<int>& into);

    /// Finite, or plus infinity if that is allowed.
    double number(bool may_be_infinite = false);
    double short_number();

    /// Checks that nothing follows.
    void finish();

    /// The bytes that have been read, after decompression.
    [[nodiscard]] std::uint64_t position() const { return passed_ - (end_ - next_); }

private:
    bool decompress();
    void refill();

    int file_;
    bool is_of_version_1_ = true;
    std::string caption_;
    std::uint64_t offset_ = 0;
    std::unique_ptr<ZSTD_DCtx_s, std::size_t (*)(ZSTD_DCtx_s*)> stream_;
    std::vector<std::uint8_t> packed_;
    std::span<const std::uint8_t> unread_;
    std::vector<std::uint8_t> plain_;
    const std::uint8_t* next_ = nullptr;
    const std::uint8_t* end_ = nullptr;
    std::uint64_t passed_ = 0;
    bool has_ended_ = false;
};

}  // namespace partita::audit
