#include "files/write_file.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <system_error>

#include "partita/error.hpp"

namespace partita {
namespace {

bool put(std::FILE* stream, std::string_view bytes) {
    return std::fwrite(bytes.data(), 1, bytes.size(), stream) == bytes.size() &&
           std::fflush(stream) == 0;
}

bool write_in_place(const std::filesystem::path& file, std::string_view bytes) {
    std::FILE* stream = std::fopen(file.c_str(), "wbe");
    if (stream == nullptr) {
        return false;
    }
    const bool is_written = put(stream, bytes);
    return std::fclose(stream) == 0 && is_written;
}

bool replace(const std::filesystem::path& file, std::string_view bytes) {
    const std::filesystem::path draft = file.parent_path() / fmt::format(".partita-{}", gettid());
    if (write_in_place(draft, bytes) && std::rename(draft.c_str(), file.c_str()) == 0) {
        return true;
    }
    const int error = errno;
    unlink(draft.c_str());
    errno = error;
    // The file may be writable in a folder that is not, or be mounted by itself in a container.
    return (error == EACCES || error == EROFS || error == EBUSY) && write_in_place(file, bytes);
}

bool write(const std::filesystem::path& file, std::string_view bytes) {
    if (file == "/dev/stdout" || file == "/dev/stderr") {
        // Opening it again would empty the log that it is redirected to.
        return put(file.filename() == "stdout" ? stdout : stderr, bytes);
    }
    std::error_code ignored;
    const std::filesystem::file_status status = symlink_status(file, ignored);
    const bool may_replace =
        !exists(status) || (is_regular_file(status) && access(file.c_str(), W_OK) == 0);
    return may_replace ? replace(file, bytes) : write_in_place(file, bytes);
}

}  // namespace

void write_file(const std::filesystem::path& file, std::string_view bytes) {
    if (!write(file, bytes)) {
        throw InputError(fmt::format("{}: cannot be written: {}.", file.string(),
                                     std::generic_category().message(errno)));
    }
}

}  // namespace partita
