#include "files/write_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <optional>
#include <system_error>

#include "partita/error.hpp"

namespace partita {
namespace {

/// As many links as Linux follows in one name.
constexpr int link_limit = 40;

/// The descriptor that `file` is a name of, as /dev/stdout and /dev/fd/3 are.
std::optional<int> named_descriptor(std::filesystem::path file) {
    std::error_code not_a_link;
    for (int links = 0; links < link_limit && !not_a_link; ++links) {
        const std::filesystem::path target = read_symlink(file, not_a_link);
        if (std::error_code ignored;
            !not_a_link && equivalent(file.parent_path(), "/proc/self/fd", ignored)) {
            return std::stoi(file.filename());
        }
        file = file.parent_path() / target;
    }
    return std::nullopt;
}

/// The descriptor by which this process writes to `file` already. Opening it again would empty a
/// log, and fails for a socket or for another user's pipe.
std::optional<int> own_descriptor(const std::filesystem::path& file) {
    if (const std::optional<int> named = named_descriptor(file)) {
        return named;
    }
    for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) {
        struct stat one {};
        struct stat other {};
        if (stat(file.c_str(), &one) == 0 && fstat(stream, &other) == 0 &&
            one.st_dev == other.st_dev && one.st_ino == other.st_ino) {
            return stream;
        }
    }
    return std::nullopt;
}

bool put(int descriptor, std::string_view bytes) {
    while (!bytes.empty()) {
        const ssize_t written = ::write(descriptor, bytes.data(), bytes.size());
        if (written < 0) {
            return false;
        }
        bytes.remove_prefix(written);
    }
    return true;
}

bool write_in_place(const std::filesystem::path& file, std::string_view bytes) {
    const int descriptor = open(file.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    if (descriptor < 0) {
        return false;
    }
    const bool is_written = put(descriptor, bytes);
    return close(descriptor) == 0 && is_written;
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
    if (const std::optional<int> descriptor = own_descriptor(file)) {
        return put(*descriptor, bytes);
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

bool is_stream(const std::filesystem::path& file) {
    std::error_code ignored;
    return is_other(file, ignored) || own_descriptor(file).has_value();
}

}  // namespace partita
