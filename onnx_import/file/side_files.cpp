#include "onnx_import/file/side_files.hpp"

#include <algorithm>
#include <charconv>
#include <fstream>

#include "files/text.hpp"
#include "onnx_import/file/other_formats.hpp"
#include "onnx_import/refusal.hpp"

namespace partita::onnx_import {
namespace {

namespace fs = std::filesystem;

std::uint64_t parse_count(const std::string& text, std::string_view what) {
    std::uint64_t count = 0;
    const auto result = std::from_chars(text.data(), text.data() + text.size(), count);
    if (result.ec != std::errc() || result.ptr != text.data() + text.size()) {
        refuse("its {} in the side file, {}, is not a number of bytes", what, quote(text));
    }
    return count;
}

bool lies_under(const fs::path& file, const fs::path& folder) {
    return !folder.empty() &&
           std::mismatch(folder.begin(), folder.end(), file.begin(), file.end()).first ==
               folder.end();
}

fs::path locate(const std::string& location, const fs::path& model) {
    if (location.empty() || location.find('\0') != std::string::npos) {
        refuse("its side file has no valid name");
    }
    const fs::path relative = fs::path(location).lexically_normal();
    if (relative.is_absolute() || *relative.begin() == "..") {
        refuse("its side file {} is outside the model's folder", quote(location));
    }
    fs::path file = model.parent_path() / relative;
    std::error_code ignored;  // A call that fails gives an empty path, which passes no test here.
    if (!fs::is_regular_file(file, ignored)) {
        refuse("its side file {} is missing. Copy it into the model's folder", quote(location));
    }
    // Download caches link both the model and its side file into another folder.
    const fs::path target = fs::canonical(file, ignored);
    if (!lies_under(target, fs::canonical(model.parent_path() / ".", ignored)) &&
        !lies_under(target, fs::canonical(model, ignored).parent_path())) {
        refuse("its side file {} is a link to outside the model's folder", quote(location));
    }
    return file;
}

std::string read_range(std::ifstream& stream, std::uint64_t offset, std::uint64_t size) {
    std::string bytes(size, '\0');
    stream.seekg(static_cast<std::streamoff>(offset));
    stream.read(bytes.data(), static_cast<std::streamsize>(size));
    return bytes;
}

}  // namespace

std::string read_side_file(const SideFileEntry& entry, std::uint64_t size,
                           std::vector<fs::path>& files) {
    const fs::path file = locate(entry.location, files.front());
    const std::uint64_t offset = entry.offset ? parse_count(*entry.offset, "offset") : 0;
    if (entry.length && parse_count(*entry.length, "length") != size) {
        refuse("its length in the side file is {} bytes, but its shape needs {}", *entry.length,
               size);
    }
    std::ifstream stream(file, std::ios::binary | std::ios::ate);
    if (!stream) {
        refuse("its side file {} cannot be opened", quote(entry.location));
    }
    const std::uint64_t available = stream.tellg();
    if (is_lfs_pointer(read_range(stream, 0, std::min<std::uint64_t>(available, 64)))) {
        refuse("its side file {} is a Git LFS pointer. Fetch it with `git lfs pull`",
               quote(entry.location));
    }
    if (offset > available || size > available - offset) {
        refuse("its side file {} is cut off: it has {} bytes, and {} are needed from offset {}",
               quote(entry.location), available, size, offset);
    }
    std::string bytes = read_range(stream, offset, size);
    if (!stream) {
        refuse("its side file {} cannot be read", quote(entry.location));
    }
    if (std::find(files.begin(), files.end(), file) == files.end()) {
        files.push_back(file);
    }
    return bytes;
}

}  // namespace partita::onnx_import
