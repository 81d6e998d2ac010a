#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "cli/common/answer/format.hpp"
#include "cli/site/site_columns.hpp"
#include "cli/site/site_keys.hpp"
#include "headroom/core/steps.hpp"
#include "headroom/equipment/power_curve.hpp"
#include "headroom/series/lay_over.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {
namespace {

// A price or a temperature may be held over this share of the site's steps, where its own record has none.
constexpr double most_held_share = 0.1;

// A column on its way onto the site's steps.
struct Part {
  const SiteColumn* column;
  TomlTable table;
  series::Record record;

  series::Series<>& values() { return record.series; }
  std::string where() const { return table.where(column->key); }
};

std::string span_text(const series::Series<>& values) {
  if (!values.has_calendar) return "lasts " + series::format_duration(series::span_hours(values));
  return concat("runs from ", series::format_time(values.segments.front().start), " to ",
                series::format_time(series::end_time(values)));
}

void check_step_count(const std::string& where, double steps) {
  if (steps <= static_cast<double>(operation::max_steps)) return;
  throw ReadError(concat(where, " gives ", figure(steps, 9), " steps, but a site may have at most ",
                         operation::max_steps, ". Give it a longer step_hours, or a part with from and to."));
}

// Keeps what from, to and hours select.
void select_part(const RecordOptions& options, const TomlTable& table, series::Series<>& values) {
  const std::string span = span_text(values);
  const std::string_view date_key = table.has("from") ? "from" : "to";
  const auto apply = [&](std::string_view key, auto select) {
    if (!values.has_calendar) table.reject(key, "left out, for the record has no dates; start gives them");
    try {
      values = select();
    } catch (const InvalidArgument&) {
      throw ReadError(concat(table.where(key), " selects nothing: the record ", span));
    }
  };
  if (options.from || options.to) {
    apply(date_key, [&] {
      return series::select_dates(values, options.from.value_or(series::Time::min()),
                                  options.to.value_or(series::Time::max()));
    });
  }
  if (options.hours)
    apply("hours", [&] { return series::select_hours(values, options.hours->from, options.hours->to); });
}

class Assembler {
 public:
  Assembler(SiteFile& file, const Context& context)
      : file_(file), context_(context), site_(file.site), columns_(*file.columns) {}

  void run() {
    const TomlTable load = *file_.section("load");
    std::vector<Part> parts;
    if (auto part = prepared(load, "load", "column")) parts.push_back(std::move(*part));
    for (std::size_t i = 0; i < site_.sources.size(); ++i)
      parts.push_back(*prepared(file_.sources[i], "sources." + site_.sources[i].name, "column"));
    std::vector<series::Series<>> common =
        parts.empty() ? std::vector{steps_without_columns()} : aligned(parts);

    // Series without dates start with the whole record, not with the part of it that is selected.
    whole_ = common.front();
    if (const auto record = file_.section("record")) {
      for (series::Series<>& values : common) select_part(columns_.shared, *record, values);
    }
    site_.load_kw = common.front();
    if (const auto constant = load.find<double>("constant_kw")) {
      std::ranges::fill(site_.load_kw.values, *constant);
      site_.load_kw.name = "constant_kw";
      site_.load_kw.unit = "kW";
    }
    site_.load_forecast = forecast(load, "load");
    for (std::size_t i = 0; i < site_.sources.size(); ++i) {
      operation::Source<>& source = site_.sources[i];
      source.per_kw = std::move(common[common.size() - site_.sources.size() + i].values);
      source.forecast = forecast(file_.sources[i], "sources." + source.name);
    }
    if (const auto energy = load.find<double>("yearly_kwh")) {
      if (operation::yearly_kwh(site_.load_kw.values) <= 0)
        load.reject("yearly_kwh", "left out, for the load is nil");
      if (*energy > max_site_value) load.reject("yearly_kwh", "at most 1e12");
      operation::scale_load(site_, *energy);
      site_.load_kw.unit = "kW";
    }
    site_.prices.by_step = on_site_steps("utility", "price_column");
    file_.critical_kw = on_site_steps("outage", "critical_column");
    file_.temperature_c = on_site_steps("battery", "temperature_c");
    if (file_.temperature_c.empty()) file_.temperature_c = on_site_steps("battery", "temperature_column");
  }

