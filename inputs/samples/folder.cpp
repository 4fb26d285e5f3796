#include "inputs/samples/folder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <system_error>

#include "files/read_file.hpp"
#include "files/text.hpp"
#include "inputs/samples/limits.hpp"
#include "inputs/samples/png.hpp"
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

/// Lists the images in `contents.names`, and says what else was there.
void list_images(const std::filesystem::path& folder, SampleContents& contents) {
    std::vector<std::pair<std::string, std::string>> images;
    int others = 0;
    std::error_code error;
    for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;
         entry.increment(error)) {
        const std::string name = entry->path().filename().string();
        if (name.starts_with('.')) {
            continue;
        }
        if (lower_case(name).ends_with(".png")) {
            images.emplace_back(natural_key(name), name);
        } else {
            ++others;
        }
    }
    if (error || images.empty()) {
        throw InputError(
            fmt::format("{}: {}.", folder.string(),
                        error ? error.message()
                              : "the folder has no PNG file; folders inside it are not read"));
    }
    std::sort(images.begin(), images.end());
    for (auto& image : images) {
        contents.names.push_back(std::move(image.second));
    }
    contents.notices.push_back(fmt::format(
        "{}: samples 0 to {} are {} to {}, in the order of their names{}.", folder.string(),
        images.size() - 1, excerpt(contents.names.front()), excerpt(contents.names.back()),
        others > 0 ? fmt::format("; {} other file(s) or folder(s) were skipped", others) : ""));
}

std::string without_extension(const std::string& name) {
    return name.substr(0, name.size() - (lower_case(name).ends_with(".png") ? 4 : 0));
}

}  // namespace

SampleContents read_folder(const std::filesystem::path& folder, int input_size) {
    SampleContents contents{.is_png = true};
    list_images(folder, contents);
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
            parse_png(read_file(file, file_size_limit), file, input_size);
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
    std::map<std::string, int> by_name;
    for (std::size_t i = 0; i < list.keys.size(); ++i) {
        const std::string& key = list.keys[i];
        const std::string name = without_extension(key.substr(key.find_last_of("/\\") + 1));
        if (!by_name.emplace(name, list.classes[i]).second) {
            throw InputError(fmt::format("{}: {} is listed twice.", file, excerpt(name)));
        }
    }
    std::vector<int> classes;
    for (const std::string& name : names) {
        const auto found = by_name.find(without_extension(name));
        if (found == by_name.end()) {
            throw InputError(fmt::format("{}: no row names the image {}.", file, excerpt(name)));
        }
        classes.push_back(found->second);
    }
    return classes;
}

}  // namespace partita::samples
