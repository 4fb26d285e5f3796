// The engines' own proofs, moved to a question that the oracle says is violated, and then edited.

#include <gtest/gtest.h>
#include <unistd.h>

#include <cstring>

#include "partita/partita.hpp"
#include "tests/support/oracle.hpp"
#include "tests/support/proof_files.hpp"
#include "tests/support/random_networks.hpp"
#include "verify/questions/robustness.hpp"

namespace partita::testing {
namespace {

/// Where the parts of a proof's steps lie. It is read as docs/proof-format.md says, with none of
/// the checker's code.
class Outline {
public:
    struct Span {
        std::size_t start = 0;
        std::size_t size = 0;
    };

    explicit Outline(std::string_view steps) : bytes_(steps) {
        while (list() > 0) {
            block();
        }
        EXPECT_EQ(at_, bytes_.size());
    }

    /// Leaves, lemmas, and splits with their first sides.
    std::vector<Span> children;
    std::vector<Span> multipliers;
    std::vector<Span> bounds;
    /// The numbers of facts, where they are made and where they are cited.
    std::vector<Span> facts;
    std::vector<Span> citations;

private:
    std::uint64_t whole(std::vector<Span>* spans = nullptr) {
        const std::size_t start = at_;
        std::uint64_t value = 0;
        for (int shift = 0, digit = 128; digit >= 128; shift += 7) {
            digit = static_cast<unsigned char>(bytes_.at(at_++));
            value |= static_cast<std::uint64_t>(digit & 127) << shift;
        }
        if (spans != nullptr) {
            spans->push_back({start, at_ - start});
        }
        return value;
    }
    std::uint64_t list() {
        const std::uint64_t count = whole();
        for (std::uint64_t k = 0; k < count; ++k) {
            whole();
        }
        return count;
    }
    void numbers(std::uint64_t count, std::vector<Span>* spans = nullptr, std::size_t size = 8) {
        for (; count > 0; --count, at_ += size) {
            if (spans != nullptr) {
                spans->push_back({at_, size});
            }
        }
    }

    void claim() {
        const std::uint64_t kind = whole();
        whole(kind == 2 ? &facts : nullptr);
        if (kind == 3) {
            whole();
            return;
        }
        if (kind == 2 && whole() == 1) {
            whole();
            whole();
        }
        for (std::uint64_t pieces = kind == 2 ? whole() : 0; pieces > 0; --pieces) {
            if (whole() == 4) {
                whole();
                numbers(1);
                list();
            } else {
                numbers(list());
            }
        }
        numbers(1, &bounds);
    }

    void leaf() {
        whole();
        const std::uint64_t flags = whole();
        if ((flags & 16) != 0) {
            roster_size_ = list();
            list();
        }
        at_ += (flags & 8) != 0 ? roster_size_ : 0;
        numbers(list(), nullptr, 4);
        numbers(list(), &multipliers);
        numbers((flags & 32) != 0 ? list() : 0, nullptr, 1);
        for (std::vector<Span>* numbers_cited :
             {&citations, static_cast<std::vector<Span>*>(nullptr)}) {
            for (std::uint64_t count = whole(); count > 0; --count) {
                whole(numbers_cited);
                numbers(1, &multipliers);
            }
        }
    }

    void block() {
        while (true) {
            const std::size_t start = at_;
            const std::uint64_t step = whole();
            if (step == 0) {
                return;
            }
            if (step == 1) {
                whole();
                numbers(1);
                numbers(list());
            } else if (step == 2) {
                list();
                numbers(2 * list(), &bounds);
            } else if (step == 3) {
                list();
            } else if (step == 9) {
                whole(&facts);
                numbers(list() + 1, &bounds);
                for (std::uint64_t count = whole(); count > 0; --count) {
                    whole(&citations);
                    numbers(1, &bounds);
                }
            } else if (step == 5) {
                leaf();
            } else {
                for (std::uint64_t count = step == 4 ? whole() : 0; count > 0; --count) {
                    claim();
                }
                if (step == 6) {
                    whole();
                    numbers(1);
                    whole();
                }
                block();
            }
            children.push_back({start, at_ - start});
        }
    }

