#include "sizing/helpers.hpp"

TEST_CASE("The pair matches finite differences with Richardson extrapolation") {
  struct Row {
    double line, capacity, risk_at_10, beta;
  };
  for (const Row& row : {Row{0.5, 9.969, 0.01948, 5.50058}, Row{1, 9.0786, 0.008366, 3.67731},
                         Row{2, 8.6145, 0.005151, 2.22684}, Row{5, 8.3388, 0.003851, 1.07994},
                         Row{15, 8.2113, 0.003362, 0.43366}}) {
    const Pair<> pair{.sigma = 1.0, .horizon = 5, .line = row.line};
    CHECK_THAT(exact_capacity(pair, 0.02).capacity, WithinRel(row.capacity, 2e-5));
    CHECK_THAT(exact_risk(pair, 10), WithinRel(row.risk_at_10, 3e-4));
    const PublishedPair<> published = published_capacity(pair, 0.02);
    CHECK_THAT(published.beta, WithinRel(row.beta, 2e-5));
    CHECK_THAT(published.capacity, WithinRel(std::sqrt(80 * std::log(200.0)) / 2 + row.beta, 1e-6));
  }
}

TEST_CASE("The pair is two microgrids without a line, and one with an unlimited line") {
  const Microgrid<> alone{1.0, 5};
  for (const double capacity : {0.5, 2.0, 8.0, 15.0, 24.0, 26.0, 37.0, 80.0}) {
    CAPTURE(capacity);
    const double each = exact_risk(alone, {capacity});
    CHECK_THAT(exact_risk(Pair<>{1.0, 5, 0}, capacity), WithinRel(each * (2 - each), 3e-8));
    CHECK_THAT(exact_risk(Pair<>{1.0, 5, unlimited}, capacity),
               WithinRel(exact_risk(alone, {std::sqrt(2.0) * capacity}), 3e-8));
  }
  CHECK(published_capacity(Pair<>{1.0, 5, unlimited}, 0.02).beta == 0);
}

TEST_CASE("The pair's series and its integral agree where both hold") {
  for (const double pull : {0.01, 0.5, 3.0, 10.0, 50.0, 1e4}) {
    for (const double length : {4.5, 5.5}) {
      const double risk = 1 - sizing::detail::stay_in_triangle(length, pull);
      CHECK_THAT(2 * sizing::detail::leave_wedge(length, pull), WithinAbs(risk, risk * risk / 7 + 3e-15));
    }
  }
}

TEST_CASE("A pair's capacity meets its risk, scales, and falls as the line grows") {
  math::RandomStream random(5);
  for (int trial = 0; trial < 60; ++trial) {
    const Pair<> pair{1.0, log_uniform(random, 0.5, 50), log_uniform(random, 1e-3, 1e3)};
    const double risk = log_uniform(random, trial < 6 ? 1e-15 : 1e-6, 0.9);
    const double factor = log_uniform(random, 1e-9, 1e12);
    CAPTURE(pair.horizon, pair.line, risk);
    const double capacity = exact_capacity(pair, risk).capacity;
    CHECK_THAT(exact_risk(pair, capacity), WithinRel(risk, 1e-7));
    CHECK_THAT(exact_horizon(pair, capacity, risk), WithinRel(pair.horizon, 1e-7));
    CHECK_THAT(exact_capacity(Pair<>{factor, pair.horizon, factor * pair.line}, risk).capacity,
               WithinRel(factor * capacity, 1e-8));
    const std::vector<double> curve =
        capacity_curve(pair, std::vector{0.0, pair.line, 2 * pair.line, unlimited}, risk);
    CHECK(curve[1] == capacity);
    CHECK(std::ranges::adjacent_find(curve, std::less_equal<>()) == curve.end());
    CHECK(published_capacity(pair, risk).capacity > capacity);
  }
}

