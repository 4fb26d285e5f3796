#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "audit/format.hpp"
#include "audit/reader.hpp"

namespace partita::audit {

/// Neurons are handled in groups of four neighbours, as one vector instruction does.
constexpr int group_size = 4;
using Four [[gnu::vector_size(group_size * sizeof(double)), gnu::aligned(8)]] = double;

struct Block {
    Four weights{};
    int group = 0;
};

/// A linear function of the neurons' variables, with finite weights.
class Form {
public:
    void add(Variable variable, int neuron, double weight) {
        if (!std::isfinite(weight)) {
            throw Rejection("a weight overflows");
        }
        std::vector<Block>& list = blocks_[static_cast<int>(variable)];
        if (list.empty() || list.back().group != neuron / group_size ||
            list.back().weights[neuron % group_size] != 0) {
            list.push_back({.group = neuron / group_size});
        }
        list.back().weights[neuron % group_size] = weight;
        last_ = std::max(last_, neuron);
    }

    void clear() {
        for (std::vector<Block>& list : blocks_) {
            list.clear();
        }
        last_ = -1;
    }

    [[nodiscard]] const std::vector<Block>& blocks(int kind = 0) const { return blocks_[kind]; }
    /// The last neuron that it reads, or -1.
    [[nodiscard]] int last() const { return last_; }
    /// The blocks of all kinds.
    [[nodiscard]] std::size_t size() const {
        return blocks_[0].size() + blocks_[1].size() + blocks_[2].size() + blocks_[3].size();
    }

private:
    std::array<std::vector<Block>, variable_kinds> blocks_;
    int last_ = -1;
};

}  // namespace partita::audit
