#include "audit/audit.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <future>
#include <numeric>
#include <system_error>

#include "audit/checker.hpp"
#include "audit/intervals.hpp"

namespace partita::audit {
namespace {

constexpr std::uint64_t no_rejection = std::numeric_limits<std::uint64_t>::max();

struct Header {
    std::uint64_t network = 0;
    std::uint64_t question = 0;
    Thesis thesis = Thesis::verified;
    /// The margin that no point exceeds, or the radius within which none is unsafe.
    double level = 0;
    /// For an optimum: a point, the conjunction that it comes near, and a radius that it is within.
    std::vector<double> witness;
    std::uint64_t conjunction = 0;
    double radius = 0;

    Header(Reader& reader, const Network& own) : network(reader.whole()) {
        if (network != own.fingerprint()) {
            throw Rejection("it is a proof about another network");
        }
        question = reader.whole();
        thesis = Thesis(reader.below(4, "the thesis"));
        level = thesis == Thesis::verified ? 0 : reader.number();
        if (is_optimum()) {
            conjunction = reader.whole();
            radius = reader.number();
            witness.resize(own.input_size());
            std::ranges::generate(witness, [&] { return reader.number(); });
        }
    }

    [[nodiscard]] bool is_optimum() const {
        return thesis == Thesis::largest_margin || thesis == Thesis::least_distortion;
    }
};

bool contains(const Region& region, std::span<const double> point) {
    double distance = 0;
    for (int i = 0; i < region.size(); ++i) {
        if (!(region.lower[i] <= point[i] && point[i] <= region.upper[i])) {
            return false;
        }
        if (const std::optional<L1Ball>& ball = region.ball) {
            const double centre = ball->centre[i];
            distance += ball->weight[i] * std::max(point[i] - centre, centre - point[i]);
        }
    }
    return !region.ball || distance <= region.ball->radius;
}

/// At most the margin of the header's conjunction at its witness.
double margin_at_witness(const Network& network, const UnsafeSet& unsafe, const Header& header) {
    const UpwardRounding upwards;
    if (unsafe.cases.size() != 1 || header.conjunction >= unsafe.cases[0].conjunctions.size() ||
        !contains(unsafe.cases[0].region, header.witness)) {
        throw Rejection("its witness is not in the region");
    }
    Knowledge known(network, {header.witness, header.witness});
    Pass pass(known);
    for (std::size_t layer = 1; layer + 1 < network.starts().size(); ++layer) {
        std::vector<int> neurons(network.starts()[layer + 1] - network.starts()[layer]);
        std::iota(neurons.begin(), neurons.end(), network.starts()[layer]);
        narrow_by_intervals(neurons, known, pass);
    }
    double least = unbounded;
    for (const Constraint& constraint : unsafe.cases[0].conjunctions[header.conjunction]) {
        const Margin margin = margin_of(constraint, known);
        const auto lower_bound = [&](Slopes slopes) {
            pass.add(margin.form, 1);
            return -(pass.bound({slopes}) + margin.far_bound);
        };
        least = std::min(least, std::max(lower_bound(Slopes::none), lower_bound(Slopes::usual)));
    }
    return least;
}

/// Throws the rejection that comes first in the file.
void check_in_shares(int file, const Network& network, const UnsafeSet& unsafe,
                     std::optional<double> level, int count) {
    std::atomic<std::uint64_t> earliest = no_rejection;
    const auto check_share = [&](int index) -> std::pair<std::uint64_t, std::string> {
        Reader reader(file);
        try {
            [[maybe_unused]] const Header header(reader, network);
            const UpwardRounding upwards;
            check_refutations(reader, network, unsafe, level, {index, count, &earliest});
            reader.finish();
            return {no_rejection, ""};
        } catch (const Rejection& rejection) {
            earliest = std::min(earliest.load(), reader.position());
            return {reader.position(), rejection.what()};
        }
    };
    std::vector<std::future<std::pair<std::uint64_t, std::string>>> others;
    for (int index = 1; index < count; ++index) {
        others.push_back(std::async(std::launch::async, check_share, index));
    }
    auto first = check_share(0);
    for (auto& other : others) {
        first = std::min(first, other.get());
    }
    if (first.first != no_rejection) {
        throw Rejection(fmt::format("{} (before byte {} of the steps)", first.second, first.first));
    }
}

Finding check_file(int file, const Network& network, const Question& question, int threads) {
    Reader reader(file);
    const Header header(reader, network);
    const bool has_radius = header.thesis <= Thesis::largest_margin;
    if ((has_radius ? question.unsafe == nullptr : !question.within || header.level < 0) ||
        (header.is_optimum() && !question.gap)) {
        throw Rejection("it answers another kind of question");
    }
    const UnsafeSet within = has_radius ? UnsafeSet() : question.within(header.level);
    const UnsafeSet& unsafe = has_radius ? *question.unsafe : within;
    if (header.question != fingerprint_of(unsafe)) {
        throw Rejection("it is a proof about another sample, region, target or property");
    }

    Finding finding{.thesis = header.thesis, .lower = header.level, .upper = header.level};
    if (header.thesis == Thesis::largest_margin) {
        finding.lower = margin_at_witness(network, unsafe, header);
    } else if (header.thesis == Thesis::least_distortion) {
        finding.upper = header.radius;
        if (header.radius < 0 ||
            !(margin_at_witness(network, question.within(header.radius), header) >= 0)) {
            throw Rejection("its witness is not unsafe");
        }
    } else if (header.thesis == Thesis::unreachable && header.level < question.covering_radius) {
        throw Rejection("its radius does not take in every input");
    }
    const double size = std::max(1.0, std::min(std::abs(finding.lower), std::abs(finding.upper)));
    if (header.is_optimum() && !(finding.upper - finding.lower <= *question.gap * size)) {
        throw Rejection(fmt::format("its bracket, [{}, {}], is wider than the gap", finding.lower,
                                    finding.upper));
    }

    // No distance is below zero, so that needs no steps.
    const bool is_trivial = header.thesis == Thesis::least_distortion && header.level == 0;
    const UnsafeSet nothing;
    check_in_shares(
        file, network, is_trivial ? nothing : unsafe,
        header.thesis == Thesis::largest_margin ? std::optional(header.level) : std::nullopt,
        threads);
    return finding;
}

}  // namespace

Auditor::Auditor(const Graph& graph) : network_(std::make_shared<const Network>(graph)) {}

Finding Auditor::check(const std::filesystem::path& file, const Question& question,
                       int threads) const {
    const int descriptor = open(file.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0) {
        return {fmt::format("it cannot be read: {}", std::generic_category().message(errno))};
    }
    const std::unique_ptr<const int, void (*)(const int*)> closer(
        &descriptor, [](const int* open_file) { close(*open_file); });
    try {
        return check_file(descriptor, *network_, question, std::max(threads, 1));
    } catch (const Rejection& rejection) {
        return {rejection.what()};
    }
}

}  // namespace partita::audit
