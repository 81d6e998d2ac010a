#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <numeric>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include "headroom/evidence/season_weights.hpp"
#include "headroom/operation/site.hpp"
#include "headroom/operation/step.hpp"
#include "headroom/series/parse.hpp"

// A look at a site's record before it is trusted, for the slips of scale that no range check can catch.
namespace headroom::operation {

/// The energy in a year of hours_per_year at the mean of `power_kw`. Throws InvalidArgument unless there are
/// values, all finite.
template <RealRange R>
ValueOf<R> yearly_kwh(const R& power_kw) {
  using T = ValueOf<R>;
  const auto values = as_span(power_kw);
  detail::check_not_empty("operation::yearly_kwh", "power_kw", values.size());
  detail::check_finite("operation::yearly_kwh", "power_kw", values);
  const auto sum = std::accumulate(values.begin(), values.end(), detail::Wide<T>(0));
  return static_cast<T>(hours_per_year * sum / static_cast<double>(values.size()));
}

/// The same for values at the steps of `record`, with each season counted once. Throws InvalidArgument unless
/// the record is valid and has a step for each value.
template <std::floating_point T>
T yearly_kwh(const std::vector<T>& power_kw, const series::Series<T>& record) {
  detail::check_size("operation::yearly_kwh", "power_kw", power_kw.size(), record.values.size());
  T energy = 0;
  for (const evidence::WeightedSteps& part : evidence::season_weights(record)) {
    const double share =
        part.weight * (static_cast<double>(part.size) / static_cast<double>(power_kw.size()));
    energy += static_cast<T>(share) * yearly_kwh(std::span(power_kw).subspan(part.first, part.size));
  }
  return energy;
}

/// Scales the load of `site` and its forecast so that yearly_kwh of the load is `energy_kwh`. Throws
/// InvalidArgument unless that, and the load's own energy, are positive.
template <std::floating_point T>
void scale_load(Site<T>& site, Like<T> energy_kwh) {
  const T own = yearly_kwh(site.load_kw.values, site.load_kw);
  detail::check_positive("operation::scale_load", "energy_kwh", energy_kwh);
  detail::check_positive("operation::scale_load", "the load's yearly energy", own);
  for (T& value : site.load_kw.values) value *= energy_kwh / own;
  if (!site.load_forecast) return;
  for (T& value : site.load_forecast->values.values) value *= energy_kwh / own;
}

/// The size of the load, or of a source as installed.
template <std::floating_point T = double>
struct PowerSummary {
  T peak_kw = 0;     ///< The largest value.
  T yearly_kwh = 0;  ///< In hours_per_year, with each season counted once.
};

/// What a site's record holds, and what looks wrong in it.
template <std::floating_point T = double>
struct Review {
  PowerSummary<T> load{};                  ///< Of Site::load_kw.
  std::vector<PowerSummary<T>> sources{};  ///< In the order of Site::sources.
  std::vector<std::string> warnings{};     ///< A sentence for each thing that looks wrong.
};

namespace detail {

// Clouds' edges lift panels to about 1.3 of their rating, and a dull month holds them near 0.2.
inline constexpr double most_peak_share = 1.5;
inline constexpr double least_peak_share = 0.1;

// A slip between W and kW is a factor of 1000; no real site has this one between its load and its supply.
inline constexpr double suspect_ratio = 50;

template <std::floating_point T>
void review_rating(const Source<T>& source, T peak_kw, std::vector<std::string>& warnings) {
  const bool above = peak_kw > most_peak_share * source.size_kw;
  if (!above && peak_kw >= least_peak_share * source.size_kw) return;
  warnings.push_back(concat("The source ", source.name, " peaks at ", to_text(peak_kw, 6), " kW, far ",
                            above ? "above" : "below", " its size_kw of ", source.size_kw,
                            ". Its column, once scaled, must be kW for each kW installed: check its unit and "
                            "scale."));
}

// The dullest days still give a little, and so does a lull in the wind within this time.
inline constexpr double least_dead_hours = 72;

template <std::floating_point T>
void review_dead_days(const series::Series<T>& load, const Source<T>& source,
                      std::vector<std::string>& warnings) {
  double hours = 0;  // Of the present run of steps without output.
  double dead_hours = 0;
  double longest = 0;
  series::Time from{};
  series::Time longest_from{};
  for_each_step(load, {}, [&](std::size_t step, series::Time time) {
    if (hours == 0) from = time;
    const double before = std::exchange(hours, source.per_kw[step] > 0 ? 0 : hours + load.step_hours);
    if (hours < least_dead_hours) return;
    dead_hours += before < least_dead_hours ? hours : load.step_hours;
    if (hours > longest) std::tie(longest, longest_from) = std::pair(hours, from);
  });
  if (longest == 0) return;
  const std::string start =
      load.has_calendar
          ? series::format_time(longest_from)
          : concat("day ", 1 + static_cast<int>(
                                   series::hours_between(load.segments.front().start, longest_from) / 24));
  warnings.push_back(
      concat("The source ", source.name, " gives nothing for ", static_cast<int>(longest / 24),
             " days on end from ", start,
             dead_hours > longest + least_dead_hours / 2
                 ? concat(", and for ", static_cast<int>(dead_hours / 24), " such days in all")
                 : "",
             ". The answer takes that as real. If its meter was dead, leave those cells empty."));
}

template <std::floating_point T>
void review_units(const Site<T>& site, const std::vector<std::string>& open, Review<T>& found) {
  T sources_kwh = 0;
  T fixed_kwh = 0;  // Of the sources whose size is not open.
  T supply_kw = site.plant.diesel.total_kw() + site.plant.max_import_kw;
  for (std::size_t s = 0; s < site.sources.size(); ++s) {
    const PowerSummary<T>& source = found.sources[s];
    if (std::ranges::count(open, site.sources[s].name) == 0) fixed_kwh += source.yearly_kwh;
    sources_kwh += source.yearly_kwh;
    supply_kw += source.peak_kw;
  }
  const PowerSummary<T>& load = found.load;
  const auto times = [](T ratio) {
    return concat(static_cast<long long>(std::min<T>(ratio, T(max_amount))));
  };
  if (supply_kw > 0 && load.peak_kw > suspect_ratio * supply_kw) {
    found.warnings.push_back(concat("The load peaks at ", times(load.peak_kw / supply_kw),
                                    " times all that the site can supply. If it is in W and not kW, give it "
                                    "scale = 0.001."));
  } else if (site.load_kw.unit.empty() && sources_kwh > 0 && load.yearly_kwh > suspect_ratio * sources_kwh) {
    found.warnings.push_back(concat("The load states no unit, and takes ",
                                    times(load.yearly_kwh / sources_kwh),
                                    " times the energy of the sources. If it is in W and not kW, give it "
                                    "scale = 0.001."));
  } else if (load.yearly_kwh > 0 && fixed_kwh > suspect_ratio * load.yearly_kwh) {
    found.warnings.push_back(
        concat("The sources give ", times(fixed_kwh / load.yearly_kwh),
               " times the energy of the load. Check that both are in kW, and not one in "
               "W or MW."));
  }
}

}  // namespace detail

/// The peak and the yearly energy of the load and of each source. Warns of a source far above or below its
/// `size_kw`, of a load and a supply that seem to be in different units, of a source that gives nothing for
/// days on end, and of a negative load. Sources named in `unrated` hold a whole plant's power, so their size
/// says nothing. Those in `open` stand at the top of a range, which may be far too large. Throws
/// InvalidArgument if the site is invalid.
template <std::floating_point T>
Review<T> review(const Site<T>& site, const std::vector<std::string>& unrated = {},
                 const std::vector<std::string>& open = {}) {
  detail::check_site("operation::review", site);
  const auto summary = [&](const std::vector<T>& values, T size) {
    return PowerSummary<T>{size * *std::ranges::max_element(values), size * yearly_kwh(values, site.load_kw)};
  };
  Review<T> found{.load = summary(site.load_kw.values, 1)};
  for (const Source<T>& source : site.sources) {
    found.sources.push_back(summary(source.per_kw, source.size_kw));
    if (found.sources.back().peak_kw > 0) detail::review_dead_days(site.load_kw, source, found.warnings);
    if (std::ranges::count(unrated, source.name) == 0)
      detail::review_rating(source, found.sources.back().peak_kw, found.warnings);
  }
  detail::review_units(site, open, found);
  if (const auto negative = std::ranges::count_if(site.load_kw.values, [](T kw) { return kw < 0; })) {
    found.warnings.push_back(concat("The load is negative in ", negative, " of ", site.steps(),
                                    " steps, where it counts as power fed in."));
  }
  return found;
}

}  // namespace headroom::operation
