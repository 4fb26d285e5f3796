#include "tests/support/proof_files.hpp"

#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>
#include <zstd.h>

#include <fstream>
#include <iterator>

#include "proof/script.hpp"

namespace partita::testing {

std::string unpack_proof(const std::filesystem::path& file) {
    std::ifstream stream(file, std::ios::binary);
    std::string line;
    std::getline(stream, line);
    std::getline(stream, line);  // The caption.
    const std::string packed(std::istreambuf_iterator<char>(stream), {});
    std::string contents(1 << 22, '\0');
    contents.resize(
        ZSTD_decompress(contents.data(), contents.size(), packed.data(), packed.size()));
    return contents;
}

std::string fingerprints(const Graph& graph, const UnsafeSet& unsafe) {
    proof::Script script;
    script.whole(audit::fingerprint_of(graph));
    script.whole(audit::fingerprint_of(unsafe));
    return script.tail();
}

audit::Finding check_contents(const audit::Auditor& auditor, const audit::Question& question,
                              std::string_view contents, int threads) {
    std::string packed(ZSTD_compressBound(contents.size()), '\0');
    packed.resize(
        ZSTD_compress(packed.data(), packed.size(), contents.data(), contents.size(), -5));
    const int descriptor = memfd_create("proof", MFD_CLOEXEC);
    const std::string file = fmt::format("/proc/self/fd/{}", descriptor);
    std::ofstream(file, std::ios::binary) << "partita proof 1\n" << packed;
    audit::Finding finding = auditor.check(file, question, threads);
    close(descriptor);
    return finding;
}

}  // namespace partita::testing
