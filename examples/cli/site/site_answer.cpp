#include "cli/site/site_answer.hpp"

#include <algorithm>
#include <cmath>

#include "headroom/io/reading_keys.hpp"
#include "headroom/operation/cost.hpp"
#include "headroom/series/lay_over.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {
namespace {

void describe_span(const series::Series<>& load, Answer& answer, Value& json) {
  const double hours = static_cast<double>(load.values.size()) * load.step_hours;
  const double missing = series::span_hours(load) - hours;
  const std::size_t gaps = load.segments.size() - 1;
  const auto dated = [&](series::Time time) {
    return load.has_calendar ? Value(series::format_time(time)) : Value();
  };
  json["from"] = dated(load.segments.front().start);
  json["to"] = dated(series::end_time(load));
  json["steps"] = load.values.size();
  json["step_hours"] = load.step_hours;
  json["gaps"] = gaps;
  json["gap_hours"] = gaps > 0 ? missing : 0;
  if (gaps == 0) return;
  answer.warn({concat("The record has ", gaps, gaps == 1 ? " gap" : " gaps", " of ",
                      series::format_duration(missing), gaps == 1 ? "" : " in all", ", the first from ",
                      series::format_time(series::gaps(load).front().from),
                      ". Gaps are skipped. In a yearly figure, the days around them or the same days of "
                      "other years stand in.")});
}

}  // namespace

void add_period_options(Arguments& arguments, SitePeriod& period) {
  arguments.custom(
      "--from DATE", [&period](const std::string& word) { period.from = series::parse_time(word); },
      "First day, or time, to run: 2023-06-01");
  arguments.custom(
      "--to DATE", [&period](const std::string& word) { period.to = io::to_end_time(word); },
      "Last day to run, or the time at which to stop");
}

operation::Steps steps_of(const io::SiteFile& file, const SitePeriod& period) {
  if (!period.from && !period.to) return {};
  const series::Series<>& load = file.site.load_kw;
  if (!load.has_calendar)
    throw InvalidArgument(
        "--from and --to need dates, and the record has none; start in [record] gives them");
  try {
    return operation::steps_between(file.site, period.from, period.to);
  } catch (const InvalidArgument&) {
    throw InvalidArgument("--from and --to select nothing: the record " + series::span_text(load));
  }
}

void describe_site(const io::SiteFile& file, Answer& answer) {
  Table table{.title = "What was read", .header = {"", "Column", "Size (kW)", "Peak (kW)", "A year (kWh)"}};
  Value json;
  const auto add = [&](const std::string& label, const std::string& section, const Cell& size, double peak_kw,
                       double yearly_kwh) {
    const std::string name = file.column_name(section + ".column");
    table.rows.push_back({label, name, size, amount(peak_kw), amount(yearly_kwh)});
    json[section + ".column"] = name;
    json[section + ".peak_kw"] = peak_kw;
    json[section + ".yearly_kwh"] = yearly_kwh;
  };
  add("load", "load", {}, file.review.load.peak_kw, file.review.load.yearly_kwh);
  for (std::size_t i = 0; i < file.site.sources.size(); ++i) {
    const operation::Source<>& source = file.site.sources[i];
    const std::string section = "sources." + source.name;
    const bool is_open = file.project.sources[i].size_kw && source.size_kw > 0;
    const double per = is_open ? source.size_kw : 1;
    const Cell size = file.has(section + ".size_kw") ? Cell(amount(source.size_kw / per)) : Cell();
    add(source.name + (is_open ? ", for each kW" : ""), section, size, file.review.sources[i].peak_kw / per,
        file.review.sources[i].yearly_kwh / per);
  }
  answer.tables.push_back(std::move(table));
  answer.warn(file.warnings);
  answer.notes.insert(answer.notes.end(), file.notes.begin(), file.notes.end());
  describe_span(file.site.load_kw, answer, json);
  answer.json["site"] = std::move(json);
}

void warn_of_later_years(const io::SiteFile& file, Answer& answer) {
  std::vector<std::string> keys;
  if (file.project.growth_per_year != 0) keys.emplace_back("load.growth_per_year");
  for (std::size_t s = 0; s < file.site.sources.size(); ++s) {
    if (file.project.sources[s].loss_per_year != 0)
      keys.push_back(concat("sources.", file.site.sources[s].name, ".loss_per_year"));
  }
  if (file.project.battery.ageing) keys.emplace_back("battery.ageing");
  if (keys.empty()) return;
  answer.warn({concat("These figures are for the first year, with new equipment: only design counts ",
                      in_words(keys), ". For a later year, give its load.yearly_kwh and its worn sizes.")});
}

Value totals_json(const operation::Totals<>& totals, const operation::Sizes& sizes) {
  Value json;
  json["cost"] = totals.cost;
  json["fuel"] = totals.fuel;
  json["diesel_kwh"] = totals.diesel_kwh;
  json["import_kwh"] = totals.import_kwh;
  json["spilled_kwh"] = totals.spilled_kwh;
  json["unserved_kwh"] = totals.unserved_kwh;
  json["running_hours"] = totals.running_hours;
  json["starts"] = totals.starts;
  json["cycles"] = totals.cycles;
  json["hours"] = totals.hours;
  json["load_kwh"] = totals.load_kwh;
  json["import_cost"] = totals.import_cost;
  json["unserved_hours"] = totals.unserved_hours;
  json["hours_without_reserve"] = totals.hours_without_reserve;
  json["peak_import_kw"] = totals.peak_import_kw;
  json["export_kwh"] = totals.export_kwh;
  json["bill.total"] = operation::bill_total(totals);
  json["bill.energy"] = totals.import_cost;
  json["bill.credit"] = totals.export_credit;
  json["bill.demand"] = totals.demand_cost;
  json["bill.fixed"] = totals.fixed_cost;
  json["bill.minimum"] = totals.minimum_cost;
  for (std::size_t k = 0; k < sizes.gensets.size(); ++k) {
    const operation::GensetTotals<>& own = totals.by_kind[k + 1];
    Value& kind = json["gensets." + sizes.gensets[k].name];
    kind["fuel"] = own.fuel;
    kind["diesel_kwh"] = own.diesel_kwh;
    kind["running_hours"] = own.running_hours;
    kind["starts"] = own.starts;
  }
  return json;
}

}  // namespace headroom::cli