 private:
  void warn(std::string sentence) {
    if (std::ranges::count(file_.warnings, sentence) == 0) file_.warnings.push_back(std::move(sentence));
  }

  void convert(Part& part) {
    series::Series<>& values = part.values();
    const TomlTable& table = part.table;
    const bool per_mwh = (values.name + values.unit).find("MWh") != std::string::npos;
    if (part.column->section == "utility" && per_mwh && !part.record.scale)
      warn(part.where() + " seems to be for a MWh, but was taken as money for a kWh. Add scale = 0.001.");
    const auto too_large = [](double value) { return std::abs(value) > max_site_value; };
    if (const auto wild = std::ranges::find_if(values.values, too_large); wild != values.values.end())
      throw ReadError(
          concat(part.where(), " reaches ", *wild, ", but must stay within 1e12 once it is scaled"));
    if (!table.has("curve_from")) return;
    values.values = equipment::output_of(
        {table.get<std::vector<double>>("curve_from"), table.get<std::vector<double>>("curve_to")},
        values.values);
  }

  void resample(Part& part) {
    const RecordOptions& options = part.column->options.reading;
    series::Series<>& values = part.values();
    const double step =
        options.resample_hours.value_or(options.read.repair.step_hours.value_or(values.step_hours));
    if (step > operation::max_step_hours || step < operation::min_step_hours * (1 - 1e-5)) {
      throw ReadError(concat(part.where(), " has steps of ", series::format_duration(step),
                             ", but a site needs steps from a second to a day"));
    }
    check_step_count(part.where(), static_cast<double>(values.values.size()) * values.step_hours / step);
    if (steps_in(step, values.step_hours) == 1) return;
    if (!options.resample_hours) {
      warn(concat(part.record.source, " has stamps ", series::format_duration(values.step_hours),
                  " apart, and was ", step > values.step_hours ? "averaged" : "held",
                  " over the step_hours of ", series::format_duration(step), '.'));
    }
    try {
      values = series::resample(values, step);
    } catch (const InvalidArgument&) {
      throw ReadError(concat(part.where(), " covers no whole step of ", series::format_duration(step)));
    }
  }

  // The column in kW, at its step and on its dates; nothing if the file does not name it.
  std::optional<Part> prepared(const TomlTable& table, const std::string& section, std::string_view key) {
    const SiteColumn* column = columns_.find(section, key);
    if (column == nullptr) return std::nullopt;
    Part part{column, table, column->record};
    for (std::string& warning : std::exchange(part.record.warnings, {})) warn(std::move(warning));
    for (std::string& note : std::exchange(part.record.notes, {})) file_.notes.push_back(std::move(note));
    convert(part);
    if (key == "column") resample(part);
    for (series::Segment& segment : part.values().segments)
      segment.start += std::chrono::days(column->options.shift_days);
    if (key != "forecast") select_part(column->options.reading, table, part.values());
    return part;
  }

  // Whether the series stands for any year, and not for its own dates.
  static bool recurs(const Part& part) {
    const series::Series<>& values = part.record.series;
    const bool fits = series::span_hours(values) <= series::max_pattern_hours;
    if (!fits && part.column->key != "forecast" && part.table.find<bool>("repeat").value_or(false)) {
      part.table.reject("repeat", concat("false for more than a year, and this column ", span_text(values),
                                         "; from and to can pick a year"));
    }
    return fits && (part.record.typical_year || part.column->options.repeat ||
                    (!values.has_calendar && series::spans_a_year(values)));
  }

  void lay(Part& part, const series::Series<>& over) {
    series::Series<>& values = part.values();
    if (values.segments == over.segments && values.has_calendar == over.has_calendar) return;
    check_step_count(part.where(), series::span_hours(over) / values.step_hours);
    const std::string own_span = span_text(values);
    try {
      values = series::lay_over(std::move(values), over);
    } catch (const InvalidArgument&) {
      throw ReadError(concat(part.where(), ' ', own_span,
                             ", and has no day of the year in common with the site's "
                             "record, which ",
                             span_text(over)));
    }
    part.record.summers.clear();
    if (over.has_calendar && !part.column->options.repeat) {
      file_.notes.push_back(concat(
          part.where(),
          " is a year without dates of its own, and was laid over the site's record by calendar day."));
    }
  }

