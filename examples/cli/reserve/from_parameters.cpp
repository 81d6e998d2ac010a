#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

#include "cli/reserve/request.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {
namespace {

math::Matrix<> given_correlation(const std::string& text, Eigen::Index sites, const Context& context) {
  const auto reject = [&](const std::string& rule) {
    throw InvalidArgument(concat("--correlation is ", text, ", but must be ", rule));
  };
  if (const auto rho = series::parse_number(text)) {
    if (*rho < -1 || *rho > 1) reject("between -1 and 1");
    return math::uniform_correlation(sites, *rho);
  }
  std::error_code unreadable;
  if (text != "-" && !std::filesystem::exists(text, unreadable))
    reject("a number from -1 to 1, or a file that exists");
  context.add_input(text);
  const auto rows = io::load_matrix(text);
  math::Matrix<> matrix(sites, sites);
  for (Eigen::Index i = 0; i < sites; ++i) {
    if (std::ssize(rows) != sites || std::ssize(rows[static_cast<std::size_t>(i)]) != sites) {
      reject(concat("a matrix of ", sites, " rows and columns, one for each site"));
    }
    matrix.row(i) = math::as_vector(rows[static_cast<std::size_t>(i)]).transpose();
  }
  // Other programs write a computed matrix with rounding in its last digits.
  constexpr double rounding = 1e-9;
  if ((matrix - matrix.transpose()).cwiseAbs().maxCoeff() > rounding) reject("a symmetric matrix");
  if ((matrix.diagonal().array() - 1).abs().maxCoeff() > rounding)
    reject("a matrix with ones on its diagonal");
  if (matrix.cwiseAbs().maxCoeff() > 1 + rounding) reject("a matrix with entries between -1 and 1");
  return math::to_correlation(math::Matrix<>((matrix + matrix.transpose()) / 2));
}

std::string matrix_text(const math::Matrix<>& matrix) {
  std::vector<std::string> rows;
  for (const auto& row : matrix.rowwise()) {
    std::vector<std::string> entries;
    for (const double entry : row) entries.push_back(to_text(entry, 4));
    rows.push_back(join(entries, ", "));
  }
  return concat('(', join(rows, "; "), ')');
}

math::Matrix<> valid_correlation(const ReserveRequest& request, const Context& context, Answer& answer) {
  const auto sites = std::ssize(request.power);
  math::Matrix<> given = given_correlation(request.correlation, sites, context);
  const auto rho = series::parse_number(request.correlation);
  const double least =
      rho ? 1 + static_cast<double>(sites - 1) * *rho : math::symmetric_eigen(given).values(0);
  if (least >= -1e-14 * static_cast<double>(sites)) return given;

  // By symmetry, the matrix nearest to a uniform one is uniform.
  const double lowest = -1 / static_cast<double>(sites - 1);
  const auto nearest = [&] {
    return rho ? math::uniform_correlation(sites, lowest) : math::nearest_correlation(given);
  };
  if (!request.nearest_correlation) {
    const std::string shown = rho          ? concat(", with ", lowest, " between all pairs")
                              : sites <= 6 ? ", " + matrix_text(nearest())
                                           : "";
    throw InvalidArgument(
        concat("--correlation is ", request.correlation, ", whose matrix has the negative eigenvalue ", least,
               ", but a correlation matrix has none. Add --nearest-correlation to use the nearest valid one",
               shown));
  }
  math::Matrix<> valid = nearest();
  answer.warn({concat("The correlation matrix had the negative eigenvalue ", least,
                      ". The nearest valid one was used; no entry moved by more than ",
                      to_text((valid - given).cwiseAbs().maxCoeff(), 3), ".")});
  answer.json["correlation"] = valid;
  return valid;
}

}  // namespace

void require_one_a_site(const std::string& flag, const std::vector<double>& values, std::size_t sites) {
  if (values.size() == sites) return;
  throw InvalidArgument(concat(flag, " has ", values.size(), values.size() == 1 ? " value" : " values",
                               ", but must have ", sites, ", one for each site"));
}

void set_each_site(reserve::Pool<>& pool, double reserve::Site<>::* field, const std::string& flag,
                   const std::vector<double>& values) {
  if (values.empty()) return;
  require_one_a_site(flag, values, pool.sites.size());
  for (std::size_t i = 0; i < values.size(); ++i) pool.sites[i].*field = values[i];
}

Answer reserve_from_parameters(const ReserveRequest& request, Context& context) {
  using Site = reserve::Site<>;
  const std::size_t sites = request.power.size();
  if (sites > reserve::max_sites) {
    throw InvalidArgument(
        concat("--power has ", sites, " values, but must have at most ", reserve::max_sites));
  }
  ReserveCase subject{.pool = {.sites = std::vector<Site>(sites),
                               .horizon = request.horizon,
                               .battery_unit = request.battery_unit},
                      .unit = request.record.power_unit,
                      .rebalance = request.rebalance.value_or(std::max(1.0, request.horizon / 24))};
  set_each_site(subject.pool, &Site::power, "--power", request.power);
  set_each_site(subject.pool, &Site::demand, "--demand", request.demand);
  set_each_site(subject.pool, &Site::sigma, "--sigma", request.sigma);
  set_each_site(subject.pool, &Site::drift, "--drift", request.drift);
  set_each_site(subject.pool, &Site::local_battery, "--local-battery", request.local_battery);
  for (std::size_t i = 1; i <= sites; ++i) subject.names.push_back(concat("Site ", i));

  Answer answer;
  subject.pool.correlation = valid_correlation(request, context, answer);
  const reserve::Portfolio<> held = add_portfolios(request, subject, context, answer);
  if (const auto simulation = add_simulation(request, subject, context, answer)) {
    const std::string buffer = figure(simulation->buffer, subject.unit);
    if (request.held_units.empty()) {
      answer.headline =
          concat("Hold ", figure(held.battery + simulation->buffer, subject.unit), " of battery power now, ",
                 buffer, " of it as a buffer, for a risk of ", percent(request.risk),
                 " of falling short of the demand in ", figure(request.horizon, "h"), '.');
    }
    answer.notes.emplace_back(
        "If output falls, the strategy calls for more battery. The risk holds only if output wanders as in "
        "the paper's model, and real wind does not: for the battery to install, give a record.");
    if (context.wants_plots) {
      plot_holdings(subject, simulation->example, "a simulated path that ends as short as the buffer allows",
                    answer);
      answer.plots.push_back(shortfall_histogram(subject, *simulation, "simulated paths"));
    }
  }
  note_missing_unit(answer, subject.unit);
  if (request.study) add_study(request, subject, context, answer);
  return answer;
}

}  // namespace headroom::cli
