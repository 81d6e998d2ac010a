#pragma once

#include <string>
#include <string_view>
#include <utility>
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

/// The number of shades in a heat map.
inline constexpr int heat_shades = 16;

/// The least and the largest value of a heat map, which get its palest and its darkest shade.
std::pair<double, double> heat_range(const Layer& layer);

/// Shade number `shade`, from 0, of a colour written as "#0072b2".
std::string heat_colour(std::string_view colour, int shade);

/// How much of the background one layer of this kind hides.
double fill_opacity(const Layer& layer);

/// The attributes of the line that draws `layer`.
std::string stroke_of(const Layer& layer, std::string_view colour);

/// The SVG element for one layer of `plot`.
std::string svg_layer(const Plot& plot, const Layer& layer, const Canvas& canvas, std::string_view colour);

}  // namespace headroom::cli
