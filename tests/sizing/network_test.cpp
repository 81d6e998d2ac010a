#include "sizing/helpers.hpp"

namespace {

Network<> ring(std::size_t sites, double limit) {
  Network<> network{.horizon = 5};
  for (std::size_t i = 0; i < sites; ++i) {
    network.sites.push_back({.sigma = 1.0 + static_cast<double>(i % 3)});
    network.lines.push_back({i, (i + 1) % sites, limit});
  }
  return network;
}

}  // namespace

TEST_CASE("For two equal sites the network's policy is the paper's") {
  for (const double limit : {0.0, 1.0, 50.0, unlimited}) {
    CHECK_THAT(sharing_flows<double>({3, 7}, {10, 10}, {{0, 1, limit}}, 0.25)[0],
               WithinAbs(sharing_flow(3.0, 7, limit, 0.25), 1e-13));
  }
}

TEST_CASE("Flows level every line that is not at its limit, and run downhill in the rest") {
  math::RandomStream random(7);
  for (int trial = 0; trial < 20; ++trial) {
    std::vector<double> stored;
    std::vector<double> capacities;
    std::vector<Line<>> lines;
    for (std::size_t i = 0; i < 9; ++i) {
      capacities.push_back(log_uniform(random, 1, 30));
      stored.push_back(capacities.back() * random.uniform());
      for (const std::size_t hop : {1U, 4U})
        lines.push_back({i, (i + hop) % 9, log_uniform(random, 0.05, 10)});
    }
    const std::vector<double> flows = sharing_flows(stored, capacities, lines, 0.5);
    for (std::size_t i = 0; i < lines.size(); ++i) {
      stored[lines[i].from] -= flows[i] / 2;
      stored[lines[i].to] += flows[i] / 2;
    }
    for (std::size_t i = 0; i < lines.size(); ++i) {
      const auto& [from, to, limit] = lines[i];
      const double slope = stored[from] / capacities[from] - stored[to] / capacities[to];
      CHECK(std::abs(flows[i]) <= limit);
      if (std::abs(slope) > 1e-10) CHECK_THAT(flows[i], WithinRel(std::copysign(limit, slope), 1e-12));
    }
  }
}

TEST_CASE("A network of two equal sites needs what the exact pair does", "[slow]") {
  for (const double limit : {0.05, 1.0, 15.0}) {
    const NetworkCapacity<> found = network_capacity(Network<>{{{1}, {1}}, {{0, 1, limit}}, {}, 5}, 0.02,
                                                     {.tolerance = 0.008, .confidence = 0.99});
    const double exact = 2 * exact_capacity(Pair<>{1.0, 5, limit}, 0.02).capacity;
    CHECK(found.interval.lower <= exact);
    CHECK(found.interval.upper >= exact);
    CHECK(found.interval.upper - found.interval.lower <= 0.016 * found.total);
    CHECK(found.status == Status::converged);
  }
}

TEST_CASE("Without lines or with unlimited ones a network is exact") {
  const NetworkCapacity<> apart = network_capacity(ring(3, 0), 0.02);
  const double each = exact_capacity(Microgrid<>{1.0, 5}, 1 - std::cbrt(0.98)).capacity;
  CHECK(apart.paths == 0);
  for (std::size_t i = 0; i < 3; ++i)
    CHECK_THAT(apart.capacities[i], WithinRel(each * static_cast<double>(i + 1), 1e-11));
  CHECK_THAT(network_capacity(ring(3, unlimited), 0.02).total,
             WithinRel(exact_capacity(Microgrid<>{std::sqrt(14.0), 5}, 0.02).capacity, 1e-12));
}

