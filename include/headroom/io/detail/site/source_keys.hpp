#pragma once

#include <algorithm>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "headroom/io/detail/site/equipment_keys.hpp"
#include "headroom/io/detail/site/model_keys.hpp"

// The sections [sources.NAME] of a site file.
namespace headroom::io::detail {

inline void check_curve(const TomlTable& table, const std::vector<double>& from,
                        const std::vector<double>& to) {
  table.require("curve_from");
  table.require("curve_to");
  if (from.size() < 2 || std::ranges::adjacent_find(from, std::greater_equal<>()) != from.end())
    table.reject("curve_from", "at least two numbers, each above the one before");
  if (to.size() != from.size()) table.reject("curve_to", concat(from.size(), " numbers, like curve_from"));
  // Without a size the curve may give the whole plant's kW.
  constexpr double most_share = 1.5;
  if (table.has("size_kw") && std::ranges::max(to) > most_share)
    table.reject("curve_to", "shares of size_kw, such as 0.8 for 80%, and not percentages or kW");
}

inline void read_source(SiteKeys& keys, const TomlTable& table, operation::Source<>& own,
                        design::SourceTerms& terms) {
  using Kind = evidence::SourceKind;
  ColumnKey power{table};
  operation::Forecast<> forecast;
  double unit_kw = 0;
  std::vector<Key> rows = model_keys(power);
  rows.insert(rows.begin(),
              {"column",
               "model",
               keys.size("size_kw", own.size_kw, terms.size_kw, unit_kw),
               {"curve_from", power.curve_from},
               {"curve_to", power.curve_to},
               "forecast",
               "forecast_file",
               choice<Kind>("kind", terms.variability.kind,
                            {{"solar", Kind::solar}, {"wind", Kind::wind}, {"other", Kind::other}}),
               how_to_read(),
               {"forecast_issued_hour", forecast.issued_hour, an_hour},
               {"reserve_share", own.reserve_share, a_share},
               {"unit_kw", unit_kw, a_unit},
               {"upkeep_per_kw_year", terms.upkeep_per_kw_year, an_amount},
               {"loss_per_year", terms.loss_per_year, a_loss},
               {"spread_between_years", terms.variability.spread_between_years, a_share},
               {"spread_between_months", terms.variability.spread_between_months, a_share}});
  read_equipment_keys(table, terms, std::move(rows));
  if (table.has("curve_from") || table.has("curve_to")) {
    check_curve(table, power.curve_from, power.curve_to);
    power.quantity = Quantity::other;
  }
  if (power.pv || power.wind) {
    connect_model(keys, power);
    if (!terms.variability.kind) terms.variability.kind = power.pv ? Kind::solar : Kind::wind;
  }
  keys.add_power(power, own.per_kw, forecast, own.forecast);
}

inline void read_sources(SiteKeys& keys, const TomlTable& table) {
  const std::vector<std::string> names = table.keys();
  if (names.size() > operation::max_sources) {
    throw ReadError(concat(table.where(names.back()), " is one of ", names.size(),
                           " sources, but a site may have at most ", operation::max_sources));
  }
  keys.file.site.sources.reserve(names.size());  // `columns` points into them.
  for (const std::string& name : names) {
    if (name.empty() || name.find('.') != std::string::npos)
      throw ReadError(table.where(name) + ": a source needs a name without a dot, as in [sources.pv]");
    if (table.is_text(name)) table.reject(name, "in a section that names its source, such as [sources.pv]");
    keys.file.site.sources.push_back({.name = name});
    read_source(keys, table.get<TomlTable>(name), keys.file.site.sources.back(),
                keys.project.sources.emplace_back());
  }
}

}  // namespace headroom::io::detail
