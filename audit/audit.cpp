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

struct OpenFile {
    explicit OpenFile(const std::filesystem::path& file)
        : descriptor(open(file.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)) {
        if (descriptor < 0) {
            throw Rejection(
                fmt::format("it cannot be read: {}", std::generic_category().message(errno)));
        }
    }
    OpenFile(const OpenFile&) = delete;
    OpenFile& operator=(const OpenFile&) = delete;
    ~OpenFile() { close(descriptor); }

    int descriptor;
};

struct Header {
    std::uint64_t network = 0;
    std::uint64_t question = 0;
    Thesis thesis = Thesis::verified;
    /// The margin that no point exceeds, or the radius within which none is unsafe.
    double level = 0;
    /// For an optimum: a point, the conjunction that it comes near, counted through all cases, and
    /// a radius that it is within.
    std::vector<double> witness;
    std::uint64_t conjunction = 0;
    double radius = 0;

    Header(Reader& reader, const Network& own) : network(reader.whole()) {
        if (network != own.fingerprint()) {
            throw Rejection(std::string(other_network));
        }
        question = reader.whole();
        thesis = Thesis(reader.below(5, "the thesis"));
        level = thesis == Thesis::verified ? 0 : reader.number();
        if (is_optimum()) {
            conjunction = reader.whole();
            radius = reader.number();
            witness.resize(own.input_size());
            std::ranges::generate(witness, [&] { return reader.number(); });
        }
    }

    [[nodiscard]] bool is_optimum() const {
        return thesis != Thesis::verified && thesis != Thesis::unreachable;
    }
};

/// At least the distance of a point from a ball's centre.
template <int p>
double distance_of(const NormBall<p>& ball, std::span<const double> point) {
    double total = 0;
    for (std::size_t i = 0; i < point.size(); ++i) {
        const double centre = ball.centre[i];
        const double move = ball.weight[i] * std::max(point[i] - centre, centre - point[i]);
        total += p == 1 ? move : move * move;
    }
    return p == 1 ? total : std::sqrt(total);
}

bool contains(const Region& region, std::span<const double> point) {
    std::vector<partita::Interval> ranges;
    for (int i = 0; i < region.size(); ++i) {
        if (!(region.lower[i] <= point[i] && point[i] <= region.upper[i])) {
            return false;
        }
        ranges.push_back({point[i], point[i]});
    }
    const auto is_met = [&](const InputChoice& choice) {
        return std::ranges::any_of(choice.boxes,
                                   [&](const auto& box) { return choice.meets(box, ranges); });
    };
    const auto is_within = [&](const auto& ball) {
        return distance_of(ball, point) <= ball.radius;
    };
    return (!region.choices || std::ranges::all_of(*region.choices, is_met)) &&
           region.ball.visit([] { return true; }, is_within, is_within);
}

struct Standing {
    /// At most the conjunction's margin.
    double margin = unbounded;
    /// Whether each constraint holds, which a strict one does not at a tie.
    bool is_unsafe = true;
};

/// How the header's conjunction stands at its witness.
Standing at_witness(const Network& network, const UnsafeSet& unsafe, const Header& header) {
    const UpwardRounding upwards;
    auto own = unsafe.cases.begin();
    std::uint64_t conjunction = header.conjunction;
    for (; own != unsafe.cases.end() && conjunction >= own->conjunctions.size(); ++own) {
        conjunction -= own->conjunctions.size();
    }
    if (own == unsafe.cases.end() || !contains(own->region, header.witness)) {
        throw Rejection("its witness is not in the region");
    }
    Knowledge known(network, {header.witness, header.witness});
    Pass pass(known);
    for (std::size_t layer = 1; layer + 1 < network.starts().size(); ++layer) {
        std::vector<int> neurons(network.starts()[layer + 1] - network.starts()[layer]);
        std::iota(neurons.begin(), neurons.end(), network.starts()[layer]);
        narrow_by_intervals(neurons, known, pass);
    }
    Standing standing;
    for (const Constraint& constraint : own->conjunctions[conjunction]) {
        const Margin margin = margin_of(constraint, known);
        const auto lower_bound = [&](Slopes slopes) {
            pass.add(margin.form, 1);
            return -(pass.bound({slopes}) + margin.far_bound);
        };
        const double least = std::max(lower_bound(Slopes::none), lower_bound(Slopes::usual));
        standing.margin = std::min(standing.margin, least);
        standing.is_unsafe = standing.is_unsafe && (constraint.strict ? least > 0 : least >= 0);
    }
    return standing;
}

