// Any bytes, as the steps of a proof that a violated property holds, are rejected.

#include <cstdint>
#include <cstdlib>

#include "tests/support/proof_files.hpp"

namespace {

using namespace partita;

Term dense(int source, const std::vector<std::vector<double>>& rows) {
    SparseMatrix matrix{.column_count = static_cast<int>(rows[0].size())};
    for (const std::vector<double>& row : rows) {
        for (int column = 0; column < matrix.column_count; ++column) {
            matrix.add(column, row[column]);
        }
        matrix.end_row();
    }
    return {source, std::move(matrix)};
}

/// relu(x + y) + relu(x - y) - relu(y - 0.5). In the box and in the ball it is 2 at (1, 0), and no
/// more.
Graph network() {
    return {{{.bias = {0, 0}},
             {.terms = {dense(0, {{1, 1}, {1, -1}, {0, 1}})},
              .bias = {0, 0, -0.5},
              .activation = Activation::relu},
             {.terms = {dense(1, {{1, 1, -1}})}, .bias = {0}}}};
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t length) {
    static const Graph graph = network();
    static const audit::Auditor auditor(graph);
    for (const bool has_ball : {false, true}) {
        Region region{{-1, -1}, {1, 1}};
        if (has_ball) {
            region.ball = L1Ball{{0, 0}, {1, 1}, 1};
        }
        const UnsafeSet unsafe{.cases = {{region, {{{.outputs = {{0, 1}}, .constant = -2}}}}}};
        const std::string contents =
            testing::fingerprints(graph, unsafe) + std::string(data, data + length);
        if (testing::check_contents(auditor, {&unsafe}, contents).fault.empty()) {
            std::abort();
        }
    }
    return 0;
}