    std::string_view bytes_;
    std::size_t at_ = 0;
    std::uint64_t roster_size_ = 0;
};

/// Up to three edits. The one that changes the length comes last.
std::string mutated(std::string steps, const Outline& outline, Random& random) {
    const auto any = [&](const std::vector<Outline::Span>& spans) {
        return spans[random.below(static_cast<int>(spans.size()))];
    };
    const auto change = [&](Outline::Span span, const auto& changed) {
        double value = 0;
        std::memcpy(&value, &steps[span.start], sizeof value);
        value = changed(value);
        std::memcpy(&steps[span.start], &value, sizeof value);
    };
    // Without stated bounds, a false claim gets as far as the last lemma.
    if (random.below(2) == 0) {
        for (const Outline::Span span : outline.bounds) {
            change(span, [](double) { return HUGE_VAL; });
        }
    }
    const int kind = random.below(5);
    if (kind == 0 || random.below(4) == 0) {
        change(any(outline.multipliers),
               [&](double value) { return -value * std::pow(10, random.below(3)); });
    }
    if (kind == 1 || random.below(4) == 0) {
        change(any(outline.bounds), [&](double value) {
            return (std::isfinite(value) ? value : 0) - std::pow(10, -random.below(4));
        });
    }
    if (kind == 2) {
        const Outline::Span child = any(outline.children);
        steps.erase(child.start, child.size);
    } else if (kind == 3) {
        const Outline::Span citation = any(outline.citations);
        const Outline::Span fact = any(outline.facts);
        steps.replace(citation.start, citation.size, steps.substr(fact.start, fact.size));
    } else if (kind == 4) {
        steps[random.below(static_cast<int>(steps.size()))] = static_cast<char>(random.below(256));
    }
    return steps;
}

const std::vector<Options> provers = {
    {.method = Method::search},
    {.method = Method::search, .bounds = Bounds::interval},
    {.method = Method::milp, .bounds = Bounds::interval},
    {.bounds = Bounds::lp_sides, .partitions = 2},
    {.bounds = Bounds::interval, .formulation = Formulation::non_lifted, .cuts = Cuts::root},
};

/// Makes the instance violated by a larger radius or one other weight, if a few tries do.
bool falsify(Instance& instance, bool by_radius, Random& random) {
    for (int trial = 0; trial < 8; ++trial) {
        Instance changed = instance;
        if (by_radius) {
            changed.query.epsilon *= 1 + 0.01 * (1 << trial);
        } else {
            Graph graph = instance.network.model().graph;
            int place = random.below(8);
            change_weights(graph.layers.back().terms.back(), [&](double weight) {
                return place-- == 0 ? weight + random.uniform(-0.1, 0.1) : weight;
            });
            changed.network = network_of(std::move(graph));
        }
        if (oracle_margin(changed.network, changed.query) > 1e-5) {
            instance = std::move(changed);
            return true;
        }
    }
    return false;
}

TEST(Mutations, NonePassesForAFalseClaim) {
    const std::filesystem::path file = ::testing::TempDir() + "mutated-" + std::to_string(getpid());
    int count = 0;
    for (int seed = 0; count < seed_count(100'000); ++seed) {
        Instance instance = random_instance(seed);
        Graph graph = instance.network.model().graph;
        graph.layers.back().bias[instance.query.label] +=
            oracle_margin(instance.network, instance.query) + 1e-3;
        instance.network = network_of(graph);
        Options options = provers[seed % provers.size()];
        options.threads = 1;
        options.proof_file = file;
        Random random(seed);
        const std::size_t header =
            fingerprints(
                graph, Robustness(instance.network, instance.query).within(instance.query.epsilon))
                .size();
        if (verify(instance.network, instance.query, options).proof.empty() ||
            !falsify(instance, seed % 3 == 0, random)) {
            continue;
        }
        const std::string steps = unpack_proof(file).substr(header + 1);
        const Outline outline(steps);

        const UnsafeSet unsafe =
            Robustness(instance.network, instance.query).within(instance.query.epsilon);
        const audit::Auditor auditor(instance.network.model().graph);
        const std::string start = fingerprints(instance.network.model().graph, unsafe) + '\0';
        for (int trial = 0; trial < 1000; ++trial, ++count) {
            const std::string fault =
                check_contents(auditor, {&unsafe},
                               start + (trial == 0 ? steps : mutated(steps, outline, random)))
                    .fault;
            ASSERT_NE(fault, "") << seed << ' ' << trial;
            ASSERT_EQ(fault.find("a proof about another"), std::string::npos);
        }
    }
    remove(file);
}

}  // namespace
}  // namespace partita::testing
