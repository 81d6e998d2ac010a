#pragma once

#include <cmath>
#include <filesystem>

#include "headroom/io/case_file.hpp"
#include "headroom/io/detail/toml/record_keys.hpp"
#include "headroom/series/transform.hpp"

// The [history] section of a case.
namespace headroom::io::detail {

inline void read_fit_options(const TomlTable& table, CaseHistory& history) {
  using Structure = dispatch::ErrorStructure;
  using math::Criterion;
  dispatch::ErrorFitOptions& fit = history.fit;
  read_keys(table, {"pv",
                    "load",
                    "ambient",
                    "wind",
                    "file",
                    choice<Structure>("structure", fit.structure,
                                      {{"arma", Structure::arma}, {"covariance", Structure::covariance}}),
                    choice<Criterion>("criterion", fit.arma.criterion,
                                      {{"bic", Criterion::bic}, {"aic", Criterion::aic}}),
                    whole("max_ar", fit.arma.max_ar, 0, math::max_fitted_arma_order),
                    whole("max_ma", fit.arma.max_ma, 0, math::max_fitted_arma_order),
                    whole("window_days", fit.window_days, 0, 100'000),
                    whole("seasonal_days", history.days.seasonal_days, 1, dispatch::max_seasonal_days),
                    {"remove_bias", fit.remove_bias},
                    {"student_t", fit.student_t},
                    {"calibrate", fit.calibrate},
                    record_keys(),
                    {"start_hour",
                     history.days.start_hour,
                     {[](double x) { return x >= 0 && x < 24; }, "an hour of the day"}}});
}

// The column that `key` of a section of `history` names.
inline ColumnSource history_column(const TomlTable& history, const TomlTable& section, std::string_view key,
                                   const std::string& folder) {
  const std::string_view file_key =
      key == "forecast" && section.has("forecast_file") ? "forecast_file" : "file";
  const TomlTable& owner = section.has(file_key) || !history.has("file") ? section : history;
  return {folder.empty() ? owner.path(file_key)
                         : (std::filesystem::path(folder) / owner.get<std::string>(file_key)).string(),
          section.column(key), section.where(key)};
}

// Shifts a column, and puts it on the case's step.
inline void fit_to_case(const ColumnSource& column, int shift_days, double step_hours,
                        series::Series<>& values) {
  if (values.step_hours > step_hours * (1 + 1e-6)) {
    throw ReadError(concat(column.label, " has a step of ", series::format_duration(values.step_hours),
                           ", which says nothing of the errors at the plan's step of ",
                           series::format_duration(step_hours), '.'));
  }
  for (series::Segment& segment : values.segments) segment.start += std::chrono::days(shift_days);
  values = series::resample(values, step_hours);
}

inline void warn_of_mismatch(const CaseHistory& history, CaseFile& site) {
  if (site.day.forecast.steps() == 0) return;
  for (const dispatch::SourceRecord<>& record : history.records) {
    if (record.forecast) continue;
    site.warnings.push_back(concat("The history of ", to_string(record.source),
                                   " has no forecasts, so its errors and "
                                   "bias are those of a seasonal forecast, not of the one in the case."));
  }
  if (!site.forecast_stamp) return;
  // A stamp may mark either end of its step.
  const double late = std::fmod(series::hour_of_day(*site.forecast_stamp) - history.days.start_hour + 24, 24);
  if (late > site.day.step_hours * 1.001) {
    site.warnings.push_back(
        concat("The forecast starts at ", series::format_time(*site.forecast_stamp),
               ", but its errors were fitted for history.start_hour = ", history.days.start_hour, '.'));
  }
}

inline CaseHistory read_history(const TomlTable& table, const CaseOptions& options, CaseFile& site) {
  CaseHistory history{.days = {.steps = site.day.forecast.steps()}, .fit = {.relative = {}}};
  read_fit_options(table, history);
  const RecordOptions shared =
      read_record_keys(table, {.read = {.table = {.progress = options.progress}}, .unit = "kW"});
  std::vector<ColumnSource> columns;
  std::vector<int> shifts;
  for (const dispatch::Source source : dispatch::all_sources) {
    const auto section = table.find<TomlTable>(to_string(source));
    if (!section) continue;
    int shift_days = 0;
    bool relative = source == dispatch::Source::pv;
    std::optional<double> scale;
    read_keys(*section, {"file",
                         "actual",
                         "forecast",
                         "forecast_file",
                         whole("shift_days", shift_days, -100'000, 100'000),
                         {"relative", relative},
                         record_keys(),
                         {"scale", scale, above_zero}});
    if (source == dispatch::Source::ambient && !site.day.plant.thermal) continue;
    if (relative) history.fit.relative.push_back(source);
    history.records.push_back({.source = source});
    const auto add = [&](std::string_view key) {
      ColumnSource& column =
          columns.emplace_back(history_column(table, *section, key, options.history_folder));
      column.scale = scale;
      column.reading = read_record_keys(*section, shared);
      column.is_power = source != dispatch::Source::ambient;
      site.files.push_back(column.file);
      shifts.push_back(shift_days);
    };
    add("actual");
    if (section->has("forecast") || section->has("forecast_file")) {
      history.records.back().forecast.emplace();
      add("forecast");
    }
  }
  if (columns.empty())
    throw ReadError(concat(table.where("load"), " is missing: a history needs at least one source."));

  std::vector<series::Record> records = read_records(columns, shared);
  for (std::size_t i = 0; i < records.size(); ++i)
    fit_to_case(columns[i], shifts[i], site.day.step_hours, records[i].series);
  series::AlignedRecords loaded = combine_records(std::move(records), shared, columns);
  site.notes = std::move(loaded.notes);
  site.warnings.insert(site.warnings.end(), loaded.warnings.begin(), loaded.warnings.end());
  auto next = loaded.series.begin();
  for (dispatch::SourceRecord<>& record : history.records) {
    record.actual = std::move(*next++);
    if (record.forecast) record.forecast = std::move(*next++);
  }
  warn_of_mismatch(history, site);
  return history;
}

}  // namespace headroom::io::detail
