#include "inputs/samples/folder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <system_error>

#include "files/read_file.hpp"
#include "files/text.hpp"
#include "inputs/samples/image.hpp"
#include "inputs/samples/limits.hpp"
#include "partita/error.hpp"

namespace partita::samples {
namespace {

/// The name with each run of digits padded, so that these sort as numbers do.
std::string natural_key(std::string_view name) {
    constexpr std::size_t width = 20;
    std::string key;
    while (!name.empty()) {
        const std::size_t digits = std::min(name.find_first_not_of("0123456789"), name.size());
        key.append(digits > 0 && digits < width ? width - digits : 0, '0');
        const std::string_view part = name.substr(0, std::max<std::size_t>(digits, 1));
        key += part;
        name.remove_prefix(part.size());
    }
    return key;
}

std::string without_extension(const std::string& name) {
    const std::string extension = lower_case(std::filesystem::path(name).extension().string());
    const bool is_image = extension == ".png" || extension == ".jpg" || extension == ".jpeg";
    return name.substr(0, name.size() - (is_image ? extension.size() : 0));
}

/// What a folder holds, apart from hidden files.
struct Listing {
    std::vector<std::string> images;
    std::vector<std::string> folders;
    int others = 0;
};

Listing list_folder(const std::filesystem::path& folder) {
    Listing listing;
    std::error_code error;
    for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;
         entry.increment(error)) {
        const std::string name = entry->path().filename().string();
        if (name.starts_with('.') || name == "__MACOSX") {
            continue;
        }
        if (std::error_code ignored; entry->is_directory(ignored)) {
            listing.folders.push_back(name);
        } else if (without_extension(name) != name) {
            listing.images.push_back(name);
        } else {
            ++listing.others;
        }
    }
    if (error) {
        throw InputError(fmt::format("{}: {}.", folder.string(), error.message()));
    }
    std::ranges::sort(listing.images, {},
                      [](const std::string& name) { return std::pair(natural_key(name), name); });
    std::ranges::sort(listing.folders);
    return listing;
}

/// The class of each folder: by --classes, by its number, or else by its place, as torchvision's
/// ImageFolder has it.
std::vector<int> classes_of(const std::filesystem::path& folder,
                            const std::vector<std::string>& folders, Classes classes,
                            SampleContents& contents) {
    const auto is_class = [&](const std::string& name) { return classes.find(name).has_value(); };
    const bool is_named = !classes.names().empty();
    if (!is_named && !std::ranges::all_of(folders, is_class)) {
        if (std::ssize(folders) != classes.count()) {
            throw InputError(
                fmt::format("{}: there are {} folders of images, {}, but the network has {} "
                            "classes. Name them all with --classes.",
                            folder.string(), folders.size(), list_names(folders), classes.count()));
        }
        contents.class_names = folders;
        classes = Classes(classes.count(), folders);
        contents.notices.push_back(fmt::format(
            "{}: the classes are {}, in the order of their names. --classes gives another order.",
            folder.string(), list_names(folders)));
    }
    std::vector<int> labels;
    for (const std::string& name : folders) {
        if (!is_class(name)) {
            throw InputError(fmt::format("{}: the folder {} {}", folder.string(), excerpt(name),
                                         classes.complaint()));
        }
        labels.push_back(classes.find(name).value());
    }
    contents.has_numbered_folders =
        classes.names().empty() && std::ranges::equal(folders, labels, {}, {}, [](int label) {
            return std::to_string(label);
        });
    return labels;
}

/// Returns how many other files there are. Links to folders are among those, as they may form a
/// loop.
std::size_t add_images_below(const std::filesystem::path& folder, const std::string& part,
                             std::vector<std::string>& names) {
    const Listing inner = list_folder(folder / part);
    std::size_t skipped = inner.others;
    for (const std::string& image : inner.images) {
        names.push_back(fmt::format("{}/{}", part, image));
    }
    for (const std::string& name : inner.folders) {
        std::error_code ignored;
        skipped += is_symlink(folder / part / name, ignored)
                       ? 1
                       : add_images_below(folder, fmt::format("{}/{}", part, name), names);
    }
    return skipped;
}

/// Lists the images in `contents.names`, with any labels, and says what else was there.
void list_images(const std::filesystem::path& folder, const Expectation& expected,
                 SampleContents& contents) {
    const Listing top = list_folder(folder);
    contents.names = top.images;
    std::size_t skipped = top.others + (top.images.empty() ? 0 : top.folders.size());
    std::vector<std::size_t> ends;
    for (std::size_t k = 0; k < top.folders.size() && top.images.empty(); ++k) {
        skipped += add_images_below(folder, top.folders[k], contents.names);
        ends.push_back(contents.names.size());
    }
    if (contents.names.empty()) {
        throw InputError(fmt::format(
            "{}: there is no PNG file and no JPEG file in the folder, or in those inside it.",
            folder.string()));
    }
    if (!ends.empty() && expected.reads_labels) {
        const std::vector<int> labels = classes_of(folder, top.folders, expected.classes, contents);
        for (std::size_t k = 0; k < ends.size(); ++k) {
            contents.labels.resize(ends[k], labels[k]);
        }
    }
    contents.notices.push_back(fmt::format(
        "{}: samples 0 to {} are {} to {}, in the order of their names{}.", folder.string(),
        contents.names.size() - 1, excerpt(contents.names.front()), excerpt(contents.names.back()),
        skipped > 0 ? fmt::format("; {} other file(s) or folder(s) were skipped", skipped) : ""));
}

}  // namespace