TEST_CASE("A simulated pair has the exact risk") {
  const Pair<> pair{1.0, 5, 0.5};
  const auto [value, error] = simulate_risk(pair, 7, {.paths = 40'000, .steps = 100, .threads = 1});
  CHECK(error < 0.003);
  CHECK_THAT(value, WithinAbs(exact_risk(pair, 7), 4 * error));
}

TEST_CASE("A simulated pair has the same bits on any number of threads", "[threads]") {
  const auto run = [](int threads, std::uint64_t seed) {
    return simulate_risk(Pair<>{1.0, 5, 1}, 7, {.paths = 5000, .steps = 20, .seed = seed, .threads = threads})
        .value;
  };
  CHECK(run(1, 0) == run(3, 0));
  CHECK(run(1, 0) != run(1, 1));
}

TEST_CASE("No line on a fine grid is cheaper than the cheapest pair") {
  for (const double line_cost : {0.5, 100.0, 3000.0, 1e5}) {
    const PairDesign<> best = cheapest_pair(Pair<>{1.0, 5}, 0.02, {.battery = 300, .line = line_cost});
    CHECK_THAT(exact_risk(Pair<>{1.0, 5, best.line}, best.capacity), WithinRel(0.02, 1e-10));
    CHECK_THAT(best.cost, WithinRel(600 * best.capacity + line_cost * best.line, 1e-14));
    double least = unlimited;
    for (int i = 0; i < 300; ++i) {
      const double line = 1e-3 * (std::pow(1.04, i) - 1);
      least = std::min(least, 600 * exact_capacity(Pair<>{1.0, 5, line}, 0.02).capacity + line_cost * line);
    }
    CHECK(best.cost <= least * (1 + 1e-13));
    CHECK((best.line == 0) == (line_cost == 1e5));
  }
}

TEST_CASE("The fuller battery sends power, up to the limit") {
  CHECK(sharing_flow(6.0, 5, 15) == 15);
  CHECK(sharing_flow(5.0, 6, 15) == -15);
  CHECK(sharing_flow(5.0, 5, 15) == 0);
  CHECK(sharing_flow(6.0, 5, 15, 0.25) == 2);
  CHECK(sharing_flow(5.0, 9, 3, 0.25) == -3);
  CHECK(sharing_flow(5.0, 9, unlimited, 0.25) == -8);
}

TEST_CASE("The paper's policy (25) attains its dynamic programme (28)") {
  // Each battery has 24 cells. A step's flow is tried in half cells, so the policy is among the candidates.
  constexpr int cells = 24;
  constexpr int most_sent = 5;
  constexpr double cell = 0.25;
  constexpr double step = 0.25;
  constexpr double line = most_sent * cell / 2 / step;
  // The chance of landing in each cell from each mean, in half cells from the lowest that a flow can reach.
  math::Matrix<> kernel(2 * cells + 2 * most_sent, cells);
  for (int from = 0; from < kernel.rows(); ++from) {
    const math::Normal<> next{(from - most_sent + 1) * cell / 2, std::sqrt(step)};
    for (int to = 0; to < cells; ++to) kernel(from, to) = next.cdf((to + 1) * cell) - next.cdf(to * cell);
  }
  math::Matrix<> value = math::Matrix<>::Ones(cells, cells);
  double worst_loss = 0;
  double gain_over_idle = 0;
  for (int stage = 0; stage < 12; ++stage) {
    const math::Matrix<> half = kernel.lazyProduct(value);
    for (int i = 0; i < cells; ++i) {
      for (int j = 0; j < cells; ++j) {
        const auto after = [&](long sent) {
          return half.row(2 * i + most_sent - sent).dot(kernel.row(2 * j + most_sent + sent));
        };
        double best = 0;
        for (int sent = -most_sent; sent <= most_sent; ++sent) best = std::max(best, after(sent));
        const double flow = sharing_flow((i + 0.5) * cell, (j + 0.5) * cell, line, step);
        worst_loss = std::max(worst_loss, best - after(std::lround(2 * flow * step / cell)));
        gain_over_idle = std::max(gain_over_idle, best - after(0));
        value(i, j) = best;
      }
    }
  }
  CHECK(worst_loss < 1e-14);
  CHECK(gain_over_idle > 0.3);
}
