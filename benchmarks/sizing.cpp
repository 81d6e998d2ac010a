#include "headroom/sizing.hpp"

#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <sstream>

#include "support/rows.hpp"

namespace {

using namespace headroom;

constexpr double risk = 0.02;

series::Series<> gusty_record(std::size_t samples) {
  series::Series<> record{.values = std::vector<double>(samples), .segments = {{.size = samples}}};
  math::RandomStream random(1);
  double power = 0;
  for (double& value : record.values) value = power = 0.95 * power + random.normal();
  return record;
}

sizing::Network<> ring(std::size_t sites, double limit) {
  sizing::Network<> network{.horizon = 5};
  for (std::size_t i = 0; i < sites; ++i) {
    network.sites.push_back({.sigma = 1 + 0.5 * static_cast<double>(i % 3)});
    network.lines.push_back({i, (i + 1) % sites, limit});
  }
  return network;
}

// The simulation is given every advantage: one run, at the right capacity, on a line weak enough for 200
// steps, with just the paths for a standard error of 1e-3 in the capacity. Its error includes the step's
// bias.
void pair_beside_simulation() {
  constexpr double reference = 9.0786;  // Finite differences with Richardson extrapolation.
  const sizing::Pair<> pair{.sigma = 1.0, .horizon = 5, .line = 1};
  double capacity = 0;
  const double ours = bench::seconds([&] { capacity = exact_capacity(pair, risk).capacity; });
  const double slope =
      std::log(exact_risk(pair, capacity * 0.999) / exact_risk(pair, capacity * 1.001)) / 0.002;
  const auto paths = static_cast<std::size_t>((1 - risk) / risk / square(slope * 1e-3));
  double simulated = 0;
  const double theirs = bench::seconds_once(
      [&] { simulated = simulate_risk(pair, capacity, {.paths = paths, .steps = 200}).value; });
  bench::print_ratio("Exact pair capacity", {ours, std::abs(capacity / reference - 1)},
                     "our simulation to 1e-3", {theirs, std::abs(std::log(simulated / risk)) / slope});
}

void windows_beside_numpy() {
  const series::Series<> record = gusty_record(10'000'000);
  const auto file = std::filesystem::temp_directory_path() / concat("headroom-windows-", getpid());
  std::ofstream(file, std::ios::binary)
      .write(reinterpret_cast<const char*>(record.values.data()), std::ssize(record.values) * 8);
  for (const int steps : {60, 10'000}) {
    std::istringstream peer(
        bench::python("sizing_windows.py", concat('\'', file.string(), "' ", steps, ' ', risk)));
    for (const std::optional<double> start : {std::optional(0.5), std::optional<double>()}) {
      double capacity = 0;
      const double ours = bench::seconds([&] {
        capacity = sizing::record_capacity(record, steps, risk, {.initial_fraction = start}).capacity;
      });
      double theirs = 0;
      double their_capacity = 0;
      peer >> theirs >> their_capacity;
      if (std::abs(capacity / their_capacity - 1) > 1e-9)
        throw std::runtime_error(concat("NumPy finds ", their_capacity, ", not ", capacity));
      bench::print_ratio(concat("Window sizing, 10 million samples, ", steps, " steps, ",
                                start ? "half full" : "best start"),
                         {ours}, "NumPy", {theirs});
    }
  }
  std::filesystem::remove(file);
}

void scaling() {
  for (const std::size_t millions : {1U, 10U}) {
    const auto cost = bench::cost_of(
        [&] { bench::keep(sizing::recommended_capacity(gusty_record(millions * 1'000'000), 288, risk)); });
    bench::print_scaling("Recommended capacity, with making the record", concat(millions, " million samples"),
                         cost);
  }
  for (const std::size_t sites : {20U, 200U}) {
    bench::print_scaling("Network capacity to 1%", concat(sites, " sites"),
                         bench::cost_of([&] { bench::keep(network_capacity(ring(sites, 2), risk)); }));
  }
}

}  // namespace

int main() {
  bench::print_parallel("Network of 20 sites to 1%", [](int threads) {
    return network_capacity(ring(20, 2), risk, {.threads = threads}).total;
  });
  if (bench::parallel_rows_only()) return 0;
  scaling();
  pair_beside_simulation();
  sizing::Network<> hard = ring(20, 15);
  hard.correlation = math::Matrix<>::Constant(20, 20, 0.3);
  hard.correlation.diagonal().setOnes();
  bench::print_time("Twenty correlated sites on strong lines, to 1%",
                    bench::seconds_once([&] { bench::keep(network_capacity(hard, risk)); }));
  windows_beside_numpy();
}