SampleContents read_folder(const std::filesystem::path& folder, const Expectation& expected) {
    const int input_size = expected.inputs;
    SampleContents contents{.is_image = true};
    list_images(folder, expected, contents);
    if (std::ssize(contents.names) > std::min(sample_limit, value_limit / input_size)) {
        throw InputError(
            fmt::format("{}: the images are over the limit of {} samples or {} values.",
                        folder.string(), sample_limit, value_limit));
    }
    Array& all = contents.values;
    std::vector<std::string> transparent;
    for (const std::string& name : contents.names) {
        const std::string file = (folder / name).string();
        auto [image, loses_transparency] =
            parse_image(read_file(file, file_size_limit), file, input_size);
        if (loses_transparency) {
            transparent.push_back(file);
        }
        if (all.shape.empty()) {
            all = std::move(image);
            all.bytes.reserve(all.bytes.size() * contents.names.size());
        } else if (image.shape != all.shape || image.type.size != all.type.size) {
            throw InputError(fmt::format("{}: the image differs from {} in size or bit depth.",
                                         file, excerpt(contents.names.front())));
        } else {
            all.bytes += image.bytes;
        }
    }
    if (!transparent.empty()) {
        contents.notices.push_back(
            transparency_notice(transparent.front(), static_cast<int>(transparent.size()) - 1));
    }
    all.shape[0] = std::ssize(contents.names);
    return contents;
}

std::vector<int> match_by_name(const ClassContents& list, const std::vector<std::string>& names,
                               std::string_view file) {
    // Keys that only count the rows from 0 are an index, whatever the images are called.
    bool is_index = true;
    for (std::size_t i = 0; i < list.keys.size(); ++i) {
        is_index = is_index && list.keys[i] == std::to_string(i);
    }
    if (is_index) {
        return list.classes;
    }
    // A key may have a longer path. Images of several folders may share a name, unless keys lack
    // those.
    const auto has_folder = [](const std::string& path) {
        return path.find_first_of("/\\") != std::string::npos;
    };
    const bool keeps_folder =
        has_folder(names.front()) && std::ranges::all_of(list.keys, has_folder);
    const auto ending = [&](std::string path) {
        std::ranges::replace(path, '\\', '/');
        const std::size_t last = path.rfind('/');
        return without_extension(
            path.substr((keeps_folder && last > 0 ? path.rfind('/', last - 1) : last) + 1));
    };
    std::map<std::string, int> by_name;
    for (std::size_t i = 0; i < list.keys.size(); ++i) {
        const std::string name = ending(list.keys[i]);
        if (!by_name.emplace(name, list.classes[i]).second) {
            throw InputError(fmt::format("{}: {} is listed twice.", file, excerpt(name)));
        }
    }
    std::vector<int> classes;
    for (const std::string& name : names) {
        const auto found = by_name.find(ending(name));
        if (found == by_name.end()) {
            throw InputError(fmt::format("{}: no row names the image {}.", file, excerpt(name)));
        }
        classes.push_back(found->second);
    }
    return classes;
}

}  // namespace partita::samples
