#include "run/results/query_folder.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include "partita/error.hpp"
#include "run/overwriting.hpp"

namespace partita {
namespace {

void make_folder(const std::filesystem::path& folder, const FileKind& kind) {
    std::error_code error;
    create_directories(folder, error);
    if (!error && access(folder.c_str(), W_OK) != 0) {
        error.assign(errno, std::generic_category());
    }
    if (error) {
        throw InputError(fmt::format("{}: {} cannot be written there: {}.", folder.string(),
                                     kind.plural, error.message()));
    }
}

}  // namespace

QueryFolder::QueryFolder(std::filesystem::path folder, const FileKind& kind,
                         std::vector<std::string> parts,
                         std::span<const std::filesystem::path> inputs)
    : folder_(std::move(folder)), kind_(kind), parts_(std::move(parts)) {
    // A run replaces or removes files such as `3.npy`, and an input can have such a name.
    for (const std::filesystem::path& input : inputs) {
        const std::string stem = input.stem().string();
        const bool is_numbered = stem.find_first_not_of("0123456789") == std::string::npos;
        const std::string name = fmt::format("{}{}", is_numbered ? stem : "0", kind.extension);
        refuse_overwriting(folder_ / name, {&input, 1});
        for (std::size_t k = 0; is_numbered && k < parts_.size(); ++k) {
            refuse_overwriting(folder_ / parts_[k] / name, {&input, 1});
        }
    }
    make_folder(folder_, kind);
    for (int part = 0; part < std::ssize(parts_); ++part) {
        make_folder(file(0, part).parent_path(), kind);
    }
}

std::filesystem::path QueryFolder::file(int index, int part) const {
    const std::string name = fmt::format("{}{}", index, kind_.extension);
    return parts_.size() > 1 ? folder_ / parts_[part] / name : folder_ / name;
}

void remove_stale(const std::filesystem::path& file, const FileKind& kind) {
    std::error_code error;
    remove(file, error);
    if (error) {
        throw InputError(fmt::format("{}: this stale {} cannot be removed: {}.", file.string(),
                                     kind.noun, error.message()));
    }
}

}  // namespace partita
