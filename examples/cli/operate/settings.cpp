#include <optional>
#include <string>
#include <utility>

#include "cli/common/answer/object.hpp"
#include "cli/operate/request.hpp"
#include "headroom/io/csv.hpp"
#include "headroom/operation/settings_table.hpp"
#include "headroom/operation/tune.hpp"

namespace headroom::cli {

operation::Tuned settings_of(const OperateRequest& request, const io::SiteFile& file,
                             const operation::Steps& steps, const Context& context, int seasons) {
  if (file.controller) return *file.controller;
  return operation::tune(file.site, {.steps = steps,
                                     .seasons = seasons,
                                     .serve_all = request.serve_all,
                                     .seed = context.seed,
                                     .threads = context.threads,
                                     .progress = context.progress("Tuning")});
}

void add_settings_table(const OperateRequest& request, const io::SiteFile& file,
                        const operation::Steps& steps, const operation::Tuned& settings, Context& context,
                        Answer& answer) {
  const auto field = [](std::optional<double> x) { return x ? io::CsvField(*x) : io::CsvField(""); };
  std::string text =
      io::csv_row({"hour", "net_load_kw", "start_soc", "stop_soc", "charge_soc", "hold_soc", "from_month",
                   "to_month", "from_price", "to_price", "genset_margin", "export_soc"});
  for (const operation::TableLine& line : operation::settings_table(file.site, settings, steps)) {
    text += io::csv_row({line.hour, field(line.net_load_kw), field(line.start_soc), field(line.stop_soc),
                         field(line.charge_soc), field(line.hold_soc), line.from_month, line.to_month,
                         field(line.from_price), field(line.to_price), settings.genset_margin,
                         field(line.export_soc)});
    answer.json["thresholds"].push_back(object({{"hour", line.hour},
                                                {"net_load_kw", line.net_load_kw},
                                                {"start_soc", line.start_soc},
                                                {"stop_soc", line.stop_soc},
                                                {"charge_soc", line.charge_soc},
                                                {"hold_soc", line.hold_soc},
                                                {"from_month", line.from_month},
                                                {"to_month", line.to_month},
                                                {"from_price", line.from_price},
                                                {"to_price", line.to_price},
                                                {"export_soc", line.export_soc}}));
  }
  context.write_file(request.table_path, std::move(text));
  answer.tables.push_back(settings_for_report(file, settings));

  const operation::Run<> run = operation::operate(file.site, settings, {.steps = steps});
  set(answer.json, {{"table.settings", settings_json(settings)},
                    {"table.totals", totals_json(run.totals, sizes_of(file.site))},
                    {"table.per_year", totals_json(run.year, sizes_of(file.site))}});
  answer.notes.push_back(
      concat(request.table_path, " has settings for an inverter, by the hour. Under that table alone, ",
             yearly_need(file, run.year), '.',
             file.controller ? "" : " It was tuned on this record, so another year may cost a little more."));
  if (settings.shaving)
    answer.warn(
        {"That cost counts on the cap on imports, which no table can hold. `operate --now --policy tuned` "
         "gives it at each step."});
  const operation::Plant<>& plant = file.site.plant;
  if (plant.battery.energy_kwh == 0) {
    answer.warn({"The site has no battery, so --table holds no states of charge."});
  } else if (plant.diesel.total_count() == 0 && !plant.is_connected()) {
    answer.warn({"The site has no genset and no connection, so --table holds no settings."});
  }
}

}  // namespace headroom::cli
