#include <array>
#include <utility>

#include "cli/common/answer/object.hpp"
#include "cli/dispatch/answers.hpp"
#include "headroom/io/csv.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {
namespace {

constexpr std::array<std::string_view, 3> strategy_names{"chance", "deterministic", "foresight"};

// In the order of strategy_names.
template <class Item>
const Item& of_strategy(const dispatch::PerStrategy<Item>& all, std::size_t index) {
  return *std::array{&all.chance, &all.deterministic, &all.foresight}[index];
}

constexpr std::array<std::string_view, 2> rule_names{"load_following", "cycle_charging"};

// Of a backtest or one of its days, in the order of rule_names.
template <class Whole>
const auto& of_rule(const Whole& whole, std::size_t index) {
  return index == 0 ? whole.load_following : whole.cycle_charging;
}

// Adds a row to `table`, and returns the same for the JSON.
Value add_usage_row(std::string_view name, const dispatch::Usage<>& usage, double unserved_kwh,
                    Table& table) {
  table.rows.push_back(
      {name, usage.fuel, usage.cost, usage.diesel_kwh, usage.running_hours, usage.starts, unserved_kwh});
  return object({{"fuel", usage.fuel},
                 {"cost", usage.cost},
                 {"diesel_kwh", usage.diesel_kwh},
                 {"dump_kwh", usage.dump_kwh},
                 {"running_hours", usage.running_hours},
                 {"starts", usage.starts},
                 {"unserved_kwh", unserved_kwh}});
}

void add_totals(const dispatch::Plant<>& plant, const dispatch::Backtest<>& result, Answer& answer) {
  Table table{.title = "What each way of running took",
              .header = {"Run by", with_unit("Fuel", fuel_unit(plant)), with_unit("Cost", cost_unit(plant)),
                         "Diesel (kWh)", "Hours", "Starts", "Unserved (kWh)", "Infeasible days"}};
  for (std::size_t s = 0; s < strategy_names.size(); ++s) {
    const dispatch::Performance<>& total = of_strategy(result, s);
    Value json = add_usage_row(strategy_names[s], total.usage, total.unserved_kwh, table);
    table.rows.back().emplace_back(total.infeasible_days);
    json["infeasible_days"] = total.infeasible_days;
    json["unconverged_days"] = total.unconverged_days;
    for (const dispatch::Requirement requirement : requirements_of(plant)) {
      const dispatch::Frequency<>& frequency = total.frequency[requirement];
      json["promised"][to_string(requirement)] = frequency.promised;
      json["realised"][to_string(requirement)] = frequency.realised;
      json["interval"][to_string(requirement)] =
          std::array{frequency.interval.lower, frequency.interval.upper};
    }
    answer.json[strategy_names[s]] = json;
  }
  for (std::size_t r = 0; r < rule_names.size(); ++r) {
    const dispatch::RulePerformance<>& total = of_rule(result, r);
    answer.json[rule_names[r]] = add_usage_row(rule_names[r], total.usage, total.unserved_kwh, table);
    answer.json[rule_names[r]]["final_soc"] = total.final_soc;
  }
  answer.tables.push_back(std::move(table));
}

Plot promises_plot(const dispatch::Plant<>& plant, const dispatch::Backtest<>& result) {
  Plot plot{.title = "Promised and realised", .y = {"Share of days", "%"}};
  std::vector<double> promised;
  std::vector<double> realised;
  std::vector<double> deterministic;
  for (const dispatch::Requirement requirement : requirements_of(plant)) {
    plot.x.categories.emplace_back(to_string(requirement));
    promised.push_back(result.chance.frequency[requirement].promised);
    realised.push_back(result.chance.frequency[requirement].realised);
    deterministic.push_back(result.deterministic.frequency[requirement].realised);
  }
  const std::vector<double> places = evenly_spaced(0, 1, promised.size());
  plot.bars("Promised", places, promised);
  plot.bars("Realised", places, realised);
  plot.bars("Deterministic plan", places, deterministic).colour(Colour::grey);
  return plot;
}

Plot fuel_plot(const dispatch::Plant<>& plant, const dispatch::Backtest<>& result) {
  Plot plot{.title = "Fuel so far",
            .x = {"Date", "", Scale::calendar},
            .y = {"Fuel", std::string(fuel_unit(plant))}};
  const auto draw = [&](std::string_view name, const auto& usage_of) -> Layer& {
    std::vector<double> hours;
    std::vector<double> sums;
    for (const dispatch::BacktestDay<>& day : result.days) {
      hours.push_back(calendar_hours(day.start));
      sums.push_back((sums.empty() ? 0 : sums.back()) + usage_of(day).fuel);
    }
    return plot.line(std::string(name), hours, sums);
  };
  for (std::size_t s = 0; s < strategy_names.size(); ++s)
    draw(strategy_names[s], [s](const auto& day) { return of_strategy(day, s).usage; });
  for (std::size_t r = 0; r < rule_names.size(); ++r)
    draw(rule_names[r], [r](const auto& day) { return of_rule(day, r); }).dashed();
  return plot;
}

}  // namespace

