// libpng's simplified interface would apply gamma to what are measurements, so this is the full
// one.
#include <png.h>

#include <algorithm>
#include <cmath>
#include <csetjmp>

#include "ecotone/support/errors.hpp"
#include "raster/formats.hpp"

namespace ecotone {
namespace {

class PngReader {
 public:
  explicit PngReader(std::string_view bytes)
      : rest_(bytes),
        png_(png_create_read_struct(PNG_LIBPNG_VER_STRING, this, on_error,
                                    [](png_structp, png_const_charp) {})),
        info_(png_create_info_struct(png_)) {
    if (info_ == nullptr) throw std::bad_alloc();
    png_set_read_fn(png_, this, on_read);
  }
  ~PngReader() { png_destroy_read_struct(&png_, &info_, nullptr); }
  PngReader(const PngReader&) = delete;
  PngReader& operator=(const PngReader&) = delete;

  Picture read() {
    int depth = 0;
    attempt([&] {
      png_read_info(png_, info_);
      depth = png_get_bit_depth(png_, info_);
      png_set_packing(png_);
      png_set_interlace_handling(png_);
      png_read_update_info(png_, info_);
    });
    const int type = png_get_color_type(png_, info_);
    Picture picture{Raster(png_get_image_width(png_, info_), png_get_image_height(png_, info_),
                           png_get_channels(png_, info_)),
                    type == PNG_COLOR_TYPE_RGB || type == PNG_COLOR_TYPE_RGB_ALPHA,
                    (type & PNG_COLOR_MASK_ALPHA) != 0};
    Raster& raster = picture.raster;
    raster.white = std::ldexp(1.0, depth) - 1;
    raster.is_picture = true;

    const std::size_t row_size = png_get_rowbytes(png_, info_);
    std::vector<png_byte> pixels(row_size * raster.rows);
    std::vector<png_bytep> rows;
    for (std::size_t row = 0; row < raster.rows; ++row) rows.push_back(&pixels[row * row_size]);
    attempt([&] { png_read_image(png_, rows.data()); });
    for (std::size_t i = 0; i < raster.values.size(); ++i)
      raster.values[i] = depth == 16 ? 256 * pixels[2 * i] + pixels[2 * i + 1] : pixels[i];
    read_palette_and_transparency(picture, type == PNG_COLOR_TYPE_PALETTE);
    return picture;
  }

 private:
  // libpng leaves by longjmp, so `action` may hold nothing with a destructor.
  template <class Action>
  void attempt(const Action& action) {
    if (setjmp(png_jmpbuf(png_)) != 0)
      throw InputError("is a damaged PNG file (" + error_ + "); save it again");
    action();
  }

  void read_palette_and_transparency(Picture& picture, bool has_palette) {
    png_bytep alphas = nullptr;
    int alpha_count = 0;
    png_color_16p clear = nullptr;
    const bool has_transparency = png_get_tRNS(png_, info_, &alphas, &alpha_count, &clear) != 0;
    png_colorp colours = nullptr;
    int count = 0;
    if (has_palette) png_get_PLTE(png_, info_, &colours, &count);
    for (int i = 0; i < count; ++i) {
      picture.palette.push_back({1.0 * colours[i].red, 1.0 * colours[i].green,
                                 1.0 * colours[i].blue, i < alpha_count ? alphas[i] : 255.0});
    }
    if (has_palette || !has_transparency) return;
    Raster& raster = picture.raster;
    const std::array<double, 3> key{1.0 * (picture.is_colour ? clear->red : clear->gray),
                                    1.0 * clear->green, 1.0 * clear->blue};
    for (std::size_t at = 0; at < raster.values.size(); at += raster.bands) {
      double* point = &raster.values[at];
      if (std::equal(point, point + raster.bands, key.begin()))
        std::fill_n(point, raster.bands, NAN);
    }
  }

  static void on_error(png_structp png, png_const_charp message) {
    static_cast<PngReader*>(png_get_error_ptr(png))->error_ = message;
    png_longjmp(png, 1);
  }

  static void on_read(png_structp png, png_bytep to, png_size_t count) {
    std::string_view& rest = static_cast<PngReader*>(png_get_io_ptr(png))->rest_;
    if (count > rest.size()) png_error(png, "it ends too soon");
    std::copy_n(rest.begin(), count, to);
    rest.remove_prefix(count);
  }

  std::string_view rest_;
  std::string error_;
  png_structp png_;
  png_infop info_;
};

}  // namespace

Picture read_png(std::string_view bytes) { return PngReader(bytes).read(); }

}  // namespace ecotone
