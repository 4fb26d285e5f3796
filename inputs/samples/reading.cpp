#include "inputs/samples/reading.hpp"

#include <algorithm>

#include "graph/model.hpp"

namespace partita::samples {

std::vector<double> Reading::input_from(std::vector<double> stored) const {
    std::vector<double> input = arrangement.apply(std::move(stored));
    for (std::size_t i = 0; i < input.size(); ++i) {
        input[i] /= divide_by;
        input[i] = mean.empty() ? input[i] : (input[i] - mean[i]) / std[i];
    }
    return input;
}

Reading reading_of(const Samples& samples) {
    return {samples.values->divide_by, samples.values->arrangement, samples.mean, samples.std};
}

std::optional<Reading> in_other_layout(const Samples& samples, const Network& network) {
    Reading other = reading_of(samples);
    std::optional<ImageShape>& image = other.arrangement.image;
    image = image ? image : square_image(network.input_size(), 3);
    const bool is_flat = !image_shape(network);
    const Shape& stored = samples.values->array.shape;
    const bool has_shape = squeezed({stored.begin() + 1, stored.end()}).size() > 1;
    if (!image || image->channels == 1 || !other.arrangement.order.empty() ||
        (has_shape && !is_flat)) {
        return std::nullopt;
    }
    image->layout = is_flat ? Layout::chw : image->layout;
    other.arrangement.transposed = !other.arrangement.transposed;
    return other;
}

Trial::Trial(const Samples& samples, const Network& network)
    : array_(samples.values->array), network_(network) {
    // Enough to tell a mistake from a weak network, and few enough to take no time.
    constexpr int most_tried = 40;
    const int count = std::min(samples.size(), most_tried);
    for (std::int64_t k = 0; k < count; ++k) {
        indices_.push_back(static_cast<int>(k * samples.size() / count));
    }
}

std::vector<double> Trial::stored(int index) const {
    return array_.read(std::int64_t{index} * network_.input_size(), network_.input_size());
}

int Trial::correct(const Reading& reading, std::span<const int> labels) const {
    return static_cast<int>(std::ranges::count_if(indices_, [&](int index) {
        return predicted_class(network_.evaluate(reading.input_from(stored(index)))) ==
               labels[index];
    }));
}

bool Trial::is_telling(int better, int worse) const {
    // A reading may win a few samples by chance, but hardly a fifth of them.
    constexpr int telling_share = 5;
    constexpr int telling_count = 3;
    return telling_share * (better - worse) >= size() && better - worse >= telling_count;
}

}  // namespace partita::samples
