#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "headroom/io/connected_sites.hpp"
#include "headroom/operation/site_records.hpp"

namespace headroom::io::detail {

// All that a site and its project hold for each step, with the load first.
inline std::vector<std::vector<double>*> values_by_step(operation::Site<>& site, design::Project& project,
                                                        std::vector<double>& available) {
  std::vector<std::vector<double>*> all{&site.load_kw.values, &site.prices.by_step,
                                        &site.utility.sell_prices.by_step, &available};
  all.reserve(all.size() + site.sources.size() + 2);
  for (operation::Source<>& source : site.sources) all.push_back(&source.per_kw);
  if (project.battery.ageing && project.battery.ageing->temperature_c.size() > 1)
    all.push_back(&project.battery.ageing->temperature_c);
  if (project.backup) all.push_back(&project.backup->outage.critical_kw);
  std::erase_if(all, [](const std::vector<double>* values) { return values->empty(); });
  return all;
}

// Gives `site` the times of `common`, and keeps its meter's clock and its forecasts where they were.
inline void take_times(operation::Site<>& site, const series::Series<>& common) {
  series::Series<>& load = site.load_kw;
  const std::chrono::minutes shift =
      load.utc_offset && common.utc_offset ? *common.utc_offset - *load.utc_offset : std::chrono::minutes(0);
  site.utility.clock.lead -= shift;
  for (series::Period& summer : site.utility.clock.summers) summer = {summer.from + shift, summer.to + shift};
  const auto move = [&](std::optional<operation::Forecast<>>& forecast) {
    if (load.has_calendar != common.has_calendar) forecast.reset();
    if (!forecast) return;
    for (series::Segment& segment : forecast->values.segments) segment.start += shift;
    forecast->values.utc_offset = common.utc_offset;
  };
  move(site.load_forecast);
  for (operation::Source<>& source : site.sources) move(source.forecast);
  load.segments = common.segments;
  load.step_hours = common.step_hours;
  load.has_calendar = common.has_calendar;
  load.utc_offset = common.utc_offset;
}

// Puts the sites on their common times, at the longest of their steps.
inline void put_on_common_steps(ConnectedSites& file) {
  std::vector<operation::Member<>>& members = file.network.sites;
  const series::Series<>& first = members.front().site.load_kw;
  if (std::ranges::all_of(members, [&](const operation::Member<>& member) {
        const series::Series<>& own = member.site.load_kw;
        return own.segments == first.segments && own.step_hours == first.step_hours &&
               own.utc_offset == first.utc_offset && own.has_calendar == first.has_calendar;
      }))
    return;
  std::vector<std::vector<double>> available(members.size());
  std::vector<std::vector<std::vector<double>*>> places(members.size());
  std::vector<operation::SiteRecord> records;
  std::string spans;
  for (std::size_t i = 0; i < members.size(); ++i) {
    operation::Site<>& site = members[i].site;
    const std::string label = "sites." + members[i].name;
    available[i].assign(site.utility.available.begin(), site.utility.available.end());
    places[i] = values_by_step(site, file.project.sites[i], available[i]);
    spans += concat(' ', label, ' ', series::span_text(site.load_kw), '.');
    records.reserve(records.size() + places[i].size());
    for (const std::vector<double>* values : places[i]) {
      series::Record& record = records.emplace_back(operation::SiteRecord{.label = label}).record;
      record.series = site.load_kw;
      record.series.values = *values;
      record.series.name = "all";  // So that each message comes once for a site.
      record.source = label;
    }
  }
  series::AlignedRecords common;
  try {
    common = operation::align_site_records(std::move(records));
  } catch (const ReadError&) {
    throw ReadError(concat(file.path, ": the records of the sites have no time in common.", spans,
                           " Connected sites are run through the same days; year or shift_days in a site's "
                           "[record] moves its dates."));
  }
  for (const auto& [from, to] : {std::pair{&common.warnings, &file.warnings}, {&common.notes, &file.notes}}) {
    for (std::string message : *from) {
      const std::string column = "Column \"all\"";
      if (const std::size_t at = message.find(column); at != std::string::npos)
        message.replace(at, column.size(), "The record");
      if (std::ranges::count(*to, message) == 0) to->push_back(std::move(message));
    }
  }
  auto next = common.series.begin();
  for (std::size_t i = 0; i < members.size(); ++i) {
    for (std::vector<double>* values : places[i]) *values = std::move(next++->values);
    take_times(members[i].site, common.series.front());
    // A step counts as a blackout if half of it was one.
    std::vector<bool>& up = members[i].site.utility.available;
    up.resize(available[i].size());
    for (std::size_t step = 0; step < up.size(); ++step) up[step] = available[i][step] > 0.5;
  }
}

}  // namespace headroom::io::detail
