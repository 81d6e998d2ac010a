#pragma once

#include <concepts>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/operation/settings.hpp"
#include "headroom/operation/site.hpp"

namespace headroom::operation {

/// How much there is of each piece of equipment. None may be negative.
struct Sizes {
  std::vector<double> source_kw{};  ///< One for each of the site's sources, in its order.
  double energy_kwh = 0;            ///< Of the battery.
  double power_kw = 0;              ///< Of its inverter.
  double diesel_kw = 0;             ///< The rating of each genset.
  int diesel_count = 0;             ///< How many gensets, up to equipment::max_gensets.

  /// Whether there is a genset with a rating.
  bool has_gensets() const { return diesel_kw > 0 && diesel_count > 0; }

  /// Whether all fields agree.
  bool operator==(const Sizes&) const = default;
};

/// A site with other sizes and another load, under one of the two rules or the tuned controller.
struct Variant {
  Sizes sizes{};                     ///< They take the place of the site's own.
  double load_scale = 1;             ///< The load is multiplied by this; not negative.
  std::optional<double> setpoint{};  ///< That of cycle charging, from 0 to 1. Empty means load following.
  std::optional<Tuned> tuned{};      ///< If given, these settings run the site, and `setpoint` is not used.
};

/// The sizes that a site has.
template <std::floating_point T>
Sizes sizes_of(const Site<T>& site) {
  Sizes sizes{.energy_kwh = static_cast<double>(site.plant.battery.energy_kwh),
              .power_kw = static_cast<double>(site.plant.battery.max_kw()),
              .diesel_kw = static_cast<double>(site.plant.diesel.max_kw),
              .diesel_count = site.plant.diesel.count};
  for (const Source<T>& source : site.sources) sizes.source_kw.push_back(static_cast<double>(source.size_kw));
  return sizes;
}

}  // namespace headroom::operation

namespace headroom::detail {

inline void check_sizes(std::string_view function, const operation::Sizes& sizes, std::size_t sources) {
  check_size(function, "sizes.source_kw", sizes.source_kw.size(), sources);
  check_amount(function, "sizes.source_kw", sizes.source_kw);
  check_amount(function, "sizes.energy_kwh", sizes.energy_kwh);
  check_amount(function, "sizes.power_kw", sizes.power_kw);
  check_amount(function, "sizes.diesel_kw", sizes.diesel_kw);
  check_between(function, "sizes.diesel_count", sizes.diesel_count, 0, equipment::max_gensets);
}

}  // namespace headroom::detail

namespace headroom::operation {

namespace detail {

template <std::floating_point T>
void check_variant(std::string_view function, const Variant& variant, const Site<T>& site) {
  check_sizes(function, variant.sizes, site.sources.size());
  check_amount(function, "load_scale", variant.load_scale);
  if (variant.setpoint) check_between(function, "setpoint", *variant.setpoint, 0, 1);
  if (variant.tuned) check_tuned(function, *variant.tuned, site.utility);
}

}  // namespace detail

/// `plant` with the battery and the gensets of `sizes`, which are not checked.
template <std::floating_point T>
Plant<T> resized(Plant<T> plant, const Sizes& sizes) {
  plant.battery.energy_kwh = static_cast<T>(sizes.energy_kwh);
  plant.battery.power_kw = static_cast<T>(sizes.power_kw);
  plant.diesel.max_kw = static_cast<T>(sizes.diesel_kw);
  plant.diesel.count = sizes.diesel_count;
  return plant;
}

/// `site` with the sizes and the load of `variant`, to operate under any policy. Throws InvalidArgument if
/// the variant is out of range.
template <std::floating_point T>
Site<T> resized(Site<T> site, const Variant& variant) {
  detail::check_variant("operation::resized", variant, site);
  site.plant = resized(site.plant, variant.sizes);
  for (std::size_t s = 0; s < site.sources.size(); ++s) {
    site.sources[s].size_kw = static_cast<T>(variant.sizes.source_kw[s]);
  }
  const auto scale = static_cast<T>(variant.load_scale);
  for (T& load : site.load_kw.values) load *= scale;
  if (site.load_forecast) {
    for (T& load : site.load_forecast->values.values) load *= scale;
  }
  return site;
}

}  // namespace headroom::operation
