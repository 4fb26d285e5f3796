#include "run/results/results_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <cerrno>
#include <system_error>

#include "partita/error.hpp"
#include "run/results/json_lines.hpp"
#include "verify/proof/drafts.hpp"

namespace partita {
namespace {

/// What a power cut may lose. A sync after every record would cost more than an easy query.
constexpr double seconds_between_syncs = 1;

std::string system_message() { return std::generic_category().message(errno); }

}  // namespace

ResultsFile::ResultsFile(std::filesystem::path file, ResultsHeader header)
    : file_(std::move(file)), header_(std::move(header)) {
    open_and_lock();
    ResultsOutline outline =
        read_results(file_, [&](const ResultsHeader& above, const Record& record, LinePlace place) {
            remember(record, above.pattern.position(record.epsilon, record.output).value(), place);
        });
    if (const auto difference =
            outline.header ? mismatch(*outline.header, header_) : std::nullopt) {
        fail(fmt::format("it holds results for {}. It is unchanged; name another results file",
                         *difference));
    }
    size_ = outline.intact_size;
    if (outline.is_torn && ftruncate(descriptor_.get(), size_) != 0) {
        fail(system_message());
    }
    if (outline.lacks_line_end) {
        write("\n");
    }
    if (!outline.header || widen_selection(*outline.header, header_)) {
        write(header_line(header_) + '\n');
    }
}

ResultsFile::~ResultsFile() { fdatasync(descriptor_.get()); }

void ResultsFile::open_and_lock() {
    if (std::error_code ignored; file_.has_parent_path()) {
        create_directories(file_.parent_path(), ignored);
    }
    descriptor_ =
        FileDescriptor(open(file_.c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0666));
    struct stat status {};
    if (descriptor_.get() < 0 || fstat(descriptor_.get(), &status) != 0) {
        fail(system_message());
    }
    if (!S_ISREG(status.st_mode)) {
        fail("results can only be kept in a regular file");
    }
    if (flock(descriptor_.get(), LOCK_EX | LOCK_NB) != 0) {
        fail(errno == EWOULDBLOCK
                 ? "it is in use by another run, which holds its lock. Give each run its own file"
                 : "it cannot be locked: " + system_message());
    }
}

void ResultsFile::remember(const Record& record, int radius, LinePlace place) {
    const Status status = record.result.status;
    Entry& entry = entries_[{record.index, radius}];
    if (is_decided(entry.status) && is_decided(status) &&
        is_refuted(status) != is_refuted(entry.status)) {
        throw InputError(
            fmt::format("an earlier line has another verdict for sample {}.", record.index));
    }
    // A verdict is stored again when it gains or loses its proof.
    if (!is_decided(entry.status) || can_have_proof(status)) {
        entry = {status, place};
    }
}

std::optional<Record> ResultsFile::stored(int index, int radius) const {
    const auto entry = entries_.find({index, radius});
    if (entry == entries_.end()) {
        return std::nullopt;
    }
    const LinePlace place = entry->second.place;
    std::string line(place.size, '\0');
    if (pread(descriptor_.get(), line.data(), line.size(), place.offset) != place.size) {
        fail("it has changed while in use");
    }
    return std::get<Record>(parse_line(line, &header_));
}

void ResultsFile::append(const Record& record) {
    write(stored_line(record) + '\n');
    sync_now_and_then();
}

void ResultsFile::sync_now_and_then() {
    if (synced_size_ != size_ && since_sync_.seconds() >= seconds_between_syncs) {
        if (fdatasync(descriptor_.get()) != 0 && errno != EINVAL) {
            fail(system_message());
        }
        synced_size_ = size_;
        since_sync_ = {};
    }
}

void ResultsFile::write(const std::string& bytes) {
    for (std::string_view rest = bytes; !rest.empty();) {
        const ssize_t written = ::write(descriptor_.get(), rest.data(), rest.size());
        if (written >= 0) {
            rest.remove_prefix(written);
        } else if (errno != EINTR) {
            const std::string cause = system_message();
            // Should this fail too, the next run removes the torn line.
            std::ignore = ftruncate(descriptor_.get(), size_);
            fail(cause + ". The results so far are safe, and the same command resumes from them");
        }
    }
    size_ += std::ssize(bytes);
}

void ResultsFile::fail(const std::string& cause) const {
    throw InputError(fmt::format("{}: {}.", file_.string(), cause));
}

}  // namespace partita
