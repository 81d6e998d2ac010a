#include "cli/site/site_columns.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "cli/common/input/record_keys.hpp"
#include "cli/site/site_keys.hpp"
#include "cli/site/starter_site.hpp"
#include "headroom/series/units.hpp"
#include "records/village.hpp"

namespace headroom::cli {
namespace {

struct ColumnRequest {
  SiteColumn column{};
  ColumnSource source{};
  std::string file_key{};        // Where the file is named, for messages.
  std::string group{};           // Columns of one group and file are read together.
  bool inherits_offset = false;  // Whether a file of its own takes its utc_offset from [record].
};

// `base` with the keys of `table` that say how a column is read.
ColumnOptions read_column_keys(const TomlTable& table, ColumnOptions base) {
  constexpr int most_days = 100'000;
  base.reading = read_record_keys(table, base.reading);
  table.read("repeat", base.repeat);
  table.read("shift_days", base.shift_days);
  if (base.shift_days < -most_days || base.shift_days > most_days)
    table.reject("shift_days", concat("at most ", most_days, " in size"));
  if (std::optional<double>& step = base.reading.read.repair.step_hours) {
    // A step typed as 0.1667 is a sixth of an hour.
    if (const double per_hour = std::round(1 / *step); std::abs(per_hour * *step - 1) < 1e-3)
      step = 1 / per_hour;
    if (*step < operation::min_step_hours || *step > operation::max_step_hours)
      table.reject(table.has("step") ? "step" : "step_hours",
                   "from a second to 24 hours, such as 0.25 for 15 minutes");
  }
  return base;
}

// What [record] says of time, without what it says of its own file's layout and units.
RecordOptions for_another_file(const RecordOptions& shared) {
  RecordOptions options;
  options.read = {.table = {.year = shared.read.table.year}, .repair = shared.read.repair};
  options.read.repair.missing_as.reset();
  options.read.repair.repeats.reset();
  options.read.repair.hold = false;
  options.resample_hours = shared.resample_hours;
  return options;
}

std::string record_path(const TomlTable& table, std::string_view key) {
  return table.get<std::string>(key) == sample_record ? std::string(sample_record) : table.path(key);
}

class Requests {
 public:
  explicit Requests(const SiteFile& file)
      : shared(file.top.has("record") ? read_column_keys(*file.section("record"), {}) : ColumnOptions{}),
        record_(file.section("record")) {}

  void add(const TomlTable& table, const std::string& section, const std::string& key) {
    const std::string_view file_key =
        key == "forecast" && table.has("forecast_file") ? "forecast_file" : "file";
    const bool shares_file = record_ && record_->has("file");
    if (!table.has(file_key) && !shares_file) table.reject("file", "given here or in [record]");
    const TomlTable& owner = table.has(file_key) ? table : *record_;
    const std::string path = record_path(owner, file_key);

    ColumnOptions options = shared;
    if (shares_file && path != record_path(*record_, "file"))
      options.reading = for_another_file(shared.reading);
    options.reading.from = options.reading.to = std::nullopt;
    options.reading.hours = std::nullopt;
    options = read_column_keys(table, options);
    options.reading.quiet = true;
    const std::optional<double> scale = table.find<double>("scale");
    if (scale && (*scale == 0 || std::abs(*scale) > max_site_value))
      table.reject("scale", "other than 0, and at most 1e12 in size");
    const bool own_keys =
        std::ranges::any_of(record_keys(), [&](const auto& name) { return table.has(name); });
    all.push_back(
        {.column = {.section = section, .key = key, .options = options},
         .source = {.file = path,
                    .column = column_name(table, key),
                    .flag = table.where(key),
                    .scale = scale,
                    .is_power = !table.has("curve_from") && section != "utility" && section != "battery"},
         .file_key = owner.where(file_key),
         .group = own_keys ? section : "",
         .inherits_offset = table.has(file_key) && !table.has("utc_offset")});
  }

  void add_with_forecast(const TomlTable& table, const std::string& section) {
    add(table, section, "column");
    if (table.has("forecast") || table.has("forecast_file")) add(table, section, "forecast");
  }

  ColumnOptions shared;
  std::vector<ColumnRequest> all{};

