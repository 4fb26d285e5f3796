#include "proof/journal.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <system_error>

#include "files/system_memory.hpp"

namespace partita::proof {
namespace {

/// Most proofs are smaller than this, and need no file.
constexpr std::uint64_t bytes_kept_in_memory = 32 << 20;

/// Twice what must be free for a worker to be left running.
constexpr std::int64_t least_free_bytes = 256 << 20;

}  // namespace

Journal::~Journal() {
    if (file_ >= 0) {
        close(file_);
    }
}

Piece Journal::store(std::string bytes) {
    if (stored_.fetch_add(bytes.size()) + bytes.size() <= bytes_kept_in_memory) {
        return {std::make_shared<const std::string>(std::move(bytes))};
    }
    const auto give_up = [&] {
        abandon(fmt::format("{}: cannot be written to: {}", folder_.string(),
                            std::generic_category().message(errno)));
    };
    std::call_once(opening_, [&] {
        std::string name = (folder_ / ".partita-XXXXXX").string();
        if (file_ = mkostemp(name.data(), O_CLOEXEC); file_ < 0) {
            give_up();
        } else {
            unlink(name.c_str());
        }
    });
    Piece piece{.offset = file_size_.fetch_add(bytes.size()), .size = bytes.size()};
    for (std::size_t done = 0; done < bytes.size() && !is_abandoned_;) {
        const ssize_t count = pwrite(file_, &bytes[done], bytes.size() - done, piece.offset + done);
        if (count <= 0) {
            give_up();
        }
        done += count;
    }
    return piece;
}

std::string_view Journal::read(const Piece& piece, std::string& buffer) const {
    if (piece.text) {
        return *piece.text;
    }
    buffer.resize(piece.size);
    if (pread(file_, buffer.data(), piece.size, piece.offset) != std::ssize(buffer)) {
        throw std::system_error(errno, std::generic_category());
    }
    return buffer;
}

void Journal::abandon(std::string reason) {
    const std::scoped_lock lock(mutex_);
    if (!is_abandoned_.exchange(true)) {
        reason_ = std::move(reason);
    }
}

void Journal::abandon_if_memory_is_short() {
    if (free_bytes() < least_free_bytes) {
        abandon("it would not fit in memory");
    }
}

std::string Journal::why_abandoned() const {
    const std::scoped_lock lock(mutex_);
    return reason_;
}

}  // namespace partita::proof