TEST_CASE("Correlated, unequal, drifting sites tend to their closed forms") {
  Network<> network{{{1, 0.5}, {3, -0.2}}, {{0, 1, 1000}}, math::Matrix<>{{1, -0.5}, {-0.5, 1}}, 5};
  const NetworkOptions options{.tolerance = 0.02, .confidence = 0.999, .steps = 128, .threads = 1};
  const double pooled =
      exact_capacity(Microgrid<>{std::sqrt(7.0), 5, 0.3}, 0.1, {.initial_fraction = 0.5}).capacity;
  const NetworkCapacity<> strong = network_capacity(network, 0.1, options);
  CHECK_THAT(strong.pooled, WithinRel(pooled, 1e-12));
  // The total is clamped to the pooled one, which would hide a simulation that is too low.
  const auto scaled = sizing::detail::scale_network("test", network, 0.1);
  NetworkCapacity<> unclamped;
  sizing::detail::simulate_total("test", scaled, scaled.graph(), 0.1, options, {}, unclamped);
  CHECK_THAT(unclamped.total, WithinRel(pooled, 0.02));
  CHECK(strong.total == std::max(unclamped.total, strong.pooled));
  CHECK_THAT(strong.warnings.at(0), mentions("strongest line"));

  // Sites that move together fail together, so that nothing is gained or lost by keeping them apart.
  // `isolated` is clamped likewise.
  network = {{{1}, {3}}, {}, math::Matrix<>::Ones(2, 2), 5};
  const auto together = sizing::detail::scale_network("test", network, 0.1);
  sizing::detail::simulate_total("test", together, together.graph(), 0.1, options, {}, unclamped);
  CHECK_THAT(unclamped.total, WithinRel(exact_capacity(Microgrid<>{4.0, 5}, 0.1).capacity, 0.02));
  CHECK_THAT(network_capacity(network, 0.1, options).isolated, WithinRel(unclamped.total, 0.02));
}

TEST_CASE("A network's total is missed as often as asked by a plain simulation of its policy", "[slow]") {
  Network<> network{{{1, 0.3}, {2, 0}, {0.5, -0.2}}, {{0, 1, 0.6}, {1, 2, 0.3}}, {}, 4};
  const std::vector<double> capacities = network_capacity(network, 0.2).capacities;
  constexpr int paths = 3000;
  constexpr double step = 0.04;
  math::RandomStream random(8);
  double missed = 0;
  for (int path = 0; path < paths; ++path) {
    std::vector<double> stored = sizing::detail::split(0.5, capacities);
    double held = 1;
    for (int k = 0; k < 100 && held > 0; ++k) {
      const std::vector<double> flows = sharing_flows(stored, capacities, network.lines, step);
      const std::array inflows{-flows[0], flows[0] - flows[1], flows[1]};
      for (std::size_t i = 0; i < 3; ++i) {
        const Site<>& site = network.sites[i];
        const double next =
            stored[i] + (site.drift + inflows.at(i)) * step + site.sigma * std::sqrt(step) * random.normal();
        for (const double limit : {0.0, capacities[i]}) {
          held *= 1 - std::exp(-2 * std::max(0.0, (stored[i] - limit) * (next - limit)) /
                               (square(site.sigma) * step));
        }
        stored[i] = next;
      }
    }
    missed += (1 - held) / paths;
  }
  CHECK_THAT(missed, WithinAbs(0.2, 0.025));
}

TEST_CASE("Under common random numbers a slightly stronger line needs slightly less") {
  const NetworkOptions options{.tolerance = 0.2, .threads = 1};
  const NetworkCapacity<> weak = network_capacity(ring(5, 1), 0.1, options);
  const NetworkCapacity<> strong = network_capacity(ring(5, 1.01), 0.1, options);
  CHECK(strong.total < weak.total);
  CHECK(strong.total > 0.99 * weak.total);
  CHECK(weak.pooled < weak.interval.lower);
  CHECK(weak.interval.upper < weak.isolated);
}