 private:
  // A name, a position, or nothing for the only column. A file of forecasts may name its columns alike.
  static std::string column_name(const TomlTable& table, const std::string& key) {
    if (!table.has(key)) return key == "forecast" ? column_name(table, "column") : "";
    return table.is_text(key) ? table.get<std::string>(key) : concat(table.get<int>(key));
  }

  std::optional<TomlTable> record_;
};

series::Table sample_table(const std::vector<ColumnSource>& sources) {
  series::Table table = sample::village_year();
  std::vector<series::Column> chosen;
  chosen.reserve(sources.size());
  for (const ColumnSource& source : sources) {
    chosen.push_back(table.column(source.column));
    chosen.back().request = chosen.size() - 1;
  }
  table.columns = std::move(chosen);
  return table;
}

// Makes the record of a request from a table of its one column.
void fill_record(ColumnRequest& request, series::Table table) {
  RecordOptions options = request.column.options.reading;
  series::Record& record = request.column.record;
  // An offset in [record] is for the files that state none.
  if (table.layout.utc_offset && request.inherits_offset) options.read.repair.utc_offset.reset();
  // Regular stamps are believed: a step_hours that differs from theirs resamples the rows afterwards.
  if (options.read.repair.step_hours && table.layout.has_calendar) {
    record = make_record(options, request.source, table);
    options.read.repair.step_hours.reset();
  }
  if (!record.series.has_calendar) record = make_record(options, request.source, std::move(table));
  if (request.source.is_power && (record.scale || !record.series.unit.empty()))
    series::to_one_unit(std::span(&record, 1), {.unit = "kW"});
}

void read_group(const std::vector<ColumnRequest*>& group, const Context& context) {
  const ColumnRequest& first = *group.front();
  const std::string& path = first.source.file;
  std::vector<ColumnSource> sources;
  sources.reserve(group.size());
  for (const ColumnRequest* request : group) sources.push_back(request->source);
  context.add_input(path);
  try {
    for (series::Table& table : path == sample_record
                                    ? std::vector{sample_table(sources)}
                                    : load_tables(first.column.options.reading, context, path, sources)) {
      for (series::Table& one : series::split_columns(std::move(table))) {
        ColumnRequest& request = *group.at(one.columns.front().request);
        fill_record(request, std::move(one));
      }
    }
  } catch (const ReadError& error) {
    const std::string_view message = error.what();
    if (std::ranges::any_of(sources, [&](const ColumnSource& one) { return message.starts_with(one.flag); }))
      throw;
    throw ReadError(concat(first.file_key, ": ", message));
  }
}

}  // namespace

const SiteColumn* SiteColumns::find(std::string_view section, std::string_view key) const {
  const auto found = std::ranges::find_if(
      all, [&](const SiteColumn& one) { return one.section == section && one.key == key; });
  return found == all.end() ? nullptr : &*found;
}

std::vector<std::string> column_keys() { return record_keys({"file", "repeat", "shift_days"}); }

bool affects_columns(std::string_view key) {
  return key.ends_with("column") || key == "forecast" || key == "forecast_file" || key == "scale" ||
         key == "temperature_c" || std::ranges::count(column_keys(), key) > 0;
}

SiteColumns read_site_columns(const SiteFile& file, const Context& context) {
  Requests requests(file);
  if (const TomlTable load = *file.section("load"); !load.has("constant_kw"))
    requests.add_with_forecast(load, "load");
  for (std::size_t i = 0; i < file.sources.size(); ++i)
    requests.add_with_forecast(file.sources[i], "sources." + file.site.sources[i].name);
  for (const auto& [section, key] : {std::pair{"utility", "price_column"},
                                     {"battery", "temperature_column"},
                                     {"outage", "critical_column"}}) {
    if (const auto table = file.section(section); table && table->has(key))
      requests.add(*table, section, key);
  }
  if (const auto battery = file.section("battery"); battery && battery->is_text("temperature_c"))
    requests.add(*battery, "battery", "temperature_c");

  for (const ColumnRequest& request : requests.all) {
    if (!request.column.record.series.values.empty()) continue;
    std::vector<ColumnRequest*> group;
    for (ColumnRequest& other : requests.all) {
      if (other.source.file == request.source.file && other.group == request.group) group.push_back(&other);
    }
    read_group(group, context);
  }
  SiteColumns columns{.shared = requests.shared.reading};
  for (ColumnRequest& request : requests.all) columns.all.push_back(std::move(request.column));
  return columns;
}

}  // namespace headroom::cli
