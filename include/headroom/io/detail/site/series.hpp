#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "headroom/io/detail/site/keys.hpp"
#include "headroom/io/detail/site/models.hpp"
#include "headroom/operation/site_records.hpp"

namespace headroom::io::detail {

// Keeps what the keys from, to and hours of `table` select.
inline void select_by_keys(const series::Selection& part, const TomlTable& table, series::Series<>& values) {
  const std::string span = series::span_text(values);
  const auto apply = [&](std::string_view key, const series::Selection& selection) {
    if (selection == series::Selection{}) return;
    if (!values.has_calendar) table.reject(key, "left out, for the record has no dates; start gives them");
    try {
      values = series::select_part(std::move(values), selection);
    } catch (const InvalidArgument&) {
      throw ReadError(concat(table.where(key), " selects nothing: the record ", span));
    }
  };
  apply(table.has("from") ? "from" : "to", {part.from, part.to});
  apply("hours", {.hours = part.hours});
}

// Applies the keys of a site file to its columns, and stores these where the keys point.
class SiteSeries {
 public:
  SiteSeries(const TomlTable& top, const SiteKeys& keys, const SiteColumns& columns, SiteFile& file)
      : top_(top), keys_(keys), columns_(columns), file_(file) {}

  void fill() {
    series::Series<>& load_kw = file_.site.load_kw;
    const auto is_leading = [](const ColumnKey& key) { return key.key == "column"; };
    std::vector<series::Series<>> common =
        std::ranges::any_of(keys_.columns, is_leading) ? aligned() : std::vector{steps_without_columns()};
    // Series without dates start with the whole record, not with the part of it that is selected.
    const series::Series<> whole = common.front();
    if (const auto record = top_.find<TomlTable>("record")) {
      for (series::Series<>& values : common) select_by_keys(columns_.shared.selection, *record, values);
    }
    load_kw = common.front();
    auto next = common.begin();
    for (const ColumnKey& key : keys_.columns) {
      if (is_leading(key)) {
        *key.by_step = std::move(next++->values);
      } else if (key.forecast != nullptr) {
        *key.forecast = heard(operation::on_site_clock(prepared(key), whole, load_kw));
      } else {
        *key.by_step = heard(operation::on_site_steps(prepared(key), whole, load_kw)).values;
      }
    }
    add_up_loads(keys_.loads, columns_.shared, file_);
  }

 private:
  void hear(const std::vector<std::string>& warnings, const std::vector<std::string>& notes = {}) {
    for (const std::string& warning : warnings) {
      if (std::ranges::count(file_.warnings, warning) == 0) file_.warnings.push_back(warning);
    }
    for (const std::string& note : notes) add_once(file_.notes, note);
  }

  series::Series<> heard(series::Record record) {
    hear(record.warnings, record.notes);
    return std::move(record.series);
  }

  // The column in kW, at its step and on its dates.
  operation::SiteRecord prepared(const ColumnKey& key) {
    const SiteColumn& column = columns_.all[static_cast<std::size_t>(&key - keys_.columns.data())];
    const RecordOptions& reading = column.options.reading;
    operation::SiteRecord part{key.from_weather ? weather_record(key, *columns_.weather) : column.record,
                               key.table.where(key.from_weather ? "model" : key.key), column.options.repeat};
    const TomlTable table = key.from_weather ? top_.get<TomlTable>("weather") : key.table;
    if (key.forecast == nullptr && table.has("repeat")) part.repeat_label = table.where("repeat");
    if (key.from_weather) to_site_clock(keys_, columns_, part.record);

    series::Series<>& values = part.record.series;
    const bool per_mwh = (values.name + values.unit).find("MWh") != std::string::npos;
    if (key.quantity == Quantity::price && per_mwh && !part.record.scale)
      hear({part.label + " seems to be for a MWh, but was taken as money for a kWh. Add scale = 0.001."});
    const auto too_large = [](double value) { return std::abs(value) > max_site_value; };
    if (const auto wild = std::ranges::find_if(values.values, too_large); wild != values.values.end())
      throw ReadError(
          concat(part.label, " reaches ", *wild, ", but must stay within 1e12 once it is scaled"));
    apply_curve(key, key.from_weather ? columns_.weather->publisher : "", part.record);
    hear(std::exchange(part.record.warnings, {}), std::exchange(part.record.notes, {}));

    if (key.key == "column") {
      const double stamped = values.step_hours;
      const double step = reading.resample_hours.value_or(reading.read.repair.step_hours.value_or(stamped));
      values = operation::at_site_step(part, step);
      if (steps_in(step, stamped) != 1 && !reading.resample_hours) {
        hear({concat(part.record.source, " has stamps ", series::format_duration(stamped), " apart, and was ",
                     step > stamped ? "averaged" : "held", " over the step_hours of ",
                     series::format_duration(step), '.')});
      }
    }
    for (series::Segment& segment : values.segments)
      segment.start += std::chrono::days(column.options.shift_days);
    if (key.forecast == nullptr) select_by_keys(reading.selection, table, values);
    return part;
  }

  std::vector<series::Series<>> aligned() {
    std::vector<operation::SiteRecord> parts;
    std::vector<std::string> paths;
    for (const ColumnKey& key : keys_.columns) {
      if (key.key == "column") paths.push_back(parts.emplace_back(prepared(key)).record.source);
    }
    series::AlignedRecords common = operation::align_site_records(std::move(parts));
    hear(merge_messages(common.warnings, paths), merge_messages(common.notes, paths));
    return std::move(common.series);
  }

  // A load without a column or sources takes the steps of the prices, or else a year.
  series::Series<> steps_without_columns() {
    const auto price = std::ranges::find(keys_.columns, Quantity::price, &ColumnKey::quantity);
    if (price != keys_.columns.end()) return prepared(*price).record.series;
    const LoadKeys& load = keys_.loads.front();
    const series::RepairOptions& repair = columns_.shared.read.repair;
    series::Series<> year = operation::blank_year(repair.step_hours.value_or(1),
                                                  load.table.where(load.daily ? "daily_kw" : "constant_kw"));
    year.has_calendar = repair.start.has_value();
    year.segments.front().start = repair.start.value_or(series::Time{});
    return year;
  }

  const TomlTable& top_;
  const SiteKeys& keys_;
  const SiteColumns& columns_;
  SiteFile& file_;
};

}  // namespace headroom::io::detail
