#include "inputs/samples/per_input.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "files/read_file.hpp"
#include "inputs/samples/feature_table.hpp"
#include "inputs/samples/input_names.hpp"
#include "inputs/samples/limits.hpp"
#include "inputs/samples/sample_values.hpp"
#include "partita/error.hpp"

namespace partita::samples {
namespace {

/// Turns what a user gives into one number for each input, in the network's order.
class ListReader {
public:
    ListReader(Samples& loaded, const Network& network, const HeldFiles& held)
        : loaded_(loaded),
          network_(network),
          held_(held),
          arrangement_(loaded.values->arrangement) {}

    std::vector<double> read(const PerInput& given, std::string_view option, double otherwise) {
        if (!given.file.empty()) {
            return read_table(given.file, 1)[0];
        }
        check_order(given.values, option);
        return spread(given.values.empty() ? std::vector{otherwise} : given.values, option);
    }

    std::vector<std::vector<double>> read_table(const std::filesystem::path& path, int per_input) {
        const std::string file = path.string();
        loaded_.files.push_back(path);
        const std::vector<Port> ports = naming_ports(network_);
        auto [lists, shape, is_by_name] =
            parse_feature_table(bytes_of(path, held_), file, per_input,
                                {loaded_.columns, ports, network_.input_size()}, loaded_.notices);
        const Shape& stored = loaded_.values->array.shape;
        const bool is_turned =
            is_transposed(shape, file, {stored.begin() + 1, stored.end()}, arrangement_, network_);
        for (std::vector<double>& list : lists) {
            if (is_turned) {
                list = transpose_to(arrangement_.image.value(), list);
            } else if (!is_by_name && arrangement_.transposed && shape.size() < 2 &&
                       depends_on_order(list)) {
                throw InputError(fmt::format(
                    "{}: the samples are reordered for the network, so it is not clear which order "
                    "this list has. Give it as an array in the shape of an image.",
                    file));
            } else if (!is_by_name) {
                check_order(list, file);
            }
            list = spread(list, file);
        }
        return std::move(lists);
    }

private:
    [[nodiscard]] bool depends_on_order(const std::vector<double>& list) const {
        return std::ssize(list) == network_.input_size() && arrangement_.apply(list) != list;
    }

    void check_order(const std::vector<double>& list, std::string_view source) const {
        if (!arrangement_.order.empty() && depends_on_order(list)) {
            throw InputError(
                fmt::format("{}: the samples have their columns in another order than the model's, "
                            "{}, so it is "
                            "not clear which of the two this list follows. Give --columns in the "
                            "model's order, "
                            "or name each input beside its number.",
                            source, list_names(loaded_.columns)));
        }
    }

    [[nodiscard]] std::vector<double> spread(const std::vector<double>& list,
                                             std::string_view source) const {
        return for_each_input(list, source, arrangement_.image, network_.input_size());
    }

    Samples& loaded_;
    const Network& network_;
    const HeldFiles& held_;
    const Arrangement& arrangement_;
};

void require_each(const Samples& loaded, const std::vector<double>& values, std::string_view option,
                  bool (*is_allowed)(double), std::string_view condition) {
    for (int i = 0; i < std::ssize(values); ++i) {
        if (!std::isfinite(values[i]) || !is_allowed(values[i])) {
            throw InputError(fmt::format("{} is {} for {}, but must be finite{}.", option,
                                         values[i], loaded.input_name(i), condition));
        }
    }
}

}  // namespace

std::string bytes_of(const std::filesystem::path& file, const HeldFiles& held) {
    return held.contains(file) ? std::string(held.at(file)) : read_file(file, file_size_limit);
}

void add_per_input(Samples& loaded, const SampleOptions& options, const Network& network,
                   const HeldFiles& held) {
    ListReader reader(loaded, network, held);
    if (!options.mean.empty() || !options.std.empty()) {
        loaded.mean = reader.read(options.mean, "--mean", 0);
        loaded.std = reader.read(options.std, "--std", 1);
    }
    if (!options.scale.empty()) {
        loaded.scale = reader.read(options.scale, "--scale", 1);
    }
    require_each(
        loaded, loaded.mean, "--mean", [](double) { return true; }, "");
    require_each(
        loaded, loaded.std, "--std", [](double value) { return value > 0; }, " and above 0");
    require_each(
        loaded, loaded.scale, "--scale", [](double value) { return value >= 0; },
        " and at least 0");
    if (options.clip_file.empty()) {
        return;
    }
    const std::vector<std::vector<double>> ends = reader.read_table(options.clip_file, 2);
    for (int i = 0; i < network.input_size(); ++i) {
        const auto [lower, upper] = loaded.clips.emplace_back(Clip{ends[0][i], ends[1][i]});
        if (!(lower <= upper)) {
            throw InputError(
                fmt::format("{}: the range of {} is {} to {}, but its lower end must come first.",
                            options.clip_file.string(), loaded.input_name(i), lower, upper));
        }
    }
}

}  // namespace partita::samples