TEST_CASE("Refining only the worst paths gives the quantile of all refined") {
  const auto scaled = sizing::detail::scale_network("test", ring(4, 3), 0.05);
  const sizing::detail::NetworkPaths paths = scaled.paths(scaled.graph(), 0);
  sizing::detail::NeedQuantile quantile(paths, 4, 0.05, 0.95, 1);
  quantile.extend(3200, {});
  std::vector<std::size_t> batch(sizing::detail::lane_count);
  std::vector<double> needs;
  while (needs.size() < 3200) {
    std::iota(batch.begin(), batch.end(), needs.size());
    for (const double need : paths.needs(batch, 4)) needs.push_back(need);
  }
  // Paths in one batch share their sweeps, so that a need depends on its neighbours within the tolerance.
  CHECK_THAT(quantile.value, WithinRel(math::sample_quantile(needs, 0.95), 2e-4));
}

TEST_CASE("A network has the same bits on any number of threads, and can be cancelled", "[threads]") {
  const auto total = [](int threads) {
    return network_capacity(ring(4, 1), 0.1, {.tolerance = 0.1, .steps = 64, .threads = threads}).total;
  };
  CHECK(total(1) == total(3));
  CHECK_THROWS_AS(network_capacity(ring(4, 1), 0.1, {.progress = [](double) { return false; }}), Cancelled);
}

TEST_CASE("A network that runs out of paths says so") {
  const NetworkCapacity<> found =
      network_capacity(ring(3, 1), 0.1, {.tolerance = 1e-4, .max_paths = 500, .threads = 1});
  CHECK(found.status == Status::not_converged);
  CHECK_THAT(found.warnings.at(0), mentions("After 500 paths"));
}

TEST_CASE("A network on records is fitted, and replayed as its policy would run it") {
  const series::Series<> first = autoregressive_record(1500, 0.5, 9);
  const series::Series<> second = surplus(first, autoregressive_record(1500, 0.5, 10));
  const Network<> network = fit_network<double>({first, second}, {{0, 1, 0.4}}, 6);
  CHECK(network.sites[1].sigma == fit_microgrid(second, 6).model.sigma);
  CHECK_THAT(network.correlation(0, 1), WithinAbs(std::sqrt(0.5), 0.08));

  const NetworkReplay<> replay = replay_network(network, {first, second}, 0.05, {.threads = 1});
  const std::vector<double>& capacities = replay.capacities;
  for (const std::size_t start : {0U, 33U, 1494U}) {
    std::vector<double> stored = sizing::detail::split(0.5, capacities);
    double swing = 0;
    for (std::size_t k = start; k < start + 6; ++k) {
      stored = {stored[0] + first.values[k], stored[1] + second.values[k]};
      const double flow = sharing_flows(stored, capacities, network.lines, 1)[0];
      stored = {stored[0] - flow, stored[1] + flow};
      for (std::size_t i = 0; i < 2; ++i)
        swing = std::max(swing, std::abs(2 * stored[i] / capacities[i] - 1));
    }
    CHECK_THAT(replay.needs[start], WithinRel(swing * replay.recommended.capacity, 1e-9));
  }
  series::Series<> both = first;
  for (std::size_t i = 0; i < 1500; ++i) both.values[i] += second.values[i];
  CHECK_THAT(replay.pooled,
             WithinRel(record_capacity(both, 6, 0.05, {.initial_fraction = 0.5}).capacity, 1e-12));
  CHECK(replay.pooled < replay.recommended.estimate);
  CHECK(replay.recommended.estimate < replay.isolated);
  CHECK(replay.miss_rate(replay.recommended.estimate) <= 0.05);
}

TEST_CASE("Many modest lines at one site get as many steps as one strong line", "[slow]") {
  Network<> network{.sites = std::vector<Site<>>(8, {.sigma = 1}), .horizon = 5};
  for (std::size_t from = 0; from < 8; ++from) {
    for (std::size_t to = 0; to < from; ++to) network.lines.push_back({from, to, 2});
  }
  CHECK(network_capacity(network, 0.5, {.tolerance = 0.5}).steps == 2048);
}
