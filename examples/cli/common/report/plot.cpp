#include "cli/common/report/plot.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "cli/common/report/axis_marks.hpp"
#include "headroom/core/text.hpp"

namespace headroom::cli {
namespace {

Layer& add_layer(Plot& plot, Layer::Kind kind, std::string name, std::vector<double> x, std::vector<double> y,
                 std::vector<double> base = {}) {
  using Kind = Layer::Kind;
  const bool takes_edges = kind != Kind::line && kind != Kind::points && kind != Kind::bars;
  if ((x.size() != y.size() && !(takes_edges && x.size() == y.size() + 1)) ||
      (kind == Kind::band && base.size() != y.size())) {
    throw std::logic_error(concat("in the plot \"", plot.title, "\", the sizes of \"", name, "\" differ"));
  }
  return plot.layers.emplace_back(Layer{
      .kind = kind, .name = std::move(name), .x = std::move(x), .y = std::move(y), .base = std::move(base)});
}

// Halfway between the centres, and as far beyond the outer ones.
std::vector<double> edges_around(const std::vector<double>& centres) {
  if (centres.empty()) return {};
  if (centres.size() == 1) return {centres[0] - 0.5, centres[0] + 0.5};
  std::vector<double> edges{centres[0] - (centres[1] - centres[0]) / 2};
  for (std::size_t i = 1; i < centres.size(); ++i) edges.push_back((centres[i - 1] + centres[i]) / 2);
  edges.push_back(2 * centres.back() - edges.back());
  return edges;
}

// The part of ys that has the sign of `side`, on top of the earlier areas on that side.
Layer& stack_area(Plot& plot, const std::string& name, const Numbers& xs, const Numbers& ys, double side) {
  std::vector<double> base(ys.values.size());
  for (const Layer& earlier : plot.layers) {
    if (earlier.kind != Layer::Kind::area || earlier.x != xs.values || earlier.y.size() != base.size())
      continue;
    for (std::size_t i = 0; i < base.size(); ++i) {
      if (side * earlier.y[i] > side * base[i]) base[i] = earlier.y[i];
    }
  }
  std::vector<double> top = base;
  for (std::size_t i = 0; i < top.size(); ++i) top[i] += side * std::max(side * ys.values[i], 0.0);
  return add_layer(plot, Layer::Kind::area, name, xs.values, std::move(top), std::move(base));
}

// Round, so that zero is an edge; and that of an earlier histogram where it can be, so that shares compare.
double bin_width(const Plot& plot, double low, double high, int bins) {
  const double span = std::max(high - low, 1e-6 * std::max(std::abs(low), std::abs(high)));
  for (const Layer& earlier : plot.layers) {
    if (earlier.kind != Layer::Kind::histogram || earlier.y.empty()) continue;
    if (const double width = earlier.x[1] - earlier.x[0]; span < 10 * bins * width) return width;
  }
  return span > 0 ? round_step(0.7 * span / bins) : 1;
}

}  // namespace

std::vector<double> evenly_spaced(double first, double step, std::size_t count) {
  std::vector<double> values(count);
  for (std::size_t i = 0; i < count; ++i) values[i] = first + static_cast<double>(i) * step;
  return values;
}

std::vector<std::string> month_names() {
  std::vector<std::string> names(12);
  for (int month = 0; std::string& name : names) name = series::month_name(++month).substr(0, 3);
  return names;
}

Layer& Layer::colour(Colour chosen) {
  hue = chosen;
  return *this;
}

Layer& Layer::dashed() {
  is_dashed = true;
  return *this;
}

Layer& Layer::faint() {
  is_faint = true;
  return *this;
}

Layer& Plot::line(std::string name, Numbers xs, Numbers ys) {
  return add_layer(*this, Layer::Kind::line, std::move(name), std::move(xs.values), std::move(ys.values));
}

Layer& Plot::steps(std::string name, Numbers xs, Numbers ys) {
  // The last value lasts as long as the one before it.
  if (const std::size_t count = xs.values.size(); count == ys.values.size() && count > 1) {
    xs.values.push_back(2 * xs.values[count - 1] - xs.values[count - 2]);
  }
  return add_layer(*this, Layer::Kind::steps, std::move(name), std::move(xs.values), std::move(ys.values));
}

Layer& Plot::points(std::string name, Numbers xs, Numbers ys) {
  return add_layer(*this, Layer::Kind::points, std::move(name), std::move(xs.values), std::move(ys.values));
}

Layer& Plot::band(std::string name, Numbers xs, Numbers lows, Numbers highs) {
  return add_layer(*this, Layer::Kind::band, std::move(name), std::move(xs.values), std::move(highs.values),
                   std::move(lows.values));
}

Layer& Plot::bars(std::string name, Numbers xs, Numbers ys) {
  return add_layer(*this, Layer::Kind::bars, std::move(name), std::move(xs.values), std::move(ys.values));
}

Layer& Plot::stacked_bars(std::string name, Numbers xs, Numbers ys) {
  std::vector<double> base(ys.values.size());
  for (const Layer& earlier : layers) {
    if (earlier.kind != Layer::Kind::bars || earlier.x != xs.values || earlier.base.size() != base.size())
      continue;
    for (std::size_t i = 0; i < base.size(); ++i) {
      if (ys.values[i] * (earlier.y[i] - base[i]) > 0) base[i] = earlier.y[i];
    }
  }
  for (std::size_t i = 0; i < base.size(); ++i) ys.values[i] += base[i];
  return add_layer(*this, Layer::Kind::bars, std::move(name), std::move(xs.values), std::move(ys.values),
                   std::move(base));
}

Layer& Plot::heat_map(std::string name, const Numbers& xs, const Numbers& ys, Numbers cells,
                      std::string unit) {
  if (cells.values.size() != xs.values.size() * ys.values.size())
    throw std::logic_error(concat("in the plot \"", title, "\", the sizes of \"", name, "\" differ"));
  return layers.emplace_back(Layer{.kind = Layer::Kind::heat_map,
                                   .name = std::move(name),
                                   .x = edges_around(xs.values),
                                   .y = edges_around(ys.values),
                                   .cells = std::move(cells.values),
                                   .unit = std::move(unit)});
}

Layer& Plot::histogram(std::string name, const Numbers& samples, int bins) {
  std::vector<double> values = samples.values;
  std::erase_if(values, [](double value) { return !is_drawable(value, Scale::linear); });
  if (values.empty()) return add_layer(*this, Layer::Kind::histogram, std::move(name), {}, {});

  const auto [low, high] = std::ranges::minmax(values);
  const double width = bin_width(*this, low, high, std::max(bins, 1));
  const double first = std::floor(low / width);
  const auto bin_of = [&](double value) {
    return static_cast<std::size_t>(std::floor(value / width) - first);
  };
  std::vector<double> shares(bin_of(high) + 1);
  for (const double value : values) ++shares[bin_of(value)];
  for (double& share : shares) share /= static_cast<double>(values.size());
  return add_layer(*this, Layer::Kind::histogram, std::move(name),
                   evenly_spaced(first * width, width, shares.size() + 1), shares,
                   std::vector<double>(shares.size()));
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): called like its siblings
Layer& Plot::area(std::string name, Numbers xs, Numbers ys) {
  if (std::ranges::any_of(ys.values, [](double value) { return value < 0; }))
    stack_area(*this, name, xs, ys, -1);
  return stack_area(*this, name, xs, ys, 1);
}

Layer& Plot::horizontal(std::string name, double at) {
  return layers.emplace_back(Layer{.kind = Layer::Kind::horizontal, .name = std::move(name), .y = {at}})
      .dashed();
}

Layer& Plot::vertical(std::string name, double at) {
  return layers.emplace_back(Layer{.kind = Layer::Kind::vertical, .name = std::move(name), .x = {at}})
      .dashed();
}

}  // namespace headroom::cli
