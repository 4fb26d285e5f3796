#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "files/system_memory.hpp"
#include "onnx_import/refusal.hpp"

namespace partita::onnx_import {

inline constexpr int oldest_opset = 7;
/// The newest opset whose definitions the operators are tested against.
inline constexpr int newest_opset = 29;

/// Before and after gunzip. Protobuf allows no more, so larger models have side files.
inline constexpr std::size_t max_file_bytes = (std::size_t{2} << 30) - 1;
/// Nodes, attributes, names and the like. Each takes up to 300 bytes once parsed, and as few as two
/// in the file.
inline constexpr std::int64_t max_records = 500'000;
inline constexpr int max_nesting = 32;
inline constexpr int max_rank = 16;
/// The elements of a tensor, and the numbers that one step of lowering makes.
inline constexpr std::int64_t max_tensor_size = 120'000'000;
/// The weights, nonzeros and tensor elements that one import holds at once.
inline constexpr std::int64_t max_numbers = 400'000'000;
/// Those that it makes in all, as a multiple of that.
inline constexpr int max_turnover = 4;

/// Keeps an import within `max_numbers` and `max_turnover`, which bound its memory and its time.
/// Every step spends before it allocates.
class Budget {
public:
    explicit Budget(std::int64_t limit = max_numbers)
        : limit_(limit), left_(limit), refunds_left_((max_turnover - 1) * limit) {}

    /// Refuses unless one step may spend `count` * `times` numbers.
    void require(std::int64_t count, std::int64_t times) const {
        if (times > 0 && count > max_tensor_size / times) {
            refuse("it is over the limit of {} nonzeros and other numbers in one layer",
                   max_tensor_size);
        }
        if (count * times > left_) {
            refuse("the network is over the limit of {} nonzeros and other numbers after lowering",
                   limit_);
        }
        // A number, and its column or its copy in float32.
        const std::int64_t bytes = count * times * std::int64_t{sizeof(double) + sizeof(int)};
        if (bytes >= notable_bytes && bytes > free_bytes()) {
            refuse("it needs another {} of memory, and {} is free", describe_bytes(bytes),
                   describe_bytes(free_bytes()));
        }
    }

    /// Spends `count` * `times` numbers, or refuses and spends nothing.
    void spend(std::int64_t count, std::int64_t times = 1) {
        require(count, times);
        left_ -= count * times;
    }

    /// Gives back what was spent on numbers that are gone, now that only `held` remain.
    void settle(std::int64_t held) {
        const std::int64_t refund =
            std::clamp<std::int64_t>(limit_ - held - left_, 0, refunds_left_);
        left_ += refund;
        refunds_left_ -= refund;
    }

private:
    std::int64_t limit_;
    std::int64_t left_;
    std::int64_t refunds_left_;
};

}  // namespace partita::onnx_import
