#include "inputs/samples/npz.hpp"

#include <fmt/core.h>
#include <zip.h>

#include <algorithm>
#include <initializer_list>
#include <memory>

#include "files/read_file.hpp"
#include "files/text.hpp"
#include "inputs/samples/limits.hpp"
#include "inputs/samples/npy.hpp"
#include "partita/error.hpp"

namespace partita::samples {
namespace {

struct Entry {
    zip_uint64_t index = 0;
    zip_uint64_t size = 0;
    /// Without ".npy".
    std::string name;
};

class Archive {
public:
    Archive(std::string_view bytes, std::string_view file) : file_(file) {
        zip_error_t error;
        zip_error_init(&error);
        const std::unique_ptr<zip_error_t, decltype(&zip_error_fini)> guard(&error, zip_error_fini);
        zip_source_t* source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, &error);
        zip_.reset(zip_open_from_source(source, ZIP_RDONLY, &error));
        if (!zip_) {
            zip_source_free(source);
            fail_as_damaged(zip_error_strerror(&error));
        }
        for (zip_int64_t i = 0; i < zip_get_num_entries(zip_.get(), 0); ++i) {
            zip_stat_t status;
            if (zip_stat_index(zip_.get(), i, 0, &status) != 0) {
                fail_as_damaged(zip_strerror(zip_.get()));
            }
            add_entry(status);
        }
        if (entries_.empty()) {
            throw InputError(fmt::format("{}: this zip archive holds no NumPy array.", file));
        }
    }

    [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }

    /// The entry with the first of `names` that there is, in any case. Null if there is none.
    [[nodiscard]] const Entry* find(std::initializer_list<std::string_view> names) const {
        for (const std::string_view name : names) {
            for (const Entry& entry : entries_) {
                if (lower_case(entry.name) == name) {
                    return &entry;
                }
            }
        }
        return nullptr;
    }

    [[nodiscard]] Array read(const Entry& entry) const {
        const std::string place = fmt::format("{}, array {}", file_, excerpt(entry.name));
        if (entry.size > file_size_limit) {
            throw InputError(fmt::format("{}: it is over the limit of {} when unpacked.", place,
                                         describe_size(file_size_limit)));
        }
        const std::unique_ptr<zip_file_t, decltype(&zip_fclose)> stream(
            zip_fopen_index(zip_.get(), entry.index, 0), zip_fclose);
        if (!stream) {
            fail_as_damaged(zip_strerror(zip_.get()));
        }
        std::string bytes;
        std::string chunk(1 << 16, '\0');
        while (const zip_int64_t count = zip_fread(stream.get(), chunk.data(), chunk.size())) {
            if (count < 0) {
                fail_as_damaged(zip_file_strerror(stream.get()));
            }
            if (bytes.size() + count > entry.size) {
                fail_as_damaged("an array is larger than stated");
            }
            bytes.append(chunk, 0, count);
            if (count == std::ssize(chunk)) {
                bytes.reserve(entry.size);
            }
        }
        return parse_npy(std::move(bytes), place);
    }

    /// The first few names, for a message.
    [[nodiscard]] std::string names() const {
        constexpr std::size_t most = 8;
        std::string text;
        for (std::size_t i = 0; i < std::min(entries_.size(), most); ++i) {
            text += (i == 0 ? "" : ", ") + excerpt(entries_[i].name);
        }
        return entries_.size() > most ? text + ", ..." : text;
    }

private:
    void add_entry(const zip_stat_t& status) {
        const std::string_view name = status.name;
        if (name.ends_with(".npy")) {
            entries_.push_back({status.index, status.size, std::string(name, 0, name.size() - 4)});
        } else if (name == "[Content_Types].xml" || name == "content.xml") {
            throw InputError(
                fmt::format("{}: this is a spreadsheet's workbook. Save it as CSV.", file_));
        } else if (name.ends_with("/data.pkl")) {
            throw InputError(fmt::format(
                "{}: this is a PyTorch file. Save the tensors with `numpy.savez` instead.", file_));
        }
    }

    [[noreturn]] void fail_as_damaged(std::string_view cause) const {
        throw InputError(
            fmt::format("{}: the zip archive is cut off or damaged ({}).", file_, cause));
    }

    std::string_view file_;
    std::unique_ptr<zip_t, decltype(&zip_discard)> zip_{nullptr, zip_discard};
    std::vector<Entry> entries_;
};

const Entry* find_test_labels(const Archive& archive) {
    return archive.find({"y_test", "test_y", "test_labels"});
}

const Entry* find_labels(const Archive& archive) {
    return archive.find({"labels", "label", "y", "targets", "target", "arr_1"});
}

}  // namespace

bool is_zip(std::string_view bytes) {
    return bytes.starts_with("PK\x03\x04") || bytes.starts_with("PK\x05\x06");
}

NpzSamples parse_npz_samples(std::string_view bytes, std::string_view file,
                             std::vector<std::string>& notices) {
    const Archive archive(bytes, file);
    const std::vector<Entry>& entries = archive.entries();
    const Entry* values = archive.find({"x", "samples", "images", "inputs", "data", "arr_0"});
    const Entry* labels = find_labels(archive);
    if (values == nullptr) {
        values = archive.find({"x_test", "test_x", "test_images"});
        labels = values != nullptr && find_test_labels(archive) != nullptr
                     ? find_test_labels(archive)
                     : labels;
    }
    if (values == nullptr && entries.size() == (labels != nullptr ? 2 : 1)) {
        values = labels == &entries.front() ? &entries.back() : &entries.front();
    }
    if (values == nullptr) {
        throw InputError(fmt::format(
            "{}: it is not clear which of the arrays {} holds the samples. Name the samples `x` "
            "and their labels `y`.",
            file, archive.names()));
    }
    if (entries.size() > (labels != nullptr ? 2 : 1)) {
        notices.push_back(fmt::format("{}: of the arrays {}, the samples are {} and the labels {}.",
                                      file, archive.names(), excerpt(values->name),
                                      labels != nullptr ? excerpt(labels->name) : "none"));
    }
    NpzSamples samples{.values = archive.read(*values)};
    if (labels != nullptr) {
        samples.labels = archive.read(*labels);
    }
    return samples;
}

Array parse_npz_labels(std::string_view bytes, std::string_view file,
                       std::vector<std::string>& notices) {
    const Archive archive(bytes, file);
    if (archive.entries().size() == 1) {
        return archive.read(archive.entries().front());
    }
    const Entry* labels = find_labels(archive);
    labels = labels != nullptr ? labels : find_test_labels(archive);
    if (labels == nullptr) {
        throw InputError(fmt::format(
            "{}: it is not clear which of the arrays {} holds the classes. Name it `y`.", file,
            archive.names()));
    }
    notices.push_back(fmt::format("{}: of the arrays {}, the classes are {}.", file,
                                  archive.names(), excerpt(labels->name)));
    return archive.read(*labels);
}

}  // namespace partita::samples
