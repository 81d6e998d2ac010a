#include "cli/site/run_answer.hpp"

#include <algorithm>
#include <tuple>

#include "cli/common/answer/object.hpp"
#include "headroom/io/csv.hpp"
#include "headroom/operation/settings_table.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {
namespace {

std::string band_text(const operation::TableLine& line) {
  if (!line.from_price) return line.to_price ? "below " + figure(*line.to_price) : "any";
  return line.to_price ? concat(figure(*line.from_price), " to ", figure(*line.to_price))
                       : "from " + figure(*line.from_price);
}

}  // namespace

std::string trace_csv(const operation::Site<>& site, const std::vector<operation::Step<>>& trace) {
  return trace_csv(std::vector<SiteTrace>{{"", &site, &trace}}, {});
}

std::string trace_csv(const std::vector<SiteTrace>& sites, const std::vector<TraceColumn>& others) {
  const series::Series<>& load = sites.front().site->load_kw;
  std::vector<io::CsvField> row{"time"};
  for (const SiteTrace& site : sites) {
    for (const char* name : {"net_load_kw", "running", "diesel_kw", "import_kw", "battery_kw", "spilled_kw",
                             "unserved_kw", "soc", "fuel", "cost", "export_kw"})
      row.emplace_back(site.prefix + name);
    for (const operation::Gensets<>& kind : site.site->plant.diesel.others)
      row.emplace_back(site.prefix + "running_" + kind.name);
  }
  for (const TraceColumn& other : others) row.emplace_back(other.name);
  std::string text = io::csv_row(row);
  for (std::size_t i = 0; i < sites.front().steps->size(); ++i) {
    const series::Time time = (*sites.front().steps)[i].time;
    row = {load.has_calendar ? io::CsvField(series::format_time(time))
                             : io::CsvField(series::hours_between(load.segments.front().start, time))};
    for (const SiteTrace& site : sites) {
      const operation::Step<>& step = (*site.steps)[i];
      row.insert(row.end(),
                 {step.net_load_kw, step.running, step.diesel_kw, step.import_kw, step.battery_kw,
                  step.spilled_kw, step.unserved_kw, step.soc, step.fuel, step.cost, step.export_kw});
      for (std::size_t k = 1; k < site.site->plant.diesel.kinds(); ++k)
        row.emplace_back(step.running_by_kind[k]);
    }
    for (const TraceColumn& other : others) row.emplace_back((*other.values)[i]);
    text += io::csv_row(row);
  }
  return text;
}

Value settings_json(const operation::Tuned& settings) {
  const operation::Timetable& timetable = settings.timetable;
  Value json =
      object({{"months", timetable.months}, {"hours", timetable.hours}, {"prices", timetable.prices}});
  for (const operation::Setpoints& row : settings.rows) {
    json["charge_soc"].push_back(row.charge_soc);
    json["hold_soc"].push_back(row.hold_soc);
    json["start_soc"].push_back(row.start_soc);
    json["stop_soc"].push_back(row.stop_soc);
    json["export_soc"].push_back(row.export_soc);
  }
  json["genset_margin"] = settings.genset_margin;
  json["bands"] = to_string(timetable.bands);
  json["reserve_soc"] = settings.reserve_soc;
  json["shave_peaks"] = settings.shaving.has_value();
  if (const std::optional<operation::PeakShaving>& shaving = settings.shaving) {
    set(json, {{"shave_depth", shaving->depth},
               {"shave_period_depths", shaving->period_depths},
               {"shave_source_share", shaving->source_share},
               {"shave_genset_share", shaving->genset_share},
               {"shave_load_scale", shaving->load_scale}});
  }
  return json;
}

Table settings_for_report(const io::SiteFile& file, const operation::Tuned& settings) {
  using Line = operation::TableLine;
  Table table{.title = "Settings for an inverter",
              .header = {"Months", "Price", "Hours", "Grid charges to", "Held back", "Genset starts below",
                         "Stops at"},
              .report_only = true};
  const bool exports = file.site.utility.max_export_kw > 0;
  if (exports) table.header.emplace_back("Exports above");
  if (settings.timetable.bands != operation::Bands::price)
    table.header[1] = settings.timetable.bands == operation::Bands::premium ? "Price over the coming mean"
                                                                            : "Selling price";
  std::vector<Line> lines = operation::settings_table(file.site, settings);
  std::ranges::stable_sort(lines, {},
                           [](const Line& line) { return std::pair(line.from_month, line.from_price); });
  const auto levels = [](const Line& line) {
    return std::tie(line.charge_soc, line.hold_soc, line.start_soc, line.stop_soc, line.export_soc);
  };
  const auto cell = [](std::optional<double> soc) { return soc ? percent(*soc) : "off"; };
  for (std::size_t i = 0, first = 0; i < lines.size(); ++i) {
    const Line& line = lines[i];
    if (line.hour < 23 && levels(lines[i + 1]) == levels(line)) continue;
    table.rows.push_back({concat(series::month_name(line.from_month).substr(0, 3), " to ",
                                 series::month_name(line.to_month).substr(0, 3)),
                          band_text(line), concat(lines[first].hour, " to ", line.hour + 1),
                          cell(line.charge_soc), cell(line.hold_soc), cell(line.start_soc),
                          cell(line.stop_soc)});
    if (exports) table.rows.back().emplace_back(cell(line.export_soc));
    first = i + 1;
  }
  return table;
}

}  // namespace headroom::cli
