#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "cli/reserve/request.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {
namespace {

std::vector<io::ColumnSource> site_sources(const ReserveRequest& request) {
  const std::vector<std::string>& files = request.files;
  const std::vector<std::string> columns =
      request.columns.empty() ? std::vector<std::string>(1) : request.columns;
  if (files.size() > 1 && columns.size() > 1 && files.size() != columns.size()) {
    throw InvalidArgument(concat("--column names ", columns.size(), " columns, but must name one for all ",
                                 files.size(), " files or one for each"));
  }
  if (!request.utc_offsets.empty() && request.utc_offsets.size() != files.size()) {
    throw InvalidArgument(concat("the length of --utc-offsets is ", request.utc_offsets.size(),
                                 ", but must be ", files.size(), ", one a file"));
  }
  std::vector<io::ColumnSource> sources;
  for (std::size_t i = 0; i < std::max(files.size(), columns.size()); ++i) {
    const std::size_t file = std::min(i, files.size() - 1);
    sources.push_back({.file = files[file],
                       .column = columns[std::min(i, columns.size() - 1)],
                       .label = "--column",
                       .offset_label = "--utc-offsets"});
    if (!request.utc_offsets.empty())
      sources.back().reading.emplace(request.record).read.repair.utc_offset = request.utc_offsets[file];
  }
  return sources;
}

// "farm_north_2021" and "farm_south_2021" become "north" and "south".
std::vector<std::string> without_shared_words(std::vector<std::string> names) {
  const auto all = [&](auto holds) { return names.size() > 1 && std::ranges::all_of(names, holds); };
  for (std::size_t end = 0; (end = names[0].find_first_of("_-")) != std::string::npos;) {
    const std::string word = names[0].substr(0, end + 1);
    if (!all([&](const std::string& name) { return name.starts_with(word); })) break;
    for (std::string& name : names) name.erase(0, word.size());
  }
  for (std::size_t start = 0; (start = names[0].find_last_of("_-")) != std::string::npos;) {
    const std::string word = names[0].substr(start);
    if (!all([&](const std::string& name) { return name.ends_with(word); })) break;
    for (std::string& name : names) name.resize(name.size() - word.size());
  }
  return names;
}

// The columns' names or else the files', if they are short and tell the sites apart.
std::vector<std::string> site_names(const std::vector<io::ColumnSource>& sources,
                                    const std::vector<series::Series<>>& records) {
  constexpr std::size_t longest = 24;
  std::vector<std::string> columns, files, numbers;
  for (std::size_t i = 0; i < records.size(); ++i) {
    columns.push_back(records[i].name);
    files.push_back(std::filesystem::path(sources[i].file).stem().string());
    numbers.push_back(concat("Site ", i + 1));
  }
  for (const std::vector<std::string>& names : {columns, without_shared_words(files)}) {
    const auto telling = [&](const std::string& name) {
      return !name.empty() && name.size() <= longest && std::ranges::count(names, name) == 1;
    };
    if (std::ranges::all_of(names, telling)) return names;
  }
  return numbers;
}

void add_fit(const ReserveCase& subject, const reserve::Fit<>& fit, Answer& answer) {
  Table table{
      .title = concat("The paper's model, fitted to changes over ", series::format_duration(fit.interval)),
      .header = {"Site", "Sigma (1/√h)", "Drift (1/h)", "Left out", "Kurtosis"},
      .report_only = true};
  const auto p_value_of = [](const auto& test) { return test ? Value(test->p_value) : Value(); };
  Value& json = answer.json["fit"];
  for (std::size_t i = 0; i < fit.sites.size(); ++i) {
    const reserve::SiteFit<>& site = fit.sites[i];
    json["sigma"].push_back(site.sigma);
    json["drift"].push_back(site.drift);
    json["mean_power"].push_back(site.mean_power);
    json["changes"].push_back(site.changes);
    json["left_out"].push_back(site.left_out);
    json["excess_kurtosis"].push_back(site.excess_kurtosis);
    json["autocorrelation"].push_back(site.autocorrelation);
    json["chi_square_p"].push_back(p_value_of(site.chi_square));
    json["kolmogorov_smirnov_p"].push_back(p_value_of(site.kolmogorov_smirnov));
    table.rows.push_back({subject.names[i], figure(site.sigma, 3), figure(site.drift, 3), site.left_out,
                          figure(site.excess_kurtosis, 2)});
  }
  json["correlation"] = fit.correlation;
  json["interval_hours"] = fit.interval;
  json["rejected"] = fit.rejected;
  answer.tables.push_back(std::move(table));
}

// All that is amiss with the model, in one warning.
std::vector<std::string> model_warning(const reserve::Fit<>& fit, const reserve::Backtest<>& backtest) {
  std::size_t left_out = 0;
  for (const reserve::SiteFit<>& site : fit.sites) left_out += site.left_out;
  std::vector<std::string> faults;
  if (fit.rejected) faults.emplace_back("the output does not change as it assumes");
  if (left_out > 0) faults.push_back(concat(left_out, " changes at or near zero output were left out"));
  if (backtest.warnings.size() > backtest.evidence.warnings.size())
    faults.emplace_back(backtest.model.buffer > backtest.buffer ? "it overstates the shortfall"
                                                                : "it understates the shortfall");
  std::vector<std::string> sentences;
  if (!faults.empty()) {
    sentences.push_back(
        concat("The paper's model does not fit this record: ", join(faults, "; "),
               ". The recommended battery allows for that, since it comes from replaying the record."));
  }
  // The fit's first warnings are the two faults above.
  sentences.insert(sentences.end(), fit.warnings.begin() + (fit.rejected ? 1 : 0) + (left_out > 0 ? 1 : 0),
                   fit.warnings.end());
  return sentences.empty() ? sentences : std::vector{join(sentences, " ")};
}

void add_recommended(const ReserveRequest& request, const ReserveCase& subject,
                     const reserve::Backtest<>& backtest, bool counts_units, Answer& answer) {
  double demand = 0;
  double uncovered = 0;  // By the sites' own batteries.
  for (const reserve::Site<>& site : subject.pool.sites) {
    demand += site.demand;
    uncovered += std::max(site.demand - site.local_battery, 0.0);
  }
  const double battery = backtest.recommended_battery;
  const double units = std::ceil(battery / request.battery_unit);
  answer.headline =
      concat("Install ", figure(battery, subject.unit), " of battery power",
             counts_units ? concat(" (", figure(units), " units)") : "", " to keep a demand of ",
             figure(demand, subject.unit), " firm ", figure(request.horizon, "h"),
             " ahead, with a risk of at most ", percent(request.risk), " of falling short.");
  set(answer.json["recommended"], {{"battery", battery}, {"battery_miss_rate", backtest.battery_miss_rate}});
  add_evidence(answer, backtest.battery_evidence, subject.unit);
  answer.notes.push_back(
      concat("The battery to install is the most that the strategy calls on, ", trading_text(subject),
             ", with what it still lacks at the end. It holds whatever the output is at the start."));
  if (battery > uncovered) {
    answer.notes.push_back(concat("It also backs the output that is committed. With none committed, ",
                                  figure(uncovered, subject.unit),
                                  " of battery would cover the demand in any weather."));
  }
}

void add_backtest(const ReserveCase& subject, const reserve::Backtest<>& backtest, Answer& answer) {
  answer.json["backtest"] = object({{"mean_surplus", -math::mean(backtest.values)},
                                    {"short_rate", backtest.short_rate},
                                    {"windows", backtest.values.size()},
                                    {"independent_windows", backtest.independent_windows},
                                    {"mean", backtest.mean},
                                    {"worst", backtest.worst},
                                    {"buffer", backtest.buffer},
                                    {"model_buffer", backtest.model.buffer},
                                    {"model_miss_rate", backtest.model_miss_rate}});
  answer.json["recommended.buffer"] = backtest.recommended_buffer;
  answer.json["recommended.miss_rate"] = reserve::miss_rate(backtest, backtest.recommended_buffer);

  const auto row = [&](const char* name, double buffer) -> std::vector<Cell> {
    return {name, buffer, percent(reserve::miss_rate(backtest, buffer))};
  };
  answer.tables.push_back({.title = not_for_buying("a buffer on top of the battery held"),
                           .header = {"Buffer", with_unit("Power", subject.unit), "Windows short"},
                           .rows = {row("none", 0), row("with a margin", backtest.recommended_buffer),
                                    row("just enough for this record", backtest.buffer),
                                    row("the paper's model's", backtest.model.buffer)},
                           .report_only = true});
  answer.notes.push_back(concat("In operation, keep ", figure(backtest.recommended_buffer, subject.unit),
                                " more than the strategy asks for: without that buffer, ",
                                percent(backtest.short_rate), " of windows end short, the worst by ",
                                figure(backtest.worst, subject.unit), '.'));
}

Value trial_json(const reserve::HoldOutTrial<>& trial) {
  return object({{"buffer", trial.buffer},
                 {"miss_rate", trial.miss_rate},
                 {"recommended_buffer", trial.recommended_buffer},
                 {"recommended_miss_rate", trial.recommended_miss_rate}});
}

ReserveCase fitted_case(const ReserveRequest& request, const reserve::Fit<>& fit) {
  std::vector<double> demand = request.demand;
  if (request.demand_share) {
    for (const reserve::SiteFit<>& site : fit.sites)
      demand.push_back(*request.demand_share * site.mean_power);
  }
  require_one_a_site("--demand", demand, fit.sites.size());
  ReserveCase subject{.pool = reserve::to_pool(fit, demand, request.horizon), .rebalance = fit.interval};
  subject.pool.battery_unit = request.battery_unit;
  set_each_site(subject.pool, &reserve::Site<>::power, "--power", request.power);
  set_each_site(subject.pool, &reserve::Site<>::local_battery, "--local-battery", request.local_battery);
  return subject;
}

}  // namespace

