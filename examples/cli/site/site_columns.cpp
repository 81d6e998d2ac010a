#include "cli/site/site_columns.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "cli/site/starter_site.hpp"
#include "records/village.hpp"

namespace headroom::cli {
namespace {

std::vector<std::string> record_keys() { return {"step_hours"}; }

void read_record_keys(const TomlTable& table, RecordOptions& options) {
  table.read("step_hours", options.read.repair.step_hours);
}

struct ColumnRequest {
  SiteColumn column{};
  ColumnSource source{};
  std::string file_key{};  // Where the file is named, for messages.
  std::string group{};     // Columns of one group and file are read together.
};

// A step typed as 0.1667 is a sixth of an hour.
void settle_step(const TomlTable& table, RecordOptions& options) {
  std::optional<double>& step = options.read.repair.step_hours;
  if (!table.has("step_hours") || !step) return;
  if (*step < operation::min_step_hours * (1 - 1e-3) || *step > operation::max_step_hours)
    table.reject("step_hours", "from a second to 24 hours, such as 0.25 for 15 minutes");
  if (const double per_hour = std::round(1 / *step); std::abs(per_hour * *step - 1) < 1e-3)
    step = 1 / per_hour;
}

std::string record_path(const TomlTable& table, std::string_view key) {
  return table.get<std::string>(key) == sample_record ? std::string(sample_record) : table.path(key);
}

series::Table sample_table(const std::vector<ColumnSource>& sources) {
  series::Table table = sample::village_year();
  std::vector<series::Column> chosen;
  chosen.reserve(sources.size());
  for (const ColumnSource& source : sources) chosen.push_back(table.column(source.column));
  table.columns = std::move(chosen);
  return table;
}

class Requests {
 public:
  explicit Requests(const SiteFile& file) : record_(file.section("record")) {
    if (!record_) return;
    read_record_keys(*record_, shared);
    settle_step(*record_, shared);
  }

  void add(const TomlTable& table, const std::string& section, const std::string& key) {
    const std::string_view file_key =
        key == "forecast" && table.has("forecast_file") ? "forecast_file" : "file";
    const bool shares_file = record_ && record_->has("file");
    if (!table.has(file_key) && !shares_file) table.reject("file", "given here or in [record]");
    const TomlTable& owner = table.has(file_key) ? table : *record_;
    const std::string path = record_path(owner, file_key);

    RecordOptions options = shared;
    options.from = options.to = std::nullopt;
    options.hours = std::nullopt;
    if (shares_file && path != record_path(*record_, "file")) {
      // What [record] says of the layout is said of its own file.
      options.read.table = {.year = options.read.table.year};
      options.energy_per_step = false;
    }
    read_record_keys(table, options);
    settle_step(table, options);
    const bool own_keys =
        std::ranges::any_of(record_keys(), [&](const auto& name) { return table.has(name); });
    all.push_back({.column = {.section = section, .key = key, .options = options},
                   .source = {path, column_name(table, key), table.where(key)},
                   .file_key = owner.where(file_key),
                   .group = own_keys ? section : ""});
  }

  void add_with_forecast(const TomlTable& table, const std::string& section) {
    add(table, section, "column");
    if (table.has("forecast") || table.has("forecast_file")) add(table, section, "forecast");
  }

  RecordOptions shared{};
  std::vector<ColumnRequest> all{};

 private:
  // A name, a position, or nothing for the only column. A file of forecasts may name its columns alike.
  static std::string column_name(const TomlTable& table, const std::string& key) {
    if (!table.has(key)) return key == "forecast" ? column_name(table, "column") : "";
    return table.is_text(key) ? table.get<std::string>(key) : concat(table.get<int>(key));
  }

  std::optional<TomlTable> record_;
};

// Regular stamps are believed: a step_hours that differs from theirs resamples the rows afterwards.
std::vector<series::Record> repair_for_site(RecordOptions options, series::Table table) {
  // Units are the concern of assemble_series, which knows whether a column is a power.
  options.energy_per_step = false;
  std::vector<std::string> units;
  for (series::Column& column : table.columns) units.push_back(std::exchange(column.unit, {}));
  std::vector<series::Record> records;
  if (options.read.repair.step_hours && table.layout.has_calendar) {
    records = repair_table(options, table);
    if (!std::ranges::all_of(records, [](const series::Record& one) { return one.series.has_calendar; })) {
      records.clear();
      options.read.repair.step_hours.reset();
    }
  }
  if (records.empty()) records = repair_table(options, std::move(table));
  for (std::size_t i = 0; i < records.size(); ++i) records[i].series.unit = units[i];
  return records;
}

void read_group(const std::vector<ColumnRequest*>& group, const Context& context) {
  const ColumnRequest& first = *group.front();
  std::vector<ColumnSource> sources;
  sources.reserve(group.size());
  for (const ColumnRequest* request : group) sources.push_back(request->source);
  context.add_input(first.source.file);
  try {
    series::Table table = first.source.file == sample_record
                              ? sample_table(sources)
                              : load_table(first.column.options, context, first.source.file, sources);
    const bool is_typical = table.layout.time_format.find(", put in ") != std::string::npos;
    std::vector<series::Record> records = repair_for_site(first.column.options, std::move(table));
    for (std::size_t i = 0; i < group.size(); ++i) {
      group[i]->column.record = std::move(records[i]);
      group[i]->column.is_typical = is_typical;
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

std::vector<std::string> column_keys() {
  std::vector<std::string> keys = record_keys();
  keys.insert(keys.end(), {"file", "repeat", "shift_days"});
  return keys;
}

bool affects_columns(std::string_view key) {
  return key.ends_with("column") || key.ends_with("file") || key == "forecast" || key == "temperature_c" ||
         std::ranges::count(record_keys(), key) > 0;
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

  SiteColumns columns{.shared = requests.shared};
  for (ColumnRequest& request : requests.all) {
    if (request.column.record.series.values.empty()) {
      std::vector<ColumnRequest*> group;
      for (ColumnRequest& other : requests.all) {
        if (other.source.file == request.source.file && other.group == request.group) group.push_back(&other);
      }
      read_group(group, context);
    }
    columns.all.push_back(std::move(request.column));
  }
  return columns;
}

}  // namespace headroom::cli
