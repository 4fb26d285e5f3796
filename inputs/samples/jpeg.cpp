#include <fmt/core.h>

#include <array>
#include <csetjmp>
#include <cstdio>

#include "inputs/samples/image.hpp"
#include "partita/error.hpp"

// clang-format off: each needs what comes before it.
#include <jerror.h>
#include <jpeglib.h>
// clang-format on

namespace partita::samples {
namespace {

/// A progressive image has about ten scans, and thousands take very long.
constexpr int most_scans = 500;

/// Owns libjpeg's state, and turns its jumps into exceptions.
class JpegDecoder {
public:
    explicit JpegDecoder(std::string_view file) : file_(file) {
        state_.err = jpeg_std_error(&errors_);
        state_.client_data = this;
        errors_.error_exit = on_error;
        errors_.emit_message = on_message;
        run([](j_decompress_ptr state) { jpeg_create_decompress(state); });
        state_.progress = &progress_;
    }
    JpegDecoder(const JpegDecoder&) = delete;
    JpegDecoder& operator=(const JpegDecoder&) = delete;
    ~JpegDecoder() { jpeg_destroy_decompress(&state_); }

    [[nodiscard]] const jpeg_decompress_struct& state() const { return state_; }

    /// Calls `step(state)`, which must hold nothing that has a destructor.
    template <typename Step>
    void run(const Step& step) {
        if (setjmp(return_point_) != 0) {
            throw InputError(
                fmt::format("{}: the JPEG image cannot be read: {}.", file_, message_.data()));
        }
        step(&state_);
    }

private:
    static void on_error(j_common_ptr state) {
        auto* self = static_cast<JpegDecoder*>(state->client_data);
        state->err->format_message(state, self->message_.data());
        std::longjmp(self->return_point_, 1);
    }

    /// A warning means that data is missing or damaged, and that pixels would be made up.
    static void on_message(j_common_ptr state, int level) {
        if (level < 0 && state->err->msg_code != JWRN_EXTRANEOUS_DATA &&
            state->err->msg_code != JWRN_JFIF_MAJOR) {
            on_error(state);
        }
    }

    static void on_progress(j_common_ptr state) {
        auto* self = static_cast<JpegDecoder*>(state->client_data);
        if (self->state_.input_scan_number > most_scans) {
            std::snprintf(self->message_.data(), self->message_.size(), "it has too many scans");
            std::longjmp(self->return_point_, 1);
        }
    }

    std::string_view file_;
    jpeg_decompress_struct state_{};
    jpeg_error_mgr errors_{};
    jpeg_progress_mgr progress_{.progress_monitor = on_progress};
    std::jmp_buf return_point_{};
    std::array<char, JMSG_LENGTH_MAX> message_{};
};

}  // namespace

bool is_jpeg(std::string_view bytes) { return bytes.starts_with("\xff\xd8\xff"); }

Image parse_jpeg(std::string_view bytes, std::string_view file, int input_size) {
    JpegDecoder decoder(file);
    decoder.run([&](j_decompress_ptr state) {
        jpeg_mem_src(state, reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size());
        jpeg_read_header(state, TRUE);
    });
    if (decoder.state().out_color_space == JCS_CMYK) {
        throw InputError(fmt::format("{}: the image is in CMYK. Convert it to RGB.", file));
    }
    const std::int64_t height = decoder.state().image_height;
    const std::int64_t width = decoder.state().image_width;
    const int channels = channels_for(height, width, false, file, input_size);
    std::string rgba(height * width * 4, '\0');
    decoder.run([&](j_decompress_ptr state) {
        state->out_color_space = JCS_EXT_RGBA;
        jpeg_start_decompress(state);
        while (state->output_scanline < height) {
            auto* row = reinterpret_cast<JSAMPROW>(&rgba[state->output_scanline * width * 4]);
            jpeg_read_scanlines(state, &row, 1);
        }
        jpeg_finish_decompress(state);
    });
    return {
        {.shape = {1, height, width, channels}, .bytes = keep_channels(rgba, 1, channels, file)}};
}

}  // namespace partita::samples
