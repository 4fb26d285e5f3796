#pragma once

#include <span>
#include <vector>

#include "graph/kernel.hpp"

namespace partita {

/// Some rows or columns of a kernel, sorted as its products read them: by group, then block of
/// channels, then site.
struct SiteLists {
    /// Where each list starts in the two below.
    std::vector<int> starts;
    /// For each member, its place in what was sorted, and its channel within its block.
    std::vector<int> origins;
    std::vector<int> channels;

    /// Becomes the lists of `neurons`, which are numbered from `first`, reusing its memory.
    void sort(const Kernel& kernel, const Kernel::Side& side, std::span<const int> neurons,
              int first);

    /// The starts of one block's lists, by site.
    [[nodiscard]] const int* starts_of(const Kernel::Side& side, int group, int block) const {
        return &starts[(group * side.blocks + block) * side.sites()];
    }

private:
    std::vector<int> keys_;
};

}  // namespace partita
