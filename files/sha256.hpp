#pragma once

#include <nettle/sha2.h>

#include <span>
#include <string>

namespace partita {

class Sha256 {
public:
    Sha256() { sha256_init(&context_); }

    /// Adds the values' bytes.
    template <class Value>
    Sha256& add(std::span<const Value> values) {
        sha256_update(&context_, values.size_bytes(),
                      reinterpret_cast<const std::uint8_t*>(values.data()));
        return *this;
    }

    /// The hash of all that was added. It starts afresh after this.
    std::string hex();

private:
    sha256_ctx context_{};
};

}  // namespace partita
