#include "cli/dispatch/history_section.hpp"

#include <cmath>
#include <filesystem>

#include "cli/common/input/number_keys.hpp"
#include "cli/common/input/record_keys.hpp"
#include "headroom/series/parse.hpp"
#include "headroom/series/transform.hpp"

namespace headroom::cli {
namespace {

int whole_number(const TomlTable& table, std::string_view key, int otherwise, int least, int most) {
  const int value = table.find<int>(key).value_or(otherwise);
  if (value < least || value > most) table.reject(key, concat("between ", least, " and ", most));
  return value;
}

// Whether a key that chooses between two words holds the second.
bool chooses(const TomlTable& table, std::string_view key, const std::string& usual,
             const std::string& other) {
  const std::string word = table.find<std::string>(key).value_or(usual);
  if (word != usual && word != other) table.reject(key, concat('"', usual, "\" or \"", other, '"'));
  return word == other;
}

void read_fit_options(const TomlTable& table, CaseHistory& history) {
  read_numbers(
      table,
      {{"start_hour",
        history.days.start_hour,
        {[](double x) { return x >= 0 && x < 24; }, "an hour of the day"}}},
      record_keys({"pv", "load", "ambient", "wind", "file", "structure", "criterion", "max_ar", "max_ma",
                   "window_days", "seasonal_days", "remove_bias", "student_t", "calibrate"}));
  dispatch::ErrorFitOptions& fit = history.fit;
  if (chooses(table, "structure", "arma", "covariance")) fit.structure = dispatch::ErrorStructure::covariance;
  if (chooses(table, "criterion", "bic", "aic")) fit.arma.criterion = math::Criterion::aic;
  fit.arma.max_ar = whole_number(table, "max_ar", fit.arma.max_ar, 0, math::max_fitted_arma_order);
  fit.arma.max_ma = whole_number(table, "max_ma", fit.arma.max_ma, 0, math::max_fitted_arma_order);
  fit.window_days = static_cast<std::size_t>(
      whole_number(table, "window_days", static_cast<int>(fit.window_days), 0, 100'000));
  history.days.seasonal_days =
      whole_number(table, "seasonal_days", history.days.seasonal_days, 1, dispatch::max_seasonal_days);
  table.read("remove_bias", fit.remove_bias);
  table.read("calibrate", fit.calibrate);
  table.read("student_t", fit.student_t);
}

// The column that `key` names.
ColumnSource history_column(const TomlTable& section, std::string_view key, const RecordOptions& shared,
                            const std::string& folder, Case& site) {
  const std::string_view file_key =
      key == "forecast" && section.has("forecast_file") ? "forecast_file" : "file";
  const TomlTable& owner = section.has(file_key) || !site.history->has("file") ? section : *site.history;
  const std::string path = folder.empty()
                               ? owner.path(file_key)
                               : (std::filesystem::path(folder) / owner.get<std::string>(file_key)).string();
  const std::string column =
      section.is_text(key) ? section.get<std::string>(key) : concat(section.get<int>(key));
  return {site.files.emplace_back(path), column, section.where(key), section.find<double>("scale"),
          read_record_keys(section, shared)};
}

// Shifts a column of `section`, and puts it on the case's step.
void fit_to_case(const TomlTable& section, const ColumnSource& column, const Case& site,
                 series::Series<>& values) {
  if (values.step_hours > site.day.step_hours * (1 + 1e-6)) {
    throw ReadError(concat(column.flag, " has a step of ", series::format_duration(values.step_hours),
                           ", which says nothing of the errors at the plan's step of ",
                           series::format_duration(site.day.step_hours), '.'));
  }
  const std::chrono::days shift(whole_number(section, "shift_days", 0, -100'000, 100'000));
  for (series::Segment& segment : values.segments) segment.start += shift;
  values = series::resample(values, site.day.step_hours);
}

void warn_of_mismatch(const CaseHistory& history, Case& site) {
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

}  // namespace

CaseHistory read_history(Case& site, const std::string& folder, const Context& context) {
  const TomlTable& table = *site.history;
  CaseHistory history{.days = {.steps = site.day.forecast.steps()}, .fit = {.relative = {}}};
  read_fit_options(table, history);

  const RecordOptions shared = read_record_keys(table, {.unit = "kW"});
  std::vector<ColumnSource> columns;
  std::vector<TomlTable> sections;
  for (const dispatch::Source source : dispatch::all_sources) {
    const auto section = table.find<TomlTable>(to_string(source));
    if (!section) continue;
    double checked = 0;
    read_numbers(*section, {{"scale", checked, above_zero}, {"step_hours", checked, above_zero}},
                 record_keys({"file", "actual", "forecast", "forecast_file", "shift_days", "relative"}));
    if (source == dispatch::Source::ambient && !site.day.plant.thermal) continue;
    if (section->find<bool>("relative").value_or(source == dispatch::Source::pv))
      history.fit.relative.push_back(source);
    history.records.push_back({.source = source});
    const auto add = [&](std::string_view key) {
      columns.emplace_back(history_column(*section, key, shared, folder, site)).is_power =
          source != dispatch::Source::ambient;
      sections.push_back(*section);
    };
    add("actual");
    if (section->has("forecast") || section->has("forecast_file")) {
      history.records.back().forecast.emplace();
      add("forecast");
    }
  }
  if (columns.empty())
    throw ReadError(concat(table.where("load"), " is missing: a history needs at least one source."));

  std::vector<series::Record> records = read_records(shared, context, columns);
  for (std::size_t i = 0; i < records.size(); ++i)
    fit_to_case(sections[i], columns[i], site, records[i].series);
  LoadedRecords loaded = combine_records(shared, context, columns, std::move(records));
  site.warnings.insert(site.warnings.end(), loaded.warnings.begin(), loaded.warnings.end());
  auto next = loaded.series.begin();
  for (dispatch::SourceRecord<>& record : history.records) {
    record.actual = std::move(*next++);
    if (record.forecast) record.forecast = std::move(*next++);
  }
  warn_of_mismatch(history, site);
  return history;
}

}  // namespace headroom::cli