/// What the steps under one header must refute, and the level that margins are then read against.
struct Section {
    UnsafeSet unsafe;
    std::optional<double> level;
};

/// Throws the rejection that comes first in the file.
void check_in_shares(int file, const Network& network, std::span<const Section> sections,
                     int count) {
    std::atomic<std::uint64_t> earliest = no_rejection;
    const auto check_share = [&](int index) -> std::pair<std::uint64_t, std::string> {
        Reader reader(file);
        try {
            for (std::size_t k = 0; k < sections.size(); ++k) {
                [[maybe_unused]] const Header header(reader, network);
            }
            const UpwardRounding upwards;
            for (const auto& [unsafe, level] : sections) {
                check_refutations(reader, network, unsafe, level, {index, count, &earliest});
            }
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

/// Checks all that needs no steps, and adds what they must show.
Finding check_header(const Header& header, const Network& network, const Question& question,
                     std::vector<Section>& sections) {
    const bool is_margin =
        header.thesis == Thesis::largest_margin || header.thesis == Thesis::range;
    const bool has_radius = is_margin || header.thesis == Thesis::verified;
    if ((has_radius ? question.unsafe == nullptr : !question.within || header.level < 0) ||
        (header.is_optimum() && !question.gap) ||
        (header.thesis == Thesis::range) != (question.opposite != nullptr)) {
        throw Rejection("it answers another kind of question");
    }
    UnsafeSet unsafe = has_radius ? *question.unsafe : question.within(header.level);
    if (header.question != fingerprint_of(unsafe)) {
        throw Rejection(std::string(other_question));
    }

    Finding finding{.thesis = header.thesis, .lower = header.level, .upper = header.level};
    if (is_margin) {
        finding.lower = at_witness(network, unsafe, header).margin;
    } else if (header.thesis == Thesis::least_distortion) {
        finding.upper = header.radius;
        if (header.radius < 0 ||
            !at_witness(network, question.within(header.radius), header).is_unsafe) {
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
    sections.push_back({is_trivial ? UnsafeSet() : std::move(unsafe),
                        is_margin ? std::optional(header.level) : std::nullopt});
    return finding;
}

Finding check_file(int file, const Network& network, const Question& question, int threads) {
    Reader reader(file);
    std::vector<Section> sections;
    Finding finding = check_header({reader, network}, network, question, sections);
    if (finding.thesis == Thesis::range) {
        const Finding below =
            check_header({reader, network}, network,
                         {.unsafe = question.opposite, .gap = question.gap}, sections);
        if (below.thesis != Thesis::largest_margin) {
            throw Rejection("its range has no lower end");
        }
        finding.lower = -below.upper;
    }
    check_in_shares(file, network, sections, threads);
    return finding;
}

}  // namespace

Auditor::Auditor(const Graph& graph) : network_(std::make_shared<const Network>(graph)) {}

Finding Auditor::check(const std::filesystem::path& file, const Question& question,
                       int threads) const {
    try {
        return check_file(OpenFile(file).descriptor, *network_, question, std::max(threads, 1));
    } catch (const Rejection& rejection) {
        return {rejection.what()};
    }
}

std::string caption_of(const std::filesystem::path& file) {
    try {
        return Reader(OpenFile(file).descriptor).caption();
    } catch (const Rejection&) {
        return {};
    }
}

bool is_about(const Graph& graph, const std::filesystem::path& file) {
    try {
        return Reader(OpenFile(file).descriptor).whole() == fingerprint_of(graph);
    } catch (const Rejection&) {
        return false;
    }
}

}  // namespace partita::audit
