#include "files/read_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <memory>
#include <new>
#include <system_error>
#include <utility>

#include "partita/error.hpp"

namespace partita {
namespace {

constexpr unsigned chunk_size = 1 << 17;

/// Says what is wrong with the file. `read_file` adds its name.
struct Fault {
    std::string cause;
};

Fault system_problem() { return {std::generic_category().message(errno)}; }

Fault too_large(std::size_t limit, std::string_view qualifier) {
    return {fmt::format("the file is over the limit of {}{}", describe_size(limit), qualifier)};
}

/// Reads to the end, keeps the first `most_kept` bytes, and returns how many there were.
std::size_t read_through(gzFile stream, std::string& bytes, std::size_t most_kept,
                         std::size_t limit) {
    std::string chunk(chunk_size, '\0');
    std::size_t size = 0;
    for (int count = 0; (count = gzread(stream, chunk.data(), chunk_size)) > 0;) {
        size += count;
        if (size > limit) {
            throw too_large(limit, gzdirect(stream) != 0 ? "" : " after gunzip");
        }
        bytes.append(chunk, 0, std::min<std::size_t>(count, most_kept - bytes.size()));
    }
    int status = Z_OK;
    gzerror(stream, &status);
    if (status != Z_OK) {
        throw status == Z_ERRNO
            ? system_problem()
            : Fault{status == Z_BUF_ERROR ? "the gzipped file is cut off. Copy or download it again"
                                          : "the gzipped file is damaged"};
    }
    return size;
}

/// A gzipped file ends with the checksum and the size of its last part.
std::string read_gzipped(gzFile stream, int descriptor, off_t file_size, std::size_t limit) {
    std::array<std::uint32_t, 2> trailer{};
    if (pread(descriptor, trailer.data(), sizeof trailer,
              std::max<off_t>(file_size - off_t{sizeof trailer}, 0)) < 0) {
        throw system_problem();
    }
    const auto [checksum, last_size] = trailer;
    std::string bytes;
    bytes.reserve(
        last_size <= std::min<std::size_t>(limit, file_size * best_deflate_ratio) ? last_size : 0);
    // One that turns out larger is measured before it is held.
    if (const std::size_t size = read_through(stream, bytes, bytes.capacity(), limit);
        size > bytes.size()) {
        bytes.clear();
        bytes.reserve(size);
        gzrewind(stream);
        read_through(stream, bytes, size, limit);
    }
    // zlib passes over whatever follows the last part, which could be samples or assertions.
    if (last_size > bytes.size() ||
        crc32(0, reinterpret_cast<const Bytef*>(bytes.data()) + bytes.size() - last_size,
              last_size) != checksum) {
        throw Fault{"the gzipped file is damaged: something else follows its end"};
    }
    return bytes;
}

std::string read_any(const std::filesystem::path& file, std::size_t limit) {
    const int descriptor = open(file.c_str(), O_RDONLY | O_CLOEXEC);
    const std::unique_ptr<gzFile_s, decltype(&gzclose)> stream(gzdopen(descriptor, "rb"), gzclose);
    struct stat status {};
    if (!stream || fstat(descriptor, &status) != 0) {
        throw system_problem();
    }
    if (!S_ISREG(status.st_mode) && !S_ISFIFO(status.st_mode)) {
        throw Fault{S_ISDIR(status.st_mode) ? "this is a folder, not a file"
                                            : "this is a device, not a file"};
    }
    if (std::cmp_greater(status.st_size, limit)) {
        throw too_large(limit, "");
    }
    if (S_ISREG(status.st_mode) && gzdirect(stream.get()) == 0) {
        return read_gzipped(stream.get(), descriptor, status.st_size, limit);
    }
    std::string bytes;
    bytes.reserve(status.st_size);
    read_through(stream.get(), bytes, limit, limit);
    return bytes;
}

}  // namespace

std::string read_file(const std::filesystem::path& file, std::size_t limit) {
    if (file.empty()) {
        throw InputError("a file's name is empty.");
    }
    try {
        return read_any(file, limit);
    } catch (const Fault& fault) {
        throw InputError(fmt::format("{}: {}.", file.string(), fault.cause));
    } catch (const std::bad_alloc&) {
        throw InputError(fmt::format("{}: there is not enough memory to read it.", file.string()));
    }
}

std::string describe_size(std::size_t bytes) {
    if (bytes < (1 << 20)) {
        return fmt::format("{} bytes", bytes);
    }
    const double mebibytes = static_cast<double>(bytes) / (1 << 20);
    return mebibytes < 1024 ? fmt::format("{:.4g} MiB", mebibytes)
                            : fmt::format("{:.4g} GiB", mebibytes / 1024);
}

}  // namespace partita
