#pragma once

#include <algorithm>
#include <span>

namespace partita {

/// How many batches `count` things need.
constexpr int batches_for(int count, int per_batch) { return (count + per_batch - 1) / per_batch; }

/// The items of one of those batches.
template <class Items>
auto batch_of(Items& items, std::size_t batch, std::size_t size) {
    const auto rest = std::span(items).subspan(batch * size);
    return rest.first(std::min(rest.size(), size));
}

}  // namespace partita

/// Compiles a function once for each vector width; the widest that the processor has is chosen at
/// run time. Clang cannot do that for templates, nor can the thread sanitizer start up with it.
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define PARTITA_VECTORISED \
    __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define PARTITA_VECTORISED
#endif