  std::vector<series::Series<>> aligned(std::vector<Part>& parts) {
    // The rest is laid over the series with the best claim to the site's dates.
    const auto claim = [&](const Part& part) {
      const series::Series<>& values = part.record.series;
      const bool own_dates = values.has_calendar && !part.record.typical_year;
      return std::tuple(own_dates && !recurs(part), own_dates,
                        values.has_calendar && series::spans_a_year(values), series::span_hours(values));
    };
    const Part& anchor = *std::ranges::max_element(parts, {}, claim);
    std::string spans;
    std::vector<series::Record> records;
    for (Part& part : parts) {
      spans += concat(' ', part.where(), ' ', span_text(part.values()), '.');
      if (&part != &anchor && recurs(part)) lay(part, anchor.record.series);
      records.push_back(part.record);
    }
    try {
      LoadedRecords common =
          combine_records({.from_keys = true, .quiet = true}, context_, {}, std::move(records));
      file_.notes.insert(file_.notes.end(), common.notes.begin(), common.notes.end());
      for (std::string& warning : common.warnings) warn(std::move(warning));
      return std::move(common.series);
    } catch (const ReadError&) {
      throw ReadError(
          "The records do not overlap: they have no time in common." + spans +
          " To lay a series of one year over the others' dates, put repeat = true in its section.");
    }
  }

  // A constant load without sources takes the steps of the prices, or else a year.
  series::Series<> steps_without_columns() {
    if (const auto utility = file_.section("utility"); utility && utility->has("price_column"))
      return prepared(*utility, "utility", "price_column")->record.series;
    const double step = columns_.shared.read.repair.step_hours.value_or(1);
    const double steps = std::ceil(steps_in(operation::hours_per_year, step));
    check_step_count(file_.section("load")->where("constant_kw"), steps);
    return series::from_values(std::vector<double>(static_cast<std::size_t>(steps)), step);
  }

  // A column that follows the site's times and does not set them.
  std::optional<Part> follower(const TomlTable& table, const std::string& section, std::string_view key) {
    std::optional<Part> part = prepared(table, section, key);
    if (!part) return part;
    if (recurs(*part)) lay(*part, whole_);
    part->values() = series::on_clock_of(std::move(part->values()), whole_);
    const series::Series<>& own = part->values();
    const series::Series<>& load = site_.load_kw;
    if (own.segments.front().start >= series::end_time(load) ||
        series::end_time(own) <= load.segments.front().start) {
      throw ReadError(concat(part->where(), ' ', span_text(own),
                             ", and does not overlap the site's record, which ", span_text(load)));
    }
    return part;
  }

  std::optional<operation::Forecast<>> forecast(const TomlTable& table, const std::string& section) {
    std::optional<Part> part = follower(table, section, "forecast");
    if (!part) return std::nullopt;
    operation::Forecast<> result{.values = std::move(part->values())};
    table.read("forecast_issued_hour", result.issued_hour);
    return result;
  }

  std::vector<double> on_site_steps(const std::string& section, std::string_view key) {
    const auto table = file_.section(section);
    std::optional<Part> part = table ? follower(*table, section, key) : std::nullopt;
    if (!part) return {};
    series::StepValues<> found = series::on_steps_of(part->values(), site_.load_kw);
    const std::string lack =
        concat(part->where(), " has no value for ", found.held, " of the site's ", site_.steps(), " steps");
    if (static_cast<double>(found.held) > most_held_share * static_cast<double>(site_.steps())) {
      throw ReadError(concat(lack, ": it ", span_text(part->values()), ", and the site's record ",
                             span_text(site_.load_kw),
                             ". With repeat = true, one year of it serves for all."));
    }
    if (found.held > 0) warn(lack + ", so its last value before them was held.");
    return std::move(found.values);
  }

  SiteFile& file_;
  const Context& context_;
  operation::Site<>& site_;
  const SiteColumns& columns_;
  series::Series<> whole_{};
};

}  // namespace

void assemble_series(SiteFile& file, const Context& context) { Assembler(file, context).run(); }

}  // namespace headroom::cli
