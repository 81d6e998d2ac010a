#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <vector>

#include "cli/operate/request.hpp"
#include "headroom/operation/breakdown.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {
namespace {

constexpr double blank = std::numeric_limits<double>::quiet_NaN();

// Times as dates, or as days since the start of a record that has none.
struct TimeAxis {
  const series::Series<>* load;

  Axis axis() const {
    return load->has_calendar ? Axis{.scale = Scale::calendar}
                              : Axis{.label = "Time since the start", .unit = "days"};
  }
  double at(series::Time time) const {
    return load->has_calendar ? calendar_hours(time)
                              : series::hours_between(load->segments.front().start, time) / 24;
  }
};

// `first` is the site's step at which the week starts.
void add_week(const operation::Site<>& site, std::span<const operation::Step<>> week, std::size_t first,
              const std::string& title, const std::string& caption, Answer& answer) {
  const TimeAxis times{&site.load_kw};
  const auto end_of = [&](std::size_t i) {
    return times.at(series::add_hours(week[i].time, site.load_kw.step_hours));
  };
  // A gap is one more step, which is left blank.
  const auto gap_after = [&](std::size_t i) {
    return i + 1 < week.size() &&
           series::hours_between(week[i].time, week[i + 1].time) > 1.5 * site.load_kw.step_hours;
  };
  const auto each_step = [&](auto value, auto in_gap) {
    std::vector<double> values;
    for (std::size_t i = 0; i < week.size(); ++i) {
      values.push_back(value(i));
      if (gap_after(i)) values.push_back(in_gap(i));
    }
    return values;
  };
  const auto powers = [&](auto value) { return each_step(value, [](std::size_t) { return blank; }); };
  std::vector<double> edges = each_step([&](std::size_t i) { return times.at(week[i].time); }, end_of);
  edges.push_back(end_of(week.size() - 1));

  Plot power{.title = title, .caption = caption, .x = times.axis(), .y = {.label = "Power", .unit = "kW"}};
  const auto stack = [&](const std::string& name, Colour colour, auto value) {
    const std::vector<double> values = powers(value);
    if (std::ranges::any_of(values, [](double kw) { return std::abs(kw) > 0; }))
      power.area(name, edges, values).colour(colour);
  };
  stack("Sources", Colour::yellow,
        [&](std::size_t i) { return site.demand_kw(first + i) - week[i].net_load_kw; });
  stack("Gensets", Colour::grey, [&](std::size_t i) { return week[i].diesel_kw; });
  stack("Utility", Colour::purple, [&](std::size_t i) { return week[i].import_kw - week[i].export_kw; });
  stack("Battery", Colour::teal, [&](std::size_t i) { return -week[i].battery_kw; });
  stack("Unserved", Colour::red, [&](std::size_t i) { return week[i].unserved_kw; });
  stack("Spilled", Colour::orange, [&](std::size_t i) { return -week[i].spilled_kw; });
  power.steps("Load", edges, powers([&](std::size_t i) { return site.demand_kw(first + i); }))
      .colour(Colour::blue);
  answer.plots.push_back(std::move(power));
  if (site.plant.battery.energy_kwh == 0) return;

  Plot charge{.title = title + ": state of charge",
              .x = times.axis(),
              .y = {.label = "State of charge", .unit = "%", .min = 0, .max = 1}};
  charge.x.min = edges.front();
  charge
      .line("After each step", std::span<const double>(edges).subspan(1),
            powers([&](std::size_t i) { return week[i].soc; }))
      .colour(Colour::teal);
  charge.horizontal("Lower limit", site.plant.battery.soc_min).colour(Colour::red);
  answer.plots.push_back(std::move(charge));
}

// Fuel by month; for a site without gensets, its imports or its unserved load.
void add_months(const io::SiteFile& file, const operation::Run<>& run, Answer& answer) {
  using Month = operation::Month<>;
  const operation::Plant<>& plant = file.site.plant;
  const bool burns = plant.diesel.total_count() > 0;
  const bool imports = plant.is_connected();
  const std::string subject = burns ? "Fuel" : imports ? "Imports" : "Unserved load";
  const auto field = burns ? &Month::fuel : imports ? &Month::import_kwh : &Month::unserved_kwh;
  Plot plot{.title = subject + " by month",
            .caption = "A month that the record covers in part shows that part.",
            .y = {.label = subject, .unit = burns ? "litres" : "kWh"}};
  Table table{.title = "By month",
              .header = {"Month", "Hours", with_unit("Cost", file.currency), "Fuel (litres)",
                         "Imported (kWh)", "Unserved (kWh)"},
              .report_only = true};
  const std::vector<Month> months = operation::by_month(run);
  std::vector<double> values;
  for (const Month& month : months) {
    const std::string stamp = series::format_time(std::chrono::sys_days(month.month / 1)).substr(0, 7);
    const std::string name = month_names()[static_cast<unsigned>(month.month.month()) - 1];
    plot.x.categories.push_back(!file.site.load_kw.has_calendar ? concat(values.size() + 1)
                                : months.size() > 12            ? stamp
                                                                : name);
    table.rows.push_back({file.site.load_kw.has_calendar ? stamp : plot.x.categories.back(), month.hours,
                          amount(month.cost), amount(month.fuel), amount(month.import_kwh),
                          amount(month.unserved_kwh)});
    values.push_back(month.*field);
  }
  plot.bars("", evenly_spaced(0, 1, values.size()), values).colour(Colour::grey);
  answer.plots.push_back(std::move(plot));
  answer.tables.push_back(std::move(table));
}

void add_genset_map(const operation::Site<>& site, const operation::Run<>& run, Answer& answer) {
  constexpr std::size_t most_days = 366;  // More would be narrower than a pixel each.
  const std::vector<operation::DayOfUse<>> all = operation::by_day_and_hour(run);
  const auto days = std::span(all).last(std::min(all.size(), most_days));
  const TimeAxis times{&site.load_kw};
  std::vector<double> noons;
  for (const operation::DayOfUse<>& day : days)
    noons.push_back(times.at(series::add_hours(day.midnight, 12)));
  std::vector<double> cells;
  for (std::size_t hour = 0; hour < 24; ++hour) {
    for (const operation::DayOfUse<>& day : days) cells.push_back(day.diesel_kw[hour].value_or(blank));
  }
  Plot plot{
      .title = "When the gensets run",
      .caption = concat("Each column is a day", all.size() > most_days ? " of the last year operated." : "."),
      .x = times.axis(),
      .y = {.label = "Hour of the day"}};
  plot.heat_map("Mean power of the gensets", noons, evenly_spaced(0.5, 1, 24), cells, "kW")
      .colour(Colour::blue);
  answer.plots.push_back(std::move(plot));
}

}  // namespace

void add_run_plots(const io::SiteFile& file, const operation::Run<>& run, std::size_t first,
                   const std::string& policy, Answer& answer) {
  const operation::NotableWeeks weeks = operation::notable_weeks(run);
  const auto add = [&](std::size_t start, const std::string& title, const std::string& which) {
    add_week(file.site, std::span(run.trace).subspan(start, weeks.steps), first + start, title,
             concat(which, " under ", policy, ". What lies below zero charges the battery, or is ",
                    file.site.utility.max_export_kw > 0 ? "exported or " : "", "spilled."),
             answer);
  };
  if (weeks.steps == run.trace.size()) {
    add(0, "The days operated", "All steps");
  } else {
    add(weeks.typical, "A typical week", "The week of median cost");
    add(weeks.worst, "The worst week", "The dearest week");
  }
  add_months(file, run, answer);
  if (file.site.plant.diesel.total_count() > 0) add_genset_map(file.site, run, answer);
}

}  // namespace headroom::cli
