#include <array>
#include <utility>

#include "cli/common/answer/csv.hpp"
#include "cli/dispatch/answers.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {
namespace {

constexpr std::array<std::string_view, 3> strategy_names{"chance", "deterministic", "foresight"};

// In the order of strategy_names.
template <class Item>
const Item& of_strategy(const dispatch::PerStrategy<Item>& all, std::size_t index) {
  return *std::array{&all.chance, &all.deterministic, &all.foresight}[index];
}

std::string coefficient_list(const std::vector<double>& values) {
  std::vector<std::string> figures;
  figures.reserve(values.size());
  for (const double value : values) figures.push_back(figure(value, 3));
  return concat('[', join(figures, ", "), ']');
}

std::string error_unit(const dispatch::SourceModel<>& source) {
  if (source.relative) return "%";
  return source.source == dispatch::Source::ambient ? "K" : "kW";
}

void add_performance(std::string_view name, const dispatch::Performance<>& total,
                     const dispatch::Plant<>& plant, Answer& answer) {
  Value json;
  json["diesel_kwh"] = total.diesel_kwh;
  json["unserved_kwh"] = total.unserved_kwh;
  json["infeasible_days"] = total.infeasible_days;
  json["unconverged_days"] = total.unconverged_days;
  for (const dispatch::Requirement requirement : requirements_of(plant)) {
    const dispatch::Frequency<>& frequency = total.frequency[requirement];
    json["promised"][to_string(requirement)] = frequency.promised;
    json["realised"][to_string(requirement)] = frequency.realised;
    json["interval"][to_string(requirement)] = std::array{frequency.interval.lower, frequency.interval.upper};
  }
  answer.json[name] = json;
}

std::vector<Plot> backtest_plots(const dispatch::Day<>& site, const dispatch::Backtest<>& result) {
  Plot kept{.title = "Promised and realised", .y = {"Share of days", "%"}};
  std::vector<double> promised;
  std::vector<double> realised;
  std::vector<double> deterministic;
  for (const dispatch::Requirement requirement : requirements_of(site.plant)) {
    kept.x.categories.emplace_back(to_string(requirement));
    promised.push_back(result.chance.frequency[requirement].promised);
    realised.push_back(result.chance.frequency[requirement].realised);
    deterministic.push_back(result.deterministic.frequency[requirement].realised);
  }
  const std::vector<double> places = evenly_spaced(0, 1, promised.size());
  kept.bars("Promised", places, promised);
  kept.bars("Realised", places, realised);
  kept.bars("Deterministic plan", places, deterministic).colour(Colour::grey);

  Plot diesel{.title = "Diesel so far", .x = {"Date", "", Scale::calendar}, .y = {"Diesel", "kWh"}};
  for (std::size_t s = 0; s < strategy_names.size(); ++s) {
    std::vector<double> hours;
    std::vector<double> sums;
    for (const dispatch::BacktestDay<>& day : result.days) {
      hours.push_back(calendar_hours(day.start));
      sums.push_back((sums.empty() ? 0 : sums.back()) + of_strategy(day, s).diesel_kwh);
    }
    diesel.line(std::string(strategy_names[s]), hours, sums);
  }
  return {kept, diesel};
}

}  // namespace

Value model_json(const dispatch::ErrorModel<>& model) {
  const bool arma = model.structure == dispatch::ErrorStructure::arma;
  Value json;
  json["structure"] = arma ? "arma" : "covariance";
  json["days"] = model.days;
  json["step_hours"] = model.step_hours;
  json["degrees_of_freedom"] = model.degrees_of_freedom;
  if (!arma) json["shrinkage"] = model.shrinkage;
  for (const dispatch::SourceModel<>& source : model.sources) {
    Value& entry = json[to_string(source.source)];
    entry["relative"] = source.relative;
    entry["bias"] = source.bias;
    entry["spread"] = source.spread;
    if (!arma) continue;
    entry["ar"] = source.process.ar;
    entry["ma"] = source.process.ma;
    entry["sigma"] = source.process.sigma;
    entry["stationary"] = source.process.start == math::ArmaStart::stationary;
  }
  return json;
}

