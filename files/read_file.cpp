#include "files/read_file.hpp"

#include <fmt/core.h>
#include <zlib.h>

#include <cerrno>
#include <memory>
#include <system_error>

#include "partita/error.hpp"

namespace partita {

std::string read_file(const std::filesystem::path& file, std::size_t limit) {
    const std::unique_ptr<gzFile_s, decltype(&gzclose)> stream(gzopen(file.c_str(), "rb"), gzclose);
    if (!stream) {
        throw InputError(
            fmt::format("{}: {}.", file.string(), std::generic_category().message(errno)));
    }
    std::string bytes;
    std::string chunk(1 << 16, '\0');
    int count = 0;
    while ((count = gzread(stream.get(), chunk.data(), chunk.size())) > 0) {
        if (bytes.size() + count > limit) {
            throw InputError(
                fmt::format("{}: the file is over the limit of {} bytes.", file.string(), limit));
        }
        bytes.append(chunk, 0, count);
    }
    int code = Z_OK;
    const char* message = gzerror(stream.get(), &code);
    if (code != Z_OK) {
        throw InputError(fmt::format("{}.", message));
    }
    return bytes;
}

}  // namespace partita
