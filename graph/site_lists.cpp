#include "graph/site_lists.hpp"

#include <numeric>

namespace partita {

void SiteLists::sort(const Kernel& kernel, const Kernel::Side& side, std::span<const int> neurons,
                     int first) {
    const int sites = side.sites();
    // Counts go two places on, so that filling the lists leaves each start where it belongs.
    starts.assign(kernel.groups() * side.blocks * sites + 2, 0);
    keys_.resize(2 * neurons.size());
    // Neighbours mostly share their channel, which spares the divisions.
    int channel_start = -sites;
    int first_list = 0;
    int channel = 0;
    for (std::size_t k = 0; k < neurons.size(); ++k) {
        const int neuron = neurons[k] - first;
        if (neuron < channel_start || neuron >= channel_start + sites) {
            const int plane = neuron / sites;
            const int in_group = plane % side.channels;
            channel_start = plane * sites;
            first_list = (plane / side.channels * side.blocks + in_group / side.block) * sites;
            channel = in_group % side.block;
        }
        keys_[2 * k] = first_list + neuron - channel_start;
        keys_[2 * k + 1] = channel;
        ++starts[keys_[2 * k] + 2];
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    origins.resize(neurons.size());
    channels.resize(neurons.size());
    for (std::size_t k = 0; k < neurons.size(); ++k) {
        const int place = starts[keys_[2 * k] + 1]++;
        origins[place] = static_cast<int>(k);
        channels[place] = keys_[2 * k + 1];
    }
}

}  // namespace partita