Answer backtest_answer(const dispatch::Day<>& site, const dispatch::Backtest<>& result, double confidence,
                       bool hindsight) {
  const dispatch::Frequency<>& range = result.chance.frequency.soc_range;
  const auto fuel = [&](const dispatch::Usage<>& usage) { return figure(usage.fuel, fuel_unit(site.plant)); };
  Answer answer{.headline = concat(
                    "Over ", result.days.size(), " days the ", site.feedback ? "feedback" : "fixed",
                    " plans kept SOC in range on ", percent(range.realised), " of them, where they promised ",
                    probability_text(range.promised), ". They burned ", fuel(result.chance.usage),
                    ", against ", fuel(result.load_following.usage), " for load following and ",
                    fuel(result.cycle_charging.usage), " for cycle charging."),
                .plots = {promises_plot(site.plant, result), fuel_plot(site.plant, result)}};
  answer.json["days"] = result.days.size();
  answer.json["first_day"] = series::format_time(result.days.front().start);
  answer.json["last_day"] = series::format_time(result.days.back().start);
  answer.json["feedback"] = site.feedback;

  Table kept{.title = "Share of days on which each requirement held",
             .header = {"Requirement", "Asked", "Promised", "Realised",
                        concat(percent(confidence), " interval"), "Deterministic"}};
  for (const dispatch::Requirement requirement : requirements_of(site.plant)) {
    const auto& [promised, realised, interval] = result.chance.frequency[requirement];
    kept.rows.push_back({to_string(requirement), percent(site.levels[requirement]),
                         probability_text(promised), percent(realised),
                         concat(percent(interval.lower), " to ", percent(interval.upper)),
                         percent(result.deterministic.frequency[requirement].realised)});
  }
  answer.tables = {kept};
  add_totals(site.plant, result, answer);
  answer.json["cycle_charging.setpoint"] = result.setpoint;
  answer.json["cycle_charging.setpoint_with_hindsight"] = hindsight;
  answer.notes = {
      concat("Each day from ", series::format_time(result.days.front().start), " to ",
             series::format_time(result.days.back().start), " was planned from the days before it, and its ",
             site.feedback ? "floors were held" : "schedule was run", " without re-planning."),
      "\"Promised\" is the mean of the plans' own probabilities. \"Foresight\" knew the day's actual values.",
      concat("Load following runs the diesel only for what the battery cannot give. Cycle charging then runs "
             "it flat out up to a SOC of ",
             percent(result.setpoint), hindsight ? ", the best setpoint with hindsight" : "",
             ". Neither keeps a final SOC.")};
  if (fuel_unit(site.plant) != "L")
    answer.notes.emplace_back("For fuel in litres, give diesel.fuel_per_kwh.");
  answer.warn(result.warnings);
  return answer;
}

std::string backtest_csv(const dispatch::Day<>& site, const dispatch::Backtest<>& result) {
  const std::vector<dispatch::Requirement> requirements = requirements_of(site.plant);
  std::vector<io::CsvField> header{"start",     "planning",   "status",      "initial_soc",
                                   "final_soc", "diesel_kwh", "unserved_kwh"};
  for (const dispatch::Requirement requirement : requirements) {
    header.insert(header.end(),
                  {concat(to_string(requirement), "_promised"), concat(to_string(requirement), "_held")});
  }
  header.insert(header.end(),
                {"fuel", "cost", "starts", "running_hours", "load_following_fuel", "cycle_charging_fuel"});
  std::string text = io::csv_row(header);
  for (const dispatch::BacktestDay<>& day : result.days) {
    for (std::size_t s = 0; s < strategy_names.size(); ++s) {
      const dispatch::Replay<>& replay = of_strategy(day, s);
      std::vector<io::CsvField> row{series::format_time(day.start),
                                    strategy_names[s],
                                    status_word(replay.status),
                                    replay.initial_soc,
                                    replay.final_soc,
                                    replay.diesel_kwh,
                                    replay.unserved_kwh};
      for (const dispatch::Requirement requirement : requirements) {
        row.insert(row.end(), {replay.promised[requirement], replay.held[requirement] ? 1 : 0});
      }
      row.insert(row.end(), {replay.usage.fuel, replay.usage.cost, replay.usage.starts,
                             replay.usage.running_hours, day.load_following.fuel, day.cycle_charging.fuel});
      text += io::csv_row(row);
    }
  }
  return text;
}

}  // namespace headroom::cli