Answer fit_answer(const dispatch::ErrorModel<>& model) {
  const bool arma = model.structure == dispatch::ErrorStructure::arma;
  Answer answer{.headline =
                    concat(arma ? "ARMA errors" : "A covariance of the errors", " at a step of ",
                           series::format_duration(model.step_hours), ", from ", model.days, " days.")};
  Table table{.header = {"Source", "Mean bias", "Spread"}};
  if (arma) table.header.insert(table.header.end(), {"sigma", "ar", "ma", "Start"});
  for (const dispatch::SourceModel<>& source : model.sources) {
    const auto size = [&](double value) {
      return source.relative ? percent(value) : figure(value, error_unit(source), 3);
    };
    std::vector<Cell>& row = table.rows.emplace_back();
    row = {to_string(source.source), size(math::mean(source.bias)), size(source.spread)};
    if (arma) {
      row.insert(row.end(), {size(source.process.sigma), coefficient_list(source.process.ar),
                             coefficient_list(source.process.ma),
                             source.process.start == math::ArmaStart::stationary ? "stationary" : "zero"});
    }
    Plot plot{.title = concat("Bias of ", to_string(source.source)),
              .x = {"Time", "h"},
              .y = {"Actual less forecast", error_unit(source)}};
    plot.steps("", evenly_spaced(0, model.step_hours, source.bias.size() + 1), source.bias);
    answer.plots.push_back(std::move(plot));
  }
  answer.tables = {table};
  answer.notes = {"An error is actual less forecast. A percentage is a share of the forecast."};
  if (!arma) {
    answer.json["covariance"] = model.covariance;
    answer.notes.push_back(concat("The correlations are shrunk by ", percent(model.shrinkage, 2),
                                  " towards a first-order autoregression for each source."));
  }
  if (model.degrees_of_freedom) {
    answer.notes.push_back(concat("The errors follow Student's t with ", figure(*model.degrees_of_freedom, 3),
                                  " degrees of freedom."));
  }
  return answer;
}

Answer backtest_answer(const dispatch::Day<>& site, const dispatch::Backtest<>& result, double confidence) {
  const dispatch::Frequency<>& range = result.chance.frequency.soc_range;
  Answer answer{.headline = concat("Over ", result.days.size(), " days the plans kept SOC in range on ",
                                   percent(range.realised), " of them, where they promised ",
                                   probability_text(range.promised), ", and used ",
                                   figure(result.chance.diesel_kwh, "kWh"), " of diesel."),
                .plots = backtest_plots(site, result)};
  answer.json["days"] = result.days.size();
  answer.json["first_day"] = series::format_time(result.days.front().start);
  answer.json["last_day"] = series::format_time(result.days.back().start);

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
  Table costs{.header = {"Planning", "Diesel (kWh)", "Unserved (kWh)", "Infeasible days"}};
  for (std::size_t s = 0; s < strategy_names.size(); ++s) {
    const dispatch::Performance<>& total = of_strategy(result, s);
    costs.rows.push_back({strategy_names[s], total.diesel_kwh, total.unserved_kwh, total.infeasible_days});
    add_performance(strategy_names[s], total, site.plant, answer);
  }
  answer.tables = {kept, costs};
  answer.notes = {
      concat("Each day from ", series::format_time(result.days.front().start), " to ",
             series::format_time(result.days.back().start),
             " was planned from the days before it, and its schedule was run without correction."),
      "\"Promised\" is the mean of the plans' own probabilities. \"Foresight\" knew the day's actual "
      "values."};
  answer.warn(result.warnings);
  return answer;
}

std::string backtest_csv(const dispatch::Day<>& site, const dispatch::Backtest<>& result) {
  const std::vector<dispatch::Requirement> requirements = requirements_of(site.plant);
  std::vector<CsvField> header{"start",     "planning",   "status",      "initial_soc",
                               "final_soc", "diesel_kwh", "unserved_kwh"};
  for (const dispatch::Requirement requirement : requirements) {
    header.insert(header.end(),
                  {concat(to_string(requirement), "_promised"), concat(to_string(requirement), "_held")});
  }
  std::string text = csv_row(header);
  for (const dispatch::BacktestDay<>& day : result.days) {
    for (std::size_t s = 0; s < strategy_names.size(); ++s) {
      const dispatch::Replay<>& replay = of_strategy(day, s);
      std::vector<CsvField> row{series::format_time(day.start),
                                strategy_names[s],
                                status_word(replay.status),
                                replay.initial_soc,
                                replay.final_soc,
                                replay.diesel_kwh,
                                replay.unserved_kwh};
      for (const dispatch::Requirement requirement : requirements) {
        row.insert(row.end(), {replay.promised[requirement], replay.held[requirement] ? 1 : 0});
      }
      text += csv_row(row);
    }
  }
  return text;
}

}  // namespace headroom::cli
