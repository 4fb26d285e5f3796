#include <fmt/core.h>
#include <png.h>

#include <array>
#include <csetjmp>
#include <cstdio>
#include <new>

#include "inputs/samples/image.hpp"
#include "partita/error.hpp"

namespace partita::samples {
namespace {

/// Owns libpng's state, and turns its jumps into exceptions.
class Decoder {
public:
    Decoder(std::string_view bytes, std::string_view file)
        : rest_(bytes),
          file_(file),
          png_(png_create_read_struct(PNG_LIBPNG_VER_STRING, this, on_error, on_warning)),
          info_(png_create_info_struct(png_)) {
        if (info_ == nullptr) {
            png_destroy_read_struct(&png_, nullptr, nullptr);
            throw std::bad_alloc();
        }
        png_set_read_fn(png_, this, on_read);
    }
    Decoder(const Decoder&) = delete;
    Decoder& operator=(const Decoder&) = delete;
    ~Decoder() { png_destroy_read_struct(&png_, &info_, nullptr); }

    /// Calls `step(png, info)`, which must hold nothing that has a destructor.
    template <typename Step>
    void run(const Step& step) {
        if (setjmp(png_jmpbuf(png_)) != 0) {
            throw InputError(
                fmt::format("{}: the PNG image cannot be read: {}.", file_, message_.data()));
        }
        step(png_, info_);
    }

private:
    static void on_error(png_structp png, png_const_charp message) {
        auto& kept = static_cast<Decoder*>(png_get_error_ptr(png))->message_;
        std::snprintf(kept.data(), kept.size(), "%s", message);
        png_longjmp(png, 1);
    }

    /// Warnings are about metadata, none of which is used.
    static void on_warning(png_structp /*png*/, png_const_charp /*message*/) {}

    static void on_read(png_structp png, png_bytep target, std::size_t count) {
        std::string_view& rest = static_cast<Decoder*>(png_get_io_ptr(png))->rest_;
        if (count > rest.size()) {
            png_error(png, "the file is cut off");
        }
        rest.remove_prefix(rest.copy(reinterpret_cast<char*>(target), count));
    }

    std::string_view rest_;
    std::string_view file_;
    std::array<char, 128> message_{};
    png_structp png_;
    png_infop info_;
};

bool is_opaque(std::string_view rgba, std::size_t size) {
    for (std::size_t at = 3 * size; at < rgba.size(); at += 4 * size) {
        if (rgba.substr(at, size).find_first_not_of('\xff') != std::string_view::npos) {
            return false;
        }
    }
    return true;
}

}  // namespace

bool is_png(std::string_view bytes) { return bytes.starts_with("\x89PNG"); }

Image parse_png(std::string_view bytes, std::string_view file, int input_size) {
    Decoder decoder(bytes, file);
    std::int64_t height = 0;
    std::int64_t width = 0;
    int size = 1;
    bool stores_alpha = false;
    bool marks_transparency = false;
    decoder.run([&](png_structp png, png_infop info) {
        png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_NEVER, nullptr, -1);
        png_read_info(png, info);
        height = png_get_image_height(png, info);
        width = png_get_image_width(png, info);
        size = png_get_bit_depth(png, info) == 16 ? 2 : 1;
        stores_alpha = (png_get_color_type(png, info) & PNG_COLOR_MASK_ALPHA) != 0;
        marks_transparency = png_get_valid(png, info, PNG_INFO_tRNS) != 0;
    });
    const int channels =
        channels_for(height, width, stores_alpha || marks_transparency, file, input_size);
    const bool takes_alpha = channels % 2 == 0;
    std::string rgba(height * width * 4 * size, '\0');
    decoder.run([&](png_structp png, png_infop info) {
        png_set_expand(png);
        png_set_gray_to_rgb(png);
        png_set_add_alpha(png, 0xffff, PNG_FILLER_AFTER);
        const int passes = png_set_interlace_handling(png);
        png_read_update_info(png, info);
        for (std::int64_t row = 0; row < passes * height; ++row) {
            char* pixels = &rgba[(row % height) * width * 4 * size];
            png_read_row(png, reinterpret_cast<png_bytep>(pixels), nullptr);
        }
        png_read_end(png, nullptr);
    });
    Array image{.shape = {1, height, width, channels},
                .type = {'u', size},
                .bytes = keep_channels(rgba, size, channels, file)};
    const bool loses_transparency = !takes_alpha && !is_opaque(rgba, size);
    if (loses_transparency && stores_alpha) {
        throw InputError(fmt::format(
            "{}: the image has transparent pixels, but the network takes no alpha channel.", file));
    }
    swap_byte_order(image);
    return {std::move(image), loses_transparency};
}

}  // namespace partita::samples
