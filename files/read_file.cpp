#include "files/read_file.hpp"

#include <fmt/core.h>
#include <sys/stat.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <new>
#include <string_view>
#include <system_error>

#include "partita/error.hpp"

namespace partita {
namespace {

constexpr std::size_t chunk_size = 1 << 16;
constexpr std::string_view gzip_magic = "\x1f\x8b";
/// A cut-off file ends in arbitrary bytes, which may read as a huge size. Inflating this much, in a
/// fraction of a second, tells the two apart for most files.
constexpr std::size_t gzip_probe_size = 32 << 20;

using Stream = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

/// Says what is wrong with the file. `read_file` adds its name.
struct Fault {
    std::string cause;
};

void go_to_start(std::FILE* stream) {
    if (std::fseek(stream, 0, SEEK_SET) != 0) {
        throw Fault{std::generic_category().message(errno)};
    }
}

Fault system_problem() { return {std::generic_category().message(errno)}; }

Fault too_large(std::size_t limit, std::string_view qualifier = "") {
    return {fmt::format("the file is over the limit of {}{}", describe_size(limit), qualifier)};
}

std::size_t read_some(std::FILE* stream, char* buffer, std::size_t size) {
    const std::size_t count = std::fread(buffer, 1, size, stream);
    if (std::ferror(stream) != 0) {
        throw system_problem();
    }
    return count;
}

std::string read_plain(std::FILE* stream, std::size_t expected_size, std::size_t limit) {
    std::string bytes;
    bytes.reserve(expected_size);
    std::string chunk(chunk_size, '\0');
    while (const std::size_t count = read_some(stream, chunk.data(), chunk.size())) {
        if (bytes.size() + count > limit) {
            throw too_large(limit);
        }
        bytes.append(chunk, 0, count);
    }
    return bytes;
}

/// Inflates every gzip member of `stream`, keeping the first `keep` bytes in `bytes`. Returns the
/// whole size, or stops early with a size above `stop`.
std::size_t inflate_members(std::FILE* stream, std::string& bytes, std::size_t keep,
                            std::size_t stop) {
    go_to_start(stream);
    bytes.clear();
    bytes.reserve(keep);
    z_stream state{};
    if (inflateInit2(&state, 16 + MAX_WBITS) != Z_OK) {
        throw std::bad_alloc();
    }
    const std::unique_ptr<z_stream, decltype(&inflateEnd)> guard(&state, inflateEnd);
    std::string in(chunk_size, '\0');
    std::string out(chunk_size, '\0');
    std::size_t size = 0;
    bool between_members = false;
    while (size <= stop) {
        if (state.avail_in == 0) {
            state.next_in = reinterpret_cast<Bytef*>(in.data());
            state.avail_in = read_some(stream, in.data(), in.size());
        }
        if (between_members && state.avail_in == 0) {
            break;
        }
        if (between_members && *state.next_in == 0) {  // Padding, which gzip allows.
            ++state.next_in;
            --state.avail_in;
            continue;
        }
        state.next_out = reinterpret_cast<Bytef*>(out.data());
        state.avail_out = out.size();
        const int status = inflate(&state, Z_NO_FLUSH);
        if (status == Z_BUF_ERROR) {
            throw Fault{"the gzipped file is cut off. Copy or download it again"};
        }
        if (status != Z_OK && status != Z_STREAM_END) {
            throw Fault{fmt::format("the gzipped file is damaged ({})",
                                    state.msg != nullptr ? state.msg : zError(status))};
        }
        const std::size_t count = out.size() - state.avail_out;
        bytes.append(out, 0, std::min(count, keep - bytes.size()));
        size += count;
        between_members = status == Z_STREAM_END;
        if (between_members) {
            inflateReset(&state);
        }
    }
    return size;
}

/// The size that the last four bytes state, or 0 if no file this small could inflate to it.
std::size_t trailer_size(std::FILE* stream, std::size_t file_size) {
    std::array<unsigned char, 4> trailer{};
    if (std::fseek(stream, -4, SEEK_END) != 0 || std::fread(trailer.data(), 4, 1, stream) != 1) {
        return 0;
    }
    std::size_t size = 0;
    for (std::size_t i = 0; i < trailer.size(); ++i) {
        size |= std::size_t{trailer[i]} << (8 * i);
    }
    return size / best_deflate_ratio > file_size ? 0 : size;
}

/// The trailer covers only the last member, modulo 4 GiB, so it is trusted for no more than how
/// much to keep. A file that turns out larger is measured first, and then read again.
std::string gunzip(std::FILE* stream, std::size_t file_size, std::size_t limit) {
    std::string bytes;
    std::size_t stated = trailer_size(stream, file_size);
    if (stated > limit) {
        const std::size_t probe = std::min(limit, gzip_probe_size);
        if (inflate_members(stream, bytes, 0, probe) > probe) {
            throw too_large(limit, " after gunzip, or else it is cut off");
        }
        stated = 0;
    }
    const std::size_t size = inflate_members(stream, bytes, stated, limit);
    if (size > limit) {
        throw too_large(limit, " after gunzip");
    }
    if (size > stated) {
        inflate_members(stream, bytes, size, size);
    }
    return bytes;
}

std::string read_pipe(std::FILE* stream, std::size_t limit) {
    std::string bytes = read_plain(stream, 0, limit);
    if (!bytes.starts_with(gzip_magic)) {
        return bytes;
    }
    const Stream memory(fmemopen(bytes.data(), bytes.size(), "rb"), std::fclose);
    if (!memory) {
        throw system_problem();
    }
    return gunzip(memory.get(), bytes.size(), limit);
}

std::string read_regular(std::FILE* stream, std::size_t size, std::size_t limit) {
    if (size > limit) {
        throw too_large(limit);
    }
    std::string magic(gzip_magic.size(), '\0');
    read_some(stream, magic.data(), magic.size());
    go_to_start(stream);
    return magic == gzip_magic ? gunzip(stream, size, limit) : read_plain(stream, size, limit);
}

std::string read_any(const std::filesystem::path& file, std::size_t limit) {
    const Stream stream(std::fopen(file.c_str(), "rbe"), std::fclose);
    struct stat status {};
    if (!stream || fstat(fileno(stream.get()), &status) != 0) {
        throw system_problem();
    }
    if (S_ISREG(status.st_mode)) {
        return read_regular(stream.get(), status.st_size, limit);
    }
    if (S_ISFIFO(status.st_mode)) {
        return read_pipe(stream.get(), limit);
    }
    throw Fault{S_ISDIR(status.st_mode) ? "this is a folder, not a file"
                                        : "this is a device, not a file"};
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
