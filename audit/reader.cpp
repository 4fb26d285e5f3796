#include "audit/reader.hpp"

#include <fmt/format.h>
#include <unistd.h>
#include <zstd.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <string>

namespace partita::audit {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::size_t buffer_bytes = 1 << 14;
/// The two lines before the frame.
constexpr std::size_t longest_start = 4096;
constexpr int widest_window_bits = 24;

}  // namespace

Reader::Reader(int file)
    : file_(file),
      stream_(ZSTD_createDCtx(), ZSTD_freeDCtx),
      packed_(buffer_bytes),
      plain_(buffer_bytes) {
    if (!stream_) {
        throw std::bad_alloc();
    }
    ZSTD_DCtx_setParameter(stream_.get(), ZSTD_d_windowLogMax, widest_window_bits);
    std::string start(longest_start, '\0');
    start.resize(std::max<ssize_t>(pread(file_, start.data(), start.size(), 0), 0));
    const auto take_line = [&] {
        const std::size_t end = start.find('\n', offset_);
        if (end == std::string::npos) {
            throw Rejection(start.starts_with(signature) ? "the file is cut short"
                                                         : "it is no proof file");
        }
        const std::string line = start.substr(offset_, end - offset_);
        offset_ += line.size() + 1;
        return line;
    };
    const std::string first = take_line();
    if (first == fmt::format("{}{}", signature, format_version)) {
        is_of_version_1_ = false;
        caption_ = take_line();
    } else if (first != fmt::format("{}1", signature)) {
        throw Rejection(
            first.starts_with(signature)
                ? fmt::format("it is not in versions 1 to {} of the format", format_version)
                : "it is no proof file");
    }
}

/// Returns false at the end of the frame.
bool Reader::decompress() {
    ZSTD_outBuffer out{plain_.data(), plain_.size(), 0};
    while (out.pos == 0 && !has_ended_) {
        if (unread_.empty()) {
            const ssize_t count = pread(file_, packed_.data(), packed_.size(), offset_);
            unread_ = std::span(packed_).first(std::max<ssize_t>(count, 0));
            offset_ += unread_.size();
        }
        ZSTD_inBuffer in{unread_.data(), unread_.size(), 0};
        const std::size_t status = ZSTD_decompressStream(stream_.get(), &out, &in);
        if (ZSTD_isError(status) != 0) {
            throw Rejection(fmt::format("the file is damaged: {}", ZSTD_getErrorName(status)));
        }
        has_ended_ = status == 0;
        if (!has_ended_ && unread_.empty() && out.pos == 0) {
            throw Rejection("the file is cut short");
        }
        unread_ = unread_.subspan(in.pos);
    }
    next_ = plain_.data();
    end_ = next_ + out.pos;
    passed_ += out.pos;
    return out.pos > 0;
}

void Reader::refill() {
    if (!decompress()) {
        throw Rejection("the proof ends in the middle of a step");
    }
}

void Reader::bytes(std::span<std::uint8_t> into) {
    while (!into.empty()) {
        if (next_ == end_) {
            refill();
        }
        const std::size_t count = std::min<std::size_t>(into.size(), end_ - next_);
        std::copy_n(next_, count, into.begin());
        next_ += count;
        into = into.subspan(count);
    }
}

std::uint64_t Reader::whole() {
    std::uint64_t value = 0;
    for (int shift = 0; shift < 64; shift += 7) {
        const std::uint64_t digit = byte();
        value |= (digit & 127) << shift;
        if (digit < 128) {
            return value;
        }
    }
    throw Rejection("a whole number is too long");
}

int Reader::below(std::size_t limit, const char* what) {
    const std::uint64_t value = whole();
    if (value >= limit) {
        throw Rejection(fmt::format("{} is {}, and must be below {}", what, value, limit));
    }
    return static_cast<int>(value);
}

void Reader::list(std::size_t limit, std::size_t longest, const char* what,
                  std::vector<int>& into) {
    into.resize(below(longest + 1, "a list's length"));
    std::uint64_t value = 0;
    for (int& item : into) {
        const std::uint64_t code = next_ != end_ && *next_ < 128 ? *next_++ : whole();
        value += code % 2 == 0 ? code / 2 : ~(code / 2);
        if (value >= limit) {
            throw Rejection(fmt::format("{} is {}, and must be below {}", what, value, limit));
        }
        item = static_cast<int>(value);
    }
}

double Reader::number(bool may_be_infinite) {
    std::array<std::uint8_t, sizeof(double)> raw{};
    if (end_ - next_ >= std::ssize(raw)) {
        std::copy_n(next_, raw.size(), raw.begin());
        next_ += raw.size();
    } else {
        bytes(raw);
    }
    const auto value = std::bit_cast<double>(raw);
    if (!std::isfinite(value) && !(may_be_infinite && value > 0)) {
        throw Rejection("a number is not finite");
    }
    return value;
}

double Reader::short_number() {
    const auto value = std::bit_cast<float>(std::array{byte(), byte(), byte(), byte()});
    if (!std::isfinite(value)) {
        throw Rejection("a number is not finite");
    }
    return value;
}

void Reader::finish() {
    char more = 0;
    if (next_ != end_ || decompress() || !unread_.empty() || pread(file_, &more, 1, offset_) > 0) {
        throw Rejection("the file goes on after the proof's end");
    }
}

}  // namespace partita::audit
