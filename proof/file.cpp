#include "proof/file.hpp"

#include <fmt/format.h>
#include <unistd.h>
#include <zstd.h>

#include <cstdio>
#include <system_error>

#include "audit/format.hpp"

namespace partita::proof {
namespace {

/// The fastest level that still codes bytes by their frequencies, which is most of the gain.
constexpr int compression_level = 1;
constexpr int window_bits = 21;

}  // namespace

void write_file(const std::filesystem::path& file, std::string_view caption, const Script& contents,
                const Journal& journal) {
    // What is in its way may be a link, or a pipe.
    unlink(file.c_str());
    std::unique_ptr<std::FILE, int (*)(std::FILE*)> out(std::fopen(file.c_str(), "wxe"),
                                                        std::fclose);
    const auto require = [](bool succeeded) {
        if (!succeeded) {
            throw std::system_error(errno, std::generic_category());
        }
    };
    require(out != nullptr);
    const auto put = [&](std::string_view bytes) {
        require(std::fwrite(bytes.data(), 1, bytes.size(), out.get()) == bytes.size());
    };

    const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> stream(ZSTD_createCCtx(),
                                                                      ZSTD_freeCCtx);
    if (!stream) {
        throw std::bad_alloc();
    }
    ZSTD_CCtx_setParameter(stream.get(), ZSTD_c_compressionLevel, compression_level);
    ZSTD_CCtx_setParameter(stream.get(), ZSTD_c_windowLog, window_bits);
    ZSTD_CCtx_setParameter(stream.get(), ZSTD_c_checksumFlag, 1);

    std::string packed(ZSTD_CStreamOutSize(), '\0');
    const auto compress = [&](std::string_view bytes, ZSTD_EndDirective directive) {
        ZSTD_inBuffer in{bytes.data(), bytes.size(), 0};
        for (std::size_t left = 1; directive == ZSTD_e_end ? left > 0 : in.pos < in.size;) {
            ZSTD_outBuffer part{packed.data(), packed.size(), 0};
            if (left = ZSTD_compressStream2(stream.get(), &part, &in, directive);
                ZSTD_isError(left) != 0) {
                throw std::bad_alloc();
            }
            put({packed.data(), part.pos});
        }
    };
    put(fmt::format("{}{}\n{}\n", audit::signature, audit::format_version, caption));
    std::string buffer;
    for (const Piece& piece : contents.pieces()) {
        compress(journal.read(piece, buffer), ZSTD_e_continue);
    }
    compress(contents.tail(), ZSTD_e_end);
    require(std::fclose(out.release()) == 0);
}

}  // namespace partita::proof
