#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include "cli/operate/request.hpp"
#include "cli/site/bill_answer.hpp"
#include "headroom/evidence/seasons.hpp"
#include "headroom/operation/breakdown.hpp"
#include "headroom/operation/cost.hpp"
#include "headroom/operation/hindsight.hpp"
#include "headroom/operation/rules.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {
namespace {

constexpr double cost_rounding = 1e-6;  // Costs within this share of each other are equal.

// A policy that has been run.
struct Operated {
  std::string word{};    // As --policy takes it.
  std::string name{};    // For a heading.
  std::string phrase{};  // For a sentence, after "by" or "under".
  std::optional<double> setpoint{};
  operation::Run<> run{};

  bool is_rule() const { return word == "load-following" || word == "cycle-charging"; }
  std::string key() const {
    std::string text = word;
    std::ranges::replace(text, '-', '_');
    return text;
  }
};

// That of the trace and the plots.
std::string shown_policy(const OperateRequest& request) {
  return request.policy.empty() ? "learned" : request.policy;
}

std::vector<Operated> run_policies(const OperateRequest& request, const operation::Site<>& site,
                                   const operation::Steps& steps,
                                   const std::optional<operation::Tuned>& settings, const Context& context) {
  const auto asked = [&](std::string_view word) { return request.policy.empty() || request.policy == word; };
  std::vector<Operated> all;
  const auto add = [&](Operated one, const auto& policy) {
    const bool trace =
        one.word == shown_policy(request) && (context.wants_plots || !request.trace_path.empty());
    one.run = operation::operate(
        site, policy,
        {.steps = steps, .trace = trace, .progress = context.progress(one.name), .bill = has_bill(site)});
    all.push_back(std::move(one));
  };
  if (asked("load-following"))
    add({"load-following", "Load following", "load following"}, operation::LoadFollowing{});
  if (asked("cycle-charging")) {
    const operation::CycleCharging rule =
        request.setpoint
            ? operation::CycleCharging{*request.setpoint}
            : operation::best_setpoint(site, {.steps = steps, .progress = context.progress("Setpoints")});
    const bool charges_on = rule.setpoint > site.plant.battery.soc_min;
    add({"cycle-charging", "Cycle charging",
         charges_on ? "cycle charging to " + percent(rule.setpoint) : "cycle charging with no setpoint",
         rule.setpoint},
        rule);
  }
  if (asked("tuned")) add({"tuned", "Tuned", "the tuned settings"}, *settings);
  if (asked("learned")) add({"learned", "Learned", "the learned policy"}, request.learned());
  if (asked("hindsight"))
    add({"hindsight", "Hindsight", "hindsight"}, operation::Hindsight{.serve_all = request.serve_all});
  return all;
}

// The cheapest of the policies that `counts`, or null. Of those within rounding of each other, the simplest.
const Operated* cheapest(const std::vector<Operated>& all,
                         const std::function<bool(const Operated&)>& counts) {
  const Operated* best = nullptr;
  for (const Operated& one : all) {
    if (counts(one) &&
        (best == nullptr ||
         one.run.year.cost < best->run.year.cost - cost_rounding * std::abs(best->run.year.cost)))
      best = &one;
  }
  return best;
}

// `design` counts cash, and unserved load only against its limit.
void note_other_advice(const io::SiteFile& file, const std::vector<Operated>& all, const Operated& advised,
                       Answer& answer) {
  const std::optional<double> limit = file.project.limits.unserved_share;
  if (!limit) return;
  const auto keeps_limit = [&](const Operated& one) {
    return one.run.year.unserved_kwh <= *limit * one.run.year.load_kwh;
  };
  const auto without_lost_load = [&](const Operated& one) {
    return one.run.year.cost - operation::cost_parts(file.site.plant, one.run.year).lost_load;
  };
  const Operated* other = keeps_limit(advised) ? &advised : nullptr;
  for (const Operated& one : all) {
    if (one.word == "hindsight" || !keeps_limit(one)) continue;
    if (other == nullptr ||
        without_lost_load(one) < without_lost_load(*other) - cost_rounding * std::abs(one.run.year.cost))
      other = &one;
  }
  if (other == nullptr || other == &advised) return;
  answer.warn(
      {concat("This advice prices unserved load at costs.lost_load_per_kwh. `design` puts no price on it and "
              "holds it to limits.unserved_share, ",
              percent(*limit), "; by that measure ", other->phrase, " would come first here.")});
}

void add_headline(const io::SiteFile& file, const std::vector<Operated>& all, Answer& answer) {
  const Operated* usable = cheapest(all, [](const Operated& one) { return one.word != "hindsight"; });
  const Operated& shown = all.size() == 1 ? all.front() : *usable;
  const operation::Totals<>& year = shown.run.year;
  if (all.size() == 1) {
    answer.headline =
        concat(usable != nullptr ? "Run by " : "With ", shown.phrase, ", ", yearly_need(file, year), '.');
  } else {
    answer.headline = concat("Run the site by ", shown.phrase, ": ", yearly_need(file, year), '.');
    answer.json["recommended.policy"] = shown.key();
    note_other_advice(file, all, shown, answer);
    const Operated& rule = *cheapest(all, &Operated::is_rule);
    if (&rule != &shown && rule.run.year.cost > 0) {
      answer.headline += concat(" That is ", percent(1 - year.cost / rule.run.year.cost, 2),
                                " less than by the better rule, ", rule.phrase, '.');
    }
  }
  if (year.hours_without_reserve > 0) {
    answer.warn(
        {concat("In ", amount(year.hours_without_reserve),
                " hours of a year, even all gensets cannot hold the operating reserve of reserve_share.")});
  }
  constexpr double noticeable = 0.01;  // Of the load.
  const operation::Battery<>& battery = file.site.plant.battery;
  if (const double spent_kwh = (battery.initial_soc - shown.run.final_soc) * battery.energy_kwh;
      std::abs(spent_kwh) > noticeable * std::abs(shown.run.totals.load_kwh) + 1e-9 * battery.energy_kwh) {
    answer.warn({concat(
        "The battery ends ", amount(std::abs(spent_kwh), "kWh", 3), spent_kwh > 0 ? " emptier" : " fuller",
        " than it starts, beside a load of ", amount(shown.run.totals.load_kwh, "kWh", 3),
        ". The yearly figures repeat that, and so are too ", spent_kwh > 0 ? "low" : "high",
        ". Give a longer record, or set battery.initial_soc to ", figure(shown.run.final_soc, 2), '.')});
  }
  constexpr double least_share = 1e-5;  // Less is left to the table.
  if (year.load_kwh > 0 && year.unserved_kwh > least_share * year.load_kwh) {
    answer.headline += concat(" It leaves ", amount(year.unserved_kwh, "kWh", 3), " unserved, ",
                              percent(year.unserved_kwh / year.load_kwh, 2), " of the load.");
  }
}

Table policy_table(const io::SiteFile& file, const std::vector<Operated>& all) {
  using Totals = operation::Totals<>;
  const operation::Plant<>& plant = file.site.plant;
  Table table{.header = {"A year"}};
  for (const Operated& one : all) table.header.push_back(one.name);
  const auto add = [&](const std::string& label, const std::function<std::string(const Totals&)>& text) {
    std::vector<Cell>& row = table.rows.emplace_back(1, label);
    for (const Operated& one : all) row.emplace_back(text(one.run.year));
  };
  const auto add_total = [&](bool applies, const std::string& label, double Totals::* field) {
    if (applies)
      add(label, [field](const Totals& year) {
        return amount(std::abs(year.*field) > 1e-12 * std::abs(year.load_kwh) ? year.*field : 0);
      });
  };
  add_total(true, with_unit("Cost", file.currency), &Totals::cost);
  if (const double least = all.back().run.year.cost; all.size() > 1 && least > 0)
    add("Above hindsight", [least](const Totals& year) { return percent(year.cost / least - 1); });
  const bool has_gensets = plant.diesel.total_count() > 0;
  add_total(has_gensets, "Fuel (litres)", &Totals::fuel);
  add_total(has_gensets, "From gensets (kWh)", &Totals::diesel_kwh);
  add_total(plant.is_connected(), "Imported (kWh)", &Totals::import_kwh);
  add_total(file.site.utility.max_export_kw > 0, "Exported (kWh)", &Totals::export_kwh);
  if (file.site.utility.tariff || file.site.utility.max_export_kw > 0)
    add(with_unit("Bill", file.currency),
        [](const Totals& year) { return amount(operation::bill_total(year)); });
  add_total(file.site.utility.charges_peaks(), "Of it for demand", &Totals::demand_cost);
  add_total(file.site.utility.charges_peaks(), "Highest import (kW)", &Totals::peak_import_kw);
  add_total(true, "Unserved (kWh)", &Totals::unserved_kwh);
  add_total(true, "Spilled (kWh)", &Totals::spilled_kwh);
  add_total(has_gensets, "Genset hours", &Totals::running_hours);
  for (std::size_t k = 0; !plant.diesel.others.empty() && k < plant.diesel.kinds(); ++k) {
    if (plant.diesel.kind(k).usable() > 0)
      add("Of them " + plant.diesel.key(k),
          [k](const Totals& year) { return amount(year.by_kind[k].running_hours); });
  }
  add_total(has_gensets, "Genset starts", &Totals::starts);
  add_total(plant.battery.energy_kwh > 0, "Battery cycles", &Totals::cycles);
  add_total(file.site.holds_reserve(), "Hours without reserve", &Totals::hours_without_reserve);
  return table;
}

void add_policy_notes(const OperateRequest& request, const io::SiteFile& file,
                      const std::vector<Operated>& all, const operation::Steps& steps, Answer& answer) {
  const series::Series<> load = operation::load_over(file.site, steps);
  const double hours = all.front().run.totals.hours;
  const double scale = operation::hours_per_year / hours;
  const bool weighs_seasons = evidence::season_weights(load).size() > 1;
  answer.json["hours"] = hours;
  answer.json["scale_to_year"] = scale;
  answer.notes.push_back(
      concat("The yearly figures are the totals over the ", figure(hours / 24), " days operated",
             figure(scale) == "1" ? "" : concat(", times ", figure(scale), " for a year of 8760 hours"),
             weighs_seasons ? ", with each season counted once" : "",
             ". The cost counts fuel, starts, upkeep, the utility's bill, battery wear, and ",
             amount(file.site.plant.lost_load_per_kwh, file.currency), " for each kWh unserved."));
  answer.warn(evidence::seasons(load).warnings);
  for (const Operated& one : all) {
    if (one.setpoint && file.site.plant.diesel.total_count() > 0) {
      const std::string until = *one.setpoint > file.site.plant.battery.soc_min
                                    ? "the state of charge reaches " + percent(*one.setpoint)
                                    : "the battery can carry the load again";
      answer.notes.push_back(concat(
          "Under cycle charging a genset also charges the battery, until ", until,
          request.setpoint ? "." : ". That is the best setpoint on this record, chosen with hindsight."));
    }
    if (one.word == "learned" && !request.serve_all &&
        one.run.year.unserved_kwh > all.front().run.year.unserved_kwh) {
      answer.notes.emplace_back(
          "The learned policy drops load where that is cheaper than a genset, by costs.lost_load_per_kwh. "
          "--serve-all forbids it.");
    }
    if (one.word == "hindsight")
      answer.notes.emplace_back(
          "Hindsight knows the whole record. No controller can; it shows what is left to gain.");
    if (one.word == "learned" && request.table_path.empty() && file.site.plant.diesel.total_count() > 0) {
      answer.notes.emplace_back(
          "The learned policy sees only the past, and --now gives its next decision. For an inverter, "
          "--table OUT.csv "
          "gives tuned settings and their cost.");
    }
  }
}

Plot cost_plot(const io::SiteFile& file, const std::vector<Operated>& all) {
  Plot plot{.title = "The policies side by side",
            .caption = "A year's cost. No controller can get below that of hindsight.",
            .y = {.label = "Cost a year", .unit = file.currency}};
  const operation::Plant<>& plant = file.site.plant;
  std::vector<double> fuel;
  std::vector<double> imports;
  std::vector<double> unserved;
  std::vector<double> rest;
  for (const Operated& one : all) {
    plot.x.categories.push_back(one.name);
    const operation::CostParts<> parts = operation::cost_parts(plant, one.run.year);
    fuel.push_back(parts.fuel);
    imports.push_back(parts.utility);
    unserved.push_back(parts.lost_load);
    rest.push_back(parts.starts + parts.upkeep + parts.wear);
  }
  const std::vector<double> places = evenly_spaced(0, 1, all.size());
  if (plant.diesel.total_count() > 0) plot.stacked_bars("Fuel", places, fuel).colour(Colour::grey);
  if (plant.is_connected()) plot.stacked_bars("The bill", places, imports).colour(Colour::purple);
  plot.stacked_bars("Starts, upkeep and wear", places, rest).colour(Colour::blue);
  plot.stacked_bars("Unserved load", places, unserved).colour(Colour::red);
  return plot;
}

}  // namespace