Answer reserve_from_records(const ReserveRequest& request, Context& context) {
  const std::vector<io::ColumnSource> sources = site_sources(request);
  series::AlignedRecords loaded = load_records(request.record, context, sources);
  std::vector<series::Series<>>& records = loaded.series;
  const std::vector<std::string> names = site_names(sources, records);
  for (std::size_t i = 0; i < records.size(); ++i)
    records[i].name = names[i].starts_with("Site ") ? "" : names[i];

  const reserve::Fit<> fit = reserve::fit(records, {request.rebalance, request.floor});
  ReserveCase subject = fitted_case(request, fit);
  subject.names = names;
  const auto named = std::ranges::find_if(records, [](const auto& record) { return !record.unit.empty(); });
  subject.unit = named != records.end() ? named->unit : request.record.power_unit;

  reserve::BacktestOptions options{
      request.rebalance, request.risk,    request.confidence,           request.windows,
      context.seed,      context.threads, context.progress("Replaying")};
  const reserve::Backtest<> backtest = reserve::backtest(subject.pool, records, options);
  Answer answer;
  add_recommended(request, subject, backtest, context.given("--battery-unit"), answer);
  add_backtest(subject, backtest, answer);

  // Today's position comes second. Its remarks are on figures that nobody buys, unless it did not converge.
  const std::string headline = answer.headline;
  const std::vector<std::string> warnings = answer.warnings;
  const std::size_t position = answer.tables.size();
  add_portfolios(request, subject, context, answer);
  answer.tables[position].title = not_for_buying(
      request.power.empty() ? "the paper's model at the record's last row" : "the paper's model at --power");
  if (request.held_units.empty()) {
    answer.tables[position + 1].report_only =
        request.power.empty() || answer.tables[position + 1].report_only;
    answer.headline = headline;
  } else {
    answer.headline.insert(0, headline + ' ');
  }
  add_fit(subject, fit, answer);
  options.progress = context.progress("Testing each half");
  if (const auto refitted = reserve::hold_out(subject.pool, records, options, request.floor))
    answer.json["hold_out"] =
        object({{"forward", trial_json(refitted->forward)}, {"backward", trial_json(refitted->backward)}});
  if (context.wants_plots) {
    answer.plots.push_back(shortfall_histogram(subject, backtest, "the record's windows"));
    answer.plots.back().vertical("Recommended buffer", backtest.recommended_buffer).colour(Colour::green);
    plot_backtest(subject, backtest, request.risk, records[0].has_calendar, answer);
    const auto worst =
        static_cast<std::size_t>(std::ranges::max_element(backtest.values) - backtest.values.begin());
    const std::string when =
        records[0].has_calendar ? ", from " + series::format_time(backtest.starts[worst]) : "";
    plot_holdings(subject, backtest.worst_window, "the record's worst window" + when, answer);
  }
  if (add_simulation(request, subject, context, answer)) answer.tables.back().report_only = true;
  if (answer.met) answer.warnings = warnings;
  answer.warn(model_warning(fit, backtest));
  answer.warn(loaded.warnings);
  if (request.study) add_study(request, subject, context, answer);
  // A fitted volatility is no mistyped percentage.
  std::erase_if(answer.warnings,
                [](const std::string& warning) { return warning.starts_with("The volatility of site"); });
  note_missing_unit(answer, subject.unit);
  return answer;
}

}  // namespace headroom::cli
