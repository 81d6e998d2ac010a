#include "headroom/ramp.hpp"

#include <unistd.h>
#include <Eigen/LU>

#include <cmath>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "support/rows.hpp"

namespace {

using namespace headroom;

constexpr std::size_t minutes_a_year = 525'600;

series::Series<double> plant(std::size_t steps) {
  return ramp::synthetic_power(math::generalised_laplace(0.6, 0.25, 10), {.steps = steps, .rated = 100});
}

ramp::Frontier<> frontier_of(const series::Series<double>& record, int threads) {
  return ramp::frontier(record, {.down = 3, .up = 3}, {.threads = threads});
}

// The method of Colchero et al.: the trapezoid rule on [0, range] and a dense solve. Returns P(B = 0).
double dense_trapezoid_idle(double limit, Eigen::Index nodes, double range) {
  const double spacing = range / static_cast<double>(nodes - 1);
  math::Vector<> kernel(2 * nodes - 1);
  for (Eigen::Index d = 0; d < kernel.size(); ++d) {
    kernel[d] = std::exp(-std::abs(static_cast<double>(d - nodes + 1) * spacing + limit)) / 2;
  }
  math::Vector<> weights = math::Vector<>::Constant(nodes, spacing);
  weights[0] = weights[nodes - 1] = spacing / 2;
  math::Matrix<> system = math::Matrix<>::Identity(nodes, nodes);
  for (Eigen::Index j = 0; j < nodes; ++j) system.col(j) -= weights[j] * kernel.segment(nodes - 1 - j, nodes);
  const Eigen::PartialPivLU<Eigen::Ref<math::Matrix<>>> factors(system);
  return 1 / (1 + weights.dot(factors.solve(kernel.tail(nodes))));
}

void print_nystrom(double limit) {
  const auto exact = ramp::stationary(math::Laplace<>{}, limit);
  double idle = 0;
  const double ours = bench::seconds([&] { idle = ramp::nystrom(math::Laplace<>{}, limit).idle(); });
  const bench::Result headroom{ours, std::abs(idle / exact.idle() - 1)};
  const double theirs =
      bench::seconds([&] { idle = dense_trapezoid_idle(limit, 4000, exact.tail_quantile(1e-8)); });
  bench::print_ratio(concat("Nyström to 1e-8, Laplace changes, limit ", limit), headroom,
                     "dense trapezoid LU in Eigen, 4000 nodes", {theirs, std::abs(idle / exact.idle() - 1)});
}

void print_replay() {
  const auto record = plant(10'000'000);
  const auto file = std::filesystem::temp_directory_path() / concat("headroom-ramp-", getpid());
  std::ofstream(file, std::ios::binary)
      .write(reinterpret_cast<const char*>(record.values.data()),
             static_cast<std::streamsize>(record.values.size() * sizeof(double)));
  std::istringstream output(bench::python("ramp_replay.py", concat('\'', file.string(), "' 1.5")));
  std::filesystem::remove(file);
  double theirs = 0;
  double their_rating = 0;
  output >> theirs >> their_rating;
  double rating = 0;
  const double ours = bench::seconds([&] { rating = ramp::replay_quantile(record, {.down = 1.5}, 0.99); });
  if (std::abs(rating / their_rating - 1) > 1e-6) throw std::runtime_error("the two replays disagree");
  bench::print_ratio("Ramp replay and its quantile, 10 million samples", {ours}, "NumPy", {theirs});
}

void print_scalings() {
  for (const std::size_t steps : {1'000'000U, 10'000'000U}) {
    const auto record = plant(steps);
    for (const int minutes : {1, 10, 1000}) {
      const ramp::Limit<> limit{.down = 3, .up = 3, .interval_hours = minutes / 60.0};
      bench::print_scaling("Ramp replay", concat(steps, " samples, interval of ", minutes),
                           bench::cost_of([&] { return ramp::replay_quantile(record, limit, 0.99); }));
    }
  }
  for (const std::size_t steps : {minutes_a_year / 10, minutes_a_year}) {
    const auto record = plant(steps);
    bench::print_scaling("Ramp frontier", concat(steps, " samples"),
                         bench::cost_of([&] { return frontier_of(record, 0); }));
  }
  for (const int nodes : {1024, 8192}) {
    bench::print_scaling("Nyström, Student t changes", concat(nodes, " nodes"), bench::cost_of([&] {
                           return ramp::nystrom(math::StudentT<>{2.5}, 0.5, {.max_nodes = nodes});
                         }));
  }
}

}  // namespace

int main() {
  {
    const auto year = plant(minutes_a_year);
    bench::print_parallel("Ramp frontier, a year of minutes",
                          [&](int threads) { return frontier_of(year, threads).cheapest.cost; });
    if (bench::parallel_rows_only()) return 0;
    bench::print_time("Ramp frontier, a year of minutes",
                      bench::seconds([&] { return frontier_of(year, 0); }));
  }
  print_scalings();
  bench::print_time("Neumann series, order 100, with its quantile", bench::seconds([] {
                      return ramp::neumann(math::Laplace<>{}, 0.1, {.order = 100}).quantile(0.99);
                    }));
  print_nystrom(0.1);
  print_nystrom(0.901782);
  print_replay();
}
