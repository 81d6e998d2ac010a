#include "cli/site/bill_answer.hpp"

#include <algorithm>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "cli/common/answer/object.hpp"
#include "headroom/operation/bills.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {
namespace {

std::string month_text(std::chrono::year_month month) {
  return series::format_time(std::chrono::sys_days(month / 1)).substr(0, 7);
}

void add_monthly_bills(const io::SiteFile& file, const tariff::Bill& with, const tariff::Bill& without,
                       const std::string& policy, Answer& answer) {
  Table table{.title = with_unit("The bill by month", file.currency),
              .header = {"Month", "With no equipment", "With it", "Energy", "Credit", "Demand",
                         "Fixed, minimum", "Peak before (kW)", "After"},
              .report_only = true};
  Plot plot{.title = "The bill by month",
            .caption = concat("With no equipment, and with it under ", policy, '.'),
            .y = {.label = "Bill", .unit = file.currency}};
  std::vector<double> before;
  std::vector<double> after;
  for (std::size_t m = 0; m < with.months.size(); ++m) {
    const tariff::MonthlyBill& own = with.months[m];
    const bool is_long = file.site.load_kw.has_calendar && with.months.size() > 12;
    plot.x.categories.push_back(is_long ? month_text(own.month)
                                        : month_names()[static_cast<unsigned>(own.month.month()) - 1]);
    before.push_back(without.months[m].total);
    after.push_back(own.total);
    table.rows.push_back({plot.x.categories.back(), amount(before.back()), amount(own.total),
                          amount(own.energy), amount(own.credit), amount(own.demand),
                          amount(own.fixed + own.minimum), amount(without.months[m].peak_kw),
                          amount(own.peak_kw)});
  }
  const std::vector<double> places = evenly_spaced(0, 1, after.size());
  plot.bars("With no equipment", places, before).colour(Colour::grey);
  plot.bars("With it", places, after).colour(Colour::purple);
  answer.plots.push_back(std::move(plot));
  answer.tables.push_back(std::move(table));
}

void add_peak_day(const io::SiteFile& file, const operation::Run<>& run, Answer& answer) {
  const std::span<const operation::Step<>> day = operation::peak_day(run);
  std::vector<double> edges, net, imported, cap;
  for (const operation::Step<>& step : day) {
    edges.push_back(series::hour_of_day(step.time));
    net.push_back(step.net_load_kw);
    imported.push_back(step.import_kw - step.export_kw);
    // A cap at the connection's limit holds nothing.
    const bool holds = step.cap_kw && *step.cap_kw < file.site.plant.max_import_kw;
    cap.push_back(holds ? *step.cap_kw : std::numeric_limits<double>::quiet_NaN());
  }
  edges.push_back(edges.back() + file.site.load_kw.step_hours);
  const std::string date =
      file.site.load_kw.has_calendar ? ", " + series::format_time(day.front().time).substr(0, 10) : "";
  Plot plot{.title = "The peak day",
            .caption = concat("The day of the highest net load", date,
                              ". The demand charge is on the month's highest import."),
            .x = {.label = "Hour of the day"},
            .y = {.label = "Power", .unit = "kW"}};
  plot.steps("Load less sources", edges, net).colour(Colour::blue);
  plot.steps("At the meter", edges, imported).colour(Colour::purple);
  if (day.front().cap_kw) plot.steps("Cap", edges, cap).colour(Colour::red).dashed();
  answer.plots.push_back(std::move(plot));
}

}  // namespace

bool has_bill(const operation::Site<>& site) {
  return site.plant.is_connected() || site.utility.max_export_kw > 0 || site.utility.tariff;
}

Value bill_months_json(const operation::Run<>& run) {
  Value months = Value::Array{};
  if (!run.bill) return months;
  for (const tariff::MonthlyBill& own : run.bill->months) {
    months.push_back(object({{"month", month_text(own.month)},
                             {"total", own.total},
                             {"energy", own.energy},
                             {"credit", own.credit},
                             {"demand", own.demand},
                             {"fixed", own.fixed},
                             {"minimum", own.minimum},
                             {"peak_kw", own.peak_kw},
                             {"billed_kw", own.billed_kw}}));
  }
  return months;
}

void add_bill(const io::SiteFile& file, const operation::Steps& steps, const operation::Run<>& run,
              const std::string& policy, Answer& answer) {
  const operation::Utility<>& utility = file.site.utility;
  const operation::Run<> bare = operation::without_equipment(file.site, steps);
  add_monthly_bills(file, *run.bill, *bare.bill, policy, answer);
  if (utility.charges_peaks() && !run.trace.empty()) add_peak_day(file, run, answer);
  if (utility.blackouts) {
    answer.notes.emplace_back(
        "The blackouts are drawn at random, as a typical year of them; --seed draws another.");
  }
  if (!utility.tariff && utility.max_export_kw == 0) return;
  const auto money = [&](double sum) { return amount(sum, file.currency); };
  std::string note = concat("Under ", policy, " a year's bill is ", money(operation::bill_total(run.year)),
                            ", against ", money(operation::bill_total(bare.year)), " with no equipment.");
  if (utility.charges_peaks())
    note += concat(" Demand charges are ", money(run.year.demand_cost), " of it, against ",
                   money(bare.year.demand_cost), '.');
  if (run.year.export_kwh > 0) note += concat(' ', amount(run.year.export_kwh, "kWh"), " are exported.");
  answer.notes.push_back(std::move(note));
  answer.warn(run.bill->warnings);
}

}  // namespace headroom::cli
