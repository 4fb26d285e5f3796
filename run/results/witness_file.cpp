#include "run/results/witness_file.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <system_error>

#include "files/write_file.hpp"
#include "run/results/packed_floats.hpp"
#include "run/results/query_folder.hpp"

namespace partita {
namespace {

template <class Float>
std::string npy_bytes(std::span<const Float> values, std::span<const std::int64_t> shape) {
    std::string extents;
    for (const std::int64_t extent : shape) {
        extents += fmt::format("{},", extent);
    }
    std::string header = fmt::format("{{'descr': '<f{}', 'fortran_order': False, 'shape': ({})}}",
                                     sizeof(Float), extents);
    std::string bytes("\x93NUMPY\x01\x00", 8);
    // Padding puts the values on a multiple of 64 bytes.
    header.append(63 - (bytes.size() + 2 + header.size()) % 64, ' ').push_back('\n');
    bytes.push_back(static_cast<char>(header.size() % 256));
    bytes.push_back(static_cast<char>(header.size() / 256));
    return bytes.append(header).append(reinterpret_cast<const char*>(values.data()),
                                       values.size_bytes());
}

}  // namespace

std::string witness_npy(const Result& result, std::span<const std::int64_t> shape) {
    if (const std::optional<std::vector<float>> floats = as_floats(result.witness)) {
        return floats->empty() ? "" : npy_bytes<float>(*floats, shape);
    }
    return npy_bytes<double>(result.witness, shape);
}

std::string store_witness(const std::filesystem::path& file, std::string_view npy) {
    if (npy.empty()) {
        remove_stale(file, witness_files);
        return {};
    }
    write_file(file, npy);
    return file.string();
}

}  // namespace partita
