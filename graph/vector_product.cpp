// A kernel times one vector. The lanes of the processor then hold channels, and zeros are skipped.

#include "graph/vector_product.hpp"

#include <array>
#include <cmath>
#include <cstring>

#include "graph/site_lists.hpp"
#include "graph/threads.hpp"
#include "graph/vectorised.hpp"

namespace partita {
namespace {

constexpr int strip = 8;

/// As many doubles as the widest vector holds.
struct alignas(strip * sizeof(double)) Strip : std::array<double, strip> {};

/// The nonzeros of a vector, in the order of their lists.
struct Nonzeros {
    SiteLists lists;
    std::vector<double> values;
};

Nonzeros nonzeros_of(const Kernel& kernel, const Kernel::Side& side,
                     std::span<const double> vector) {
    std::vector<int> neurons(vector.size() + 1);
    std::size_t count = 0;
    for (std::size_t n = 0; n < vector.size(); ++n) {
        neurons[count] = static_cast<int>(n);
        count += vector[n] != 0 ? 1 : 0;
    }
    Nonzeros result;
    result.lists.sort(kernel, side, std::span(neurons).first(count), 0);
    result.values.reserve(count);
    for (const int origin : result.lists.origins) {
        result.values.push_back(vector[neurons[origin]]);
    }
    return result;
}

/// Copies a block so that each source's weights are whole strips.
PARTITA_VECTORISED
void lay_out_block(const Kernel& kernel, Direction direction, Entries entries, const double* block,
                   int strips, Strip* laid_out) {
    const Kernel::Side& from = kernel.sources(direction);
    const Kernel::Side& to = kernel.targets(direction);
    for (int row = 0; row < kernel.tap_count() * from.block; ++row) {
        const double* weights =
            block + row / from.block * kernel.tap_stride() + row % from.block * from.stride;
        Strip* target = laid_out + row * strips;
        if (to.stride == 1) {
            std::memcpy(target, weights, to.block * sizeof(double));
        } else {
            for (int k = 0; k < to.block; ++k) {
                target[k / strip][k % strip] = weights[k * to.stride];
            }
        }
        for (int k = 0; entries != Entries::plain && k < strips; ++k) {
            for (double& weight : target[k]) {
                weight = entries == Entries::squared ? weight * weight : std::abs(weight);
            }
        }
    }
}

/// What one task multiplies: a block of weights, for a run of sites.
struct Run {
    const Windows& windows;
    int first_site;
    int end_site;
    const Nonzeros& sources;
    const int* starts;
    int sources_per_tap;
    int strips;
    const Strip* weights;
};

/// The sums of this many strips fill half of AVX2's registers.
constexpr int most_strips = 4;

/// Adds to `Strips` of each site's strips, from `first` on.
template <int Strips>
PARTITA_VECTORISED void multiply_run(const Run& run, int first, Strip* targets) {
    for (int site = run.first_site; site < run.end_site; ++site, targets += run.strips) {
        // Half a strip is a register on any processor that matters, so these stay out of memory.
        using Half [[gnu::vector_size(sizeof(Strip) / 2), gnu::may_alias]] = double;
        Half sums[2 * Strips] = {};
        for (const Tap& tap : run.windows[site]) {
            const Strip* of_tap =
                run.weights + tap.kernel * run.sources_per_tap * run.strips + first;
            for (int k = run.starts[tap.input]; k < run.starts[tap.input + 1]; ++k) {
                const auto* weights = reinterpret_cast<const Half*>(
                    of_tap + run.sources.lists.channels[k] * run.strips);
#pragma GCC unroll 8
                for (int i = 0; i < 2 * Strips; ++i) {
                    sums[i] += run.sources.values[k] * weights[i];
                }
            }
        }
#pragma GCC unroll 8
        for (int i = 0; i < 2 * Strips; ++i) {
            reinterpret_cast<Half*>(targets + first)[i] += sums[i];
        }
    }
}

constexpr std::array multipliers{multiply_run<1>, multiply_run<2>, multiply_run<3>,
                                 multiply_run<most_strips>};

/// Enough sites to repay laying out a block, and few enough that their sums stay in the cache.
constexpr int sites_per_run = 512;

}  // namespace

void multiply_add(const Kernel& kernel, Direction direction, Entries entries,
                  std::span<const double> from, std::span<double> to) {
    const Kernel::Side& source_side = kernel.sources(direction);
    const Kernel::Side& side = kernel.targets(direction);
    const Nonzeros sources = nonzeros_of(kernel, source_side, from);
    const int strips = batches_for(side.block, strip);
    const int runs = batches_for(side.sites(), sites_per_run);
    share_out(kernel.groups() * side.blocks * runs, [&](int task) {
        const int group = task / runs / side.blocks;
        const int block = task / runs % side.blocks;
        const int first_site = task % runs * batches_for(side.sites(), runs);
        const int end_site = std::min(first_site + batches_for(side.sites(), runs), side.sites());
        std::vector<Strip> weights(kernel.tap_count() * source_side.block * strips);
        std::vector<Strip> sums(std::max(end_site - first_site, 0) * strips);
        for (int source = 0; source < source_side.blocks; ++source) {
            const int* starts = sources.lists.starts_of(source_side, group, source);
            if (starts[0] < starts[source_side.sites()]) {
                lay_out_block(
                    kernel, direction, entries,
                    &kernel.weights<double>()[kernel.block_start(direction, group, block, source)],
                    strips, weights.data());
                const Run run{side.windows, first_site,        end_site, sources,
                              starts,       source_side.block, strips,   weights.data()};
                for (int first = 0; first < strips; first += most_strips) {
                    multipliers[std::min(strips - first, most_strips) - 1](run, first, sums.data());
                }
            }
        }
        for (int k = 0; k < side.channels_in(block); ++k) {
            const int plane = (group * side.channels + block * side.block + k) * side.sites();
            for (int site = first_site; site < end_site; ++site) {
                to[plane + site] += sums[(site - first_site) * strips + k / strip][k % strip];
            }
        }
    });
}

}  // namespace partita
