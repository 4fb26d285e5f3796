#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include "proof/journal.hpp"

namespace partita::proof {

struct Lemma;
/// A proven bound on a linear function, which later steps may cite. Null if nothing is recorded.
using Fact = std::shared_ptr<const Lemma>;

/// Steps of a proof, in the encoding of docs/proof-format.md.
class Script {
public:
    /// The facts that it cites without proving them.
    std::vector<Fact> needs;
    /// Whether some claim in it lacks its evidence, so that it is no proof.
    bool has_gap = false;
    /// Whether some step was found in other arithmetic than the checker's, which may not confirm
    /// it.
    bool is_in_doubt = false;

    template <class Code>
    requires std::is_enum_v<Code>
    void code(Code value) { tail_.push_back(static_cast<char>(value)); }
    void whole(std::uint64_t value) {
        for (; value >= 128; value >>= 7) {
            tail_.push_back(static_cast<char>(value | 128));
        }
        tail_.push_back(static_cast<char>(value));
    }
    /// One that is not finite leaves a gap.
    template <class Float>
    void number(Float value) {
        has_gap = has_gap || !std::isfinite(value);
        tail_.append(reinterpret_cast<const char*>(&value), sizeof value);
    }
    /// An upper bound, which may be infinite.
    void bound(double value) {
        value = std::max(value, std::numeric_limits<double>::lowest());
        tail_.append(reinterpret_cast<const char*>(&value), sizeof value);
    }
    void bytes(std::span<const std::uint8_t> values) {
        tail_.append(reinterpret_cast<const char*>(values.data()), values.size());
    }
    /// A list of `whole_of(item)`.
    template <class Items, class WholeOf>
    void list(const Items& items, WholeOf whole_of) {
        whole(std::size(items));
        std::int64_t last = 0;
        for (const auto& item : items) {
            const std::int64_t step = whole_of(item) - last;
            whole(step >= 0 ? 2 * step : -2 * step - 1);
            last += step;
        }
    }

    void reserve(std::size_t bytes) { tail_.reserve(bytes); }

    /// Takes the other's bytes, its gap and its doubt, but not its needs.
    void append(const Script& other);

    /// Hands its bytes to the journal, if there are at least so many.
    void stow(Journal& journal, std::size_t least_bytes);

    [[nodiscard]] const std::vector<Piece>& pieces() const { return pieces_; }
    /// What follows the pieces.
    [[nodiscard]] const std::string& tail() const { return tail_; }

private:
    std::vector<Piece> pieces_;
    std::string tail_;
};

/// A finished script of this size is worth stowing, and one that is still growing of this.
constexpr std::size_t bytes_worth_stowing = 1024;
constexpr std::size_t longest_tail = 1 << 18;

}  // namespace partita::proof