std::string yearly_need(const io::SiteFile& file, const operation::Totals<>& year) {
  const operation::Plant<>& plant = file.site.plant;
  std::vector<std::string> supplies;
  if (plant.diesel.total_count() > 0) supplies.push_back(amount(year.fuel, "litres of fuel"));
  if (plant.is_connected()) supplies.push_back(amount(year.import_kwh, "kWh from the utility"));
  return concat("a year takes ", supplies.empty() ? "no fuel" : join(supplies, " and "),
                supplies.size() > 1 ? "," : "", " and costs ", amount(year.cost, file.currency));
}

Answer compare_policies(const OperateRequest& request, const io::SiteFile& file,
                        const operation::Steps& steps, const std::optional<operation::Tuned>& settings,
                        Context& context) {
  const std::vector<Operated> all = run_policies(request, file.site, steps, settings, context);
  Answer answer{.tables = {policy_table(file, all)}};
  for (const Operated& one : all) {
    answer.json["policies." + one.key()] = totals_json(one.run.totals, sizes_of(file.site));
    answer.json["policies." + one.key() + ".bill.months"] = bill_months_json(one.run);
    answer.json["per_year." + one.key()] = totals_json(one.run.year, sizes_of(file.site));
    if (!one.setpoint) continue;
    answer.json["policies.cycle_charging.setpoint"] = *one.setpoint;
    answer.json["setpoint_from_hindsight"] = !request.setpoint.has_value();
  }
  add_headline(file, all, answer);
  add_policy_notes(request, file, all, steps, answer);
  if (context.wants_plots && all.size() > 1) answer.plots.push_back(cost_plot(file, all));
  for (const Operated& one : all) {
    if (has_bill(file.site) && one.word == shown_policy(request))
      add_bill(file, steps, one.run, one.phrase, answer);
    if (one.run.trace.empty()) continue;
    if (!request.trace_path.empty())
      context.write_file(request.trace_path, trace_csv(file.site, one.run.trace));
    if (context.wants_plots) add_run_plots(file, one.run, steps.first, one.phrase, answer);
  }
  return answer;
}

}  // namespace headroom::cli
