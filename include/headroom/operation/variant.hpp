#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/operation/settings.hpp"
#include "headroom/operation/site.hpp"

namespace headroom::operation {

/// How much there is of one kind of genset.
struct GensetSize {
  double max_kw = 0;   ///< The rating of each.
  int count = 0;       ///< How many, up to equipment::max_gensets.
  std::string name{};  ///< As Gensets::name, for reports.

  /// How many can run: `count`, or none if they have no rating.
  int usable() const { return max_kw > 0 ? count : 0; }

  /// Whether the two sizes agree.
  bool operator==(const GensetSize& other) const { return max_kw == other.max_kw && count == other.count; }
};

/// How much there is of each piece of equipment. None may be negative.
struct Sizes {
  std::vector<double> source_kw{};  ///< One for each of the site's sources, in its order.
  double energy_kwh = 0;            ///< Of the battery.
  double power_kw = 0;              ///< Of its inverter.
  double diesel_kw = 0;             ///< The rating of each genset.
  int diesel_count = 0;             ///< How many gensets, up to equipment::max_gensets.

  std::vector<GensetSize> gensets{};  ///< One for each of the site's Gensets::others, in its order.

  /// The size of a kind of genset, counted as by Gensets::kind.
  GensetSize kind(std::size_t index) const {
    return index == 0 ? GensetSize{diesel_kw, diesel_count} : gensets[index - 1];
  }

  /// How many gensets of all kinds have a rating.
  int genset_count() const {
    int total = diesel_kw > 0 ? diesel_count : 0;
    for (const GensetSize& size : gensets) total += size.usable();
    return total;
  }

  /// Their ratings together, in kW.
  double genset_kw() const {
    double total = diesel_kw * diesel_count;
    for (const GensetSize& size : gensets) total += size.max_kw * size.count;
    return total;
  }

  /// Whether there is a genset with a rating.
  bool has_gensets() const { return genset_count() > 0; }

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
  sizes.gensets.reserve(site.plant.diesel.others.size());
  for (const Gensets<T>& kind : site.plant.diesel.others)
    sizes.gensets.push_back({static_cast<double>(kind.max_kw), kind.count, kind.name});
  return sizes;
}

}  // namespace headroom::operation

namespace headroom::detail {

// `others` is the number of Gensets::others.
inline void check_sizes(std::string_view function, const operation::Sizes& sizes, std::size_t sources,
                        std::size_t others) {
  check_size(function, "sizes.source_kw", sizes.source_kw.size(), sources);
  check_amount(function, "sizes.source_kw", sizes.source_kw);
  check_amount(function, "sizes.energy_kwh", sizes.energy_kwh);
  check_amount(function, "sizes.power_kw", sizes.power_kw);
  check_amount(function, "sizes.diesel_kw", sizes.diesel_kw);
  check_between(function, "sizes.diesel_count", sizes.diesel_count, 0, equipment::max_gensets);
  check_size(function, "sizes.gensets", sizes.gensets.size(), others);
  check_size_between(function, "sizes.gensets", sizes.gensets.size(), 0, equipment::max_genset_kinds - 1);
  for (const operation::GensetSize& size : sizes.gensets) {
    check_amount(function, "a max_kw of sizes.gensets", size.max_kw);
    check_between(function, "a count of sizes.gensets", size.count, 0, equipment::max_gensets);
  }
}

template <std::floating_point T>
void check_sizes(std::string_view function, const operation::Sizes& sizes, const operation::Site<T>& site) {
  const operation::Gensets<T>& diesel = site.plant.diesel;
  check_sizes(function, sizes, site.sources.size(), diesel.others.size());
  equipment::ByKind<int> counts{};
  for (std::size_t k = 0; k < diesel.kinds(); ++k) {
    const operation::Gensets<T>& kind = diesel.kind(k);
    counts[k] = sizes.kind(k).usable();
    if (counts[k] > 0 && !kind.fuel_curve_from.empty() && kind.fuel_curve_kw.value_or(kind.max_kw) <= 0)
      reject(function, diesel.key(k) + ".fuel_curve_kw", "missing", "given, since the site's max_kw is 0");
  }
  check_genset_counts(function, counts);
}

}  // namespace headroom::detail

namespace headroom::operation {

namespace detail {

template <std::floating_point T>
void check_variant(std::string_view function, const Variant& variant, const Site<T>& site) {
  check_sizes(function, variant.sizes, site);
  check_amount(function, "load_scale", variant.load_scale);
  if (variant.setpoint) check_between(function, "setpoint", *variant.setpoint, 0, 1);
  if (variant.tuned) check_tuned(function, *variant.tuned, site.utility);
}

template <std::floating_point T>
void resize(Gensets<T>& kind, const GensetSize& size) {
  if (!kind.fuel_curve_from.empty() && !kind.fuel_curve_kw && kind.max_kw > 0)
    kind.fuel_curve_kw = kind.max_kw;
  kind.max_kw = static_cast<T>(size.max_kw);
  kind.count = size.count;
}

}  // namespace detail

/// `plant` with the battery and the gensets of `sizes`, which are not checked. Fuel curves scale with the
/// ratings, and no more gensets have to run than there are.
template <std::floating_point T>
Plant<T> resized(Plant<T> plant, const Sizes& sizes) {
  plant.battery.energy_kwh = static_cast<T>(sizes.energy_kwh);
  plant.battery.power_kw = static_cast<T>(sizes.power_kw);
  Gensets<T>& diesel = plant.diesel;
  detail::resize(diesel, sizes.kind(0));
  for (std::size_t k = 0; k < std::min(diesel.others.size(), sizes.gensets.size()); ++k)
    detail::resize(diesel.others[k], sizes.gensets[k]);
  diesel.least_running = std::min(diesel.least_running, diesel.total_count());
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
