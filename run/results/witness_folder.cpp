#include "run/results/witness_folder.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "files/write_file.hpp"
#include "partita/error.hpp"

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

void make_folder(const std::filesystem::path& folder) {
    std::error_code error;
    create_directories(folder, error);
    if (!error && access(folder.c_str(), W_OK) != 0) {
        error.assign(errno, std::generic_category());
    }
    if (error) {
        throw InputError(fmt::format("{}: witnesses cannot be written there: {}.", folder.string(),
                                     error.message()));
    }
}

}  // namespace

std::string witness_npy(const Result& result, std::span<const std::int64_t> shape) {
    if (!result.witness_float64.empty()) {
        return npy_bytes<double>(result.witness_float64, shape);
    }
    return result.witness.empty() ? "" : npy_bytes<float>(result.witness, shape);
}

WitnessFolder::WitnessFolder(std::filesystem::path folder, std::span<const double> radii)
    : folder_(std::move(folder)), has_several_radii_(radii.size() > 1) {
    make_folder(folder_);
    for (const double radius : radii) {
        make_folder(file(0, radius).parent_path());
    }
}

std::filesystem::path WitnessFolder::file(int index, std::optional<double> epsilon) const {
    const std::string name = fmt::format("{}.npy", index);
    return has_several_radii_ && epsilon ? folder_ / fmt::format("{}", *epsilon) / name
                                         : folder_ / name;
}

std::string WitnessFolder::store(int index, std::optional<double> epsilon,
                                 std::string_view npy) const {
    const std::filesystem::path path = file(index, epsilon);
    if (!npy.empty()) {
        write_file(path, npy);
        return path.string();
    }
    std::error_code error;
    remove(path, error);
    if (error) {
        throw InputError(fmt::format("{}: this stale witness cannot be removed: {}.", path.string(),
                                     error.message()));
    }
    return {};
}

}  // namespace partita
