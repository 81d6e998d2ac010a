#include <utility>

#include "cli/dispatch/answers.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {
namespace {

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

}  // namespace

Value model_json(const dispatch::ErrorModel<>& model) {
  const bool arma = model.structure == dispatch::ErrorStructure::arma;
  Value json;
  json["structure"] = arma ? "arma" : "covariance";
  json["days"] = model.days;
  json["step_hours"] = model.step_hours;
  json["degrees_of_freedom"] = model.degrees_of_freedom;
  json["widening"] = model.widening;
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

}  // namespace headroom::cli
