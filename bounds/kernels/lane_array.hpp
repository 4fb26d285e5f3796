#pragma once

#include <cstdlib>
#include <memory>
#include <new>
#include <span>

#include "bounds/kernels/lanes.hpp"

namespace partita {

/// Lanes for each neuron, which start as zero. The system provides a large array's memory only
/// where it is used, so a batch pays for its cone and not for the graph.
template <class T>
class LaneArray {
public:
    explicit LaneArray(std::size_t size)
        : size_(size), memory_(std::calloc(size + 1, sizeof(Lanes<T>))) {
        void* start = memory_.get();
        std::size_t room = (size + 1) * sizeof(Lanes<T>);
        if (start == nullptr) {
            throw std::bad_alloc();
        }
        data_ = static_cast<Lanes<T>*>(
            std::align(alignof(Lanes<T>), size * sizeof(Lanes<T>), start, room));
    }

    [[nodiscard]] Lanes<T>* data() const { return data_; }
    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] Lanes<T>* begin() const { return data_; }
    [[nodiscard]] Lanes<T>* end() const { return data_ + size_; }
    Lanes<T>& operator[](std::size_t index) const { return data_[index]; }

private:
    struct Release {
        void operator()(void* memory) const { std::free(memory); }
    };

    std::size_t size_;
    std::unique_ptr<void, Release> memory_;
    Lanes<T>* data_ = nullptr;
};

}  // namespace partita
