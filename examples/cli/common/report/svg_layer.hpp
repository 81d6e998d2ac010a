#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "cli/common/report/axis_marks.hpp"
#include "cli/common/report/plot.hpp"

namespace headroom::cli {

/// The rectangle in which a plot's layers are drawn, in pixels from its top left corner.
struct Canvas {
  FittedAxis x{};
  FittedAxis y{};
  double width = 0;
  double height = 0;
};

struct Pixel {
  double x = 0;
  double y = 0;
};

/// The points that draw the same line as `path`: of each run within one column of pixels, the first, the
/// highest, the lowest and the last (Jugel and others, "M4: a visualization-oriented time series data
/// aggregation").
std::vector<Pixel> thin(const std::vector<Pixel>& path);

/// A length in an SVG attribute, to a tenth of a pixel.
std::string pixels(double length);

/// The width of one group of bars on the x axis, gap included; zero without bars.
double bar_spacing(const Plot& plot);

/// How much of the background one layer of this kind hides.
double fill_opacity(const Layer& layer);

/// The attributes of the line that draws `layer`.
std::string stroke_of(const Layer& layer, std::string_view colour);

/// The SVG element for one layer of `plot`.
std::string svg_layer(const Plot& plot, const Layer& layer, const Canvas& canvas, std::string_view colour);

}  // namespace headroom::cli
