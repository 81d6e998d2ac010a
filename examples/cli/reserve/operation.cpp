#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "cli/reserve/request.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {
namespace {

constexpr std::array ending_titles{"All sufficient", "Site 1 covers", "All short"};

// A share as a percentage to one decimal, so that a column of them lines up.
std::string tenths(double share) {
  const long long count = std::llround(1000 * std::abs(share));
  return concat(share < 0 && count > 0 ? "-" : "", count / 10, '.', count % 10, '%');
}

Value interval_json(const math::Interval<>& interval) { return std::array{interval.lower, interval.upper}; }

Value comparison_json(const reserve::Comparison<>& comparison) {
  return object({{"individual", comparison.individual.value},
                 {"individual_interval", interval_json(comparison.individual.interval)},
                 {"pooled", comparison.pooled.value},
                 {"pooled_interval", interval_json(comparison.pooled.interval)},
                 {"saving", comparison.saving.value},
                 {"saving_interval", interval_json(comparison.saving.interval)}});
}

Value study_case_json(const reserve::StudyCase<>& one) {
  Value json = object({{"paths", one.paths}, {"chance", one.chance}});
  if (one.paths == 0) return json;
  json["overall_battery_saving"] = one.overall_battery_saving;
  for (const reserve::StudyRow<>& row : one.rows) {
    json["rows"].push_back(object({{"hours", row.hours},
                                   {"value", comparison_json(row.value)},
                                   {"battery", comparison_json(row.battery)},
                                   {"held", row.held}}));
  }
  for (const reserve::Misallocation<>& misallocation : one.misallocations) {
    json["misallocations"].push_back(object({{"factor", misallocation.factor},
                                             {"mean_surplus", misallocation.mean_surplus},
                                             {"short_rate", misallocation.short_rate}}));
  }
  return json;
}

// Appends `cells` to the table as a column, and starts each new row with its label.
void add_column(Table& table, const std::string& title,
                const std::vector<std::array<std::string, 2>>& cells) {
  table.header.push_back(title);
  for (std::size_t k = 0; k < cells.size(); ++k) {
    if (k == table.rows.size()) table.rows.push_back({cells[k][0]});
    table.rows[k].emplace_back(cells[k][1]);
  }
}

}  // namespace

std::string trading_text(const ReserveCase& subject) {
  if (subject.rebalance >= subject.pool.horizon) return "with no adjustment before the demand is due";
  return "adjusted every " + series::format_duration(subject.rebalance);
}

std::optional<reserve::Simulation<>> add_simulation(const ReserveRequest& request, const ReserveCase& subject,
                                                    Context& context, Answer& answer) {
  if (request.paths == 0U || subject.pool.horizon == 0) return std::nullopt;
  auto found =
      reserve::simulate(subject.pool, {subject.rebalance, request.risk, request.confidence, request.paths,
                                       context.seed, context.threads, context.progress("Simulating")});
  answer.warn(found.warnings);
  set(answer.json["shortfall"], {{"rebalance_hours", subject.rebalance},
                                 {"paths", found.values.size()},
                                 {"short_rate", found.short_rate},
                                 {"short_rate_interval", interval_json(found.short_rate_interval)},
                                 {"mean", found.mean},
                                 {"worst", found.worst},
                                 {"buffer", found.buffer},
                                 {"buffer_interval", interval_json(found.buffer_interval)}});
  answer.tables.push_back(
      {.title = concat("Shortfall on ", found.values.size(), " paths of the model from now, ",
                       trading_text(subject)),
       .rows = {{"Paths that end short", percent(found.short_rate), ""},
                {"Mean shortfall", figure(found.mean, subject.unit), ""},
                {concat("Buffer for a risk of ", percent(request.risk)), figure(found.buffer, subject.unit),
                 concat("from ", figure(found.buffer_interval.lower, 3), " to ",
                        figure(found.buffer_interval.upper, 3), " at ", percent(request.confidence),
                        " confidence")}}});
  return found;
}

void add_study(const ReserveRequest& request, const ReserveCase& subject, Context& context, Answer& answer) {
  const auto found =
      reserve::study(subject.pool, {.rebalance = subject.rebalance,
                                    .paths = request.paths.value_or(reserve::StudyOptions{}.paths),
                                    .confidence = request.confidence,
                                    .seed = context.seed,
                                    .threads = context.threads,
                                    .progress = context.progress("Studying")});
  answer.warn(found.warnings);
  Table savings{.title = "Battery saved by pooling, by how the paths end", .header = {"Hours"}};
  Table endings{.title = "Mean final surplus, and paths that end short", .header = {"Opening battery"}};
  Plot plot{.title = "Battery saved by pooling",
            .caption = "Means over the paths that end in each way, with bootstrap intervals.",
            .x = {"Time", "h"},
            .y = {"Saving", "%"}};
  for (const reserve::StudyCase<>& one : found.cases) {
    answer.json["study"][to_string(one.ending)] = study_case_json(one);
    if (one.paths == 0) continue;
    const std::string title = ending_titles[static_cast<std::size_t>(one.ending)];
    std::vector<std::array<std::string, 2>> cells;
    std::vector<double> hours, middle, lower, upper;
    for (const reserve::StudyRow<>& row : one.rows) {
      const auto& [saving, interval] = row.battery.saving;
      cells.push_back(
          {figure(row.hours), concat(tenths(saving), " ± ", tenths((interval.upper - interval.lower) / 2))});
      hours.push_back(row.hours);
      middle.push_back(saving);
      lower.push_back(interval.lower);
      upper.push_back(interval.upper);
    }
    cells.push_back({"mean", tenths(one.overall_battery_saving)});
    add_column(savings, title, cells);
    plot.band(title, hours, lower, upper);
    plot.line(title, hours, middle);
    cells.clear();
    for (const auto& [factor, surplus, short_rate] : one.misallocations) {
      cells.push_back(
          {percent(factor), concat(figure(surplus, subject.unit, 3), " (", percent(short_rate), ')')});
    }
    add_column(endings, title, cells);
  }
  if (savings.rows.empty()) return;
  answer.tables.push_back(std::move(savings));
  answer.tables.push_back(std::move(endings));
  answer.plots.push_back(std::move(plot));
}

}  // namespace headroom::cli
