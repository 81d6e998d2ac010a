#include "sizing/helpers.hpp"

TEST_CASE("One microgrid's capacity matches the image series in high precision") {
  struct Row {
    Microgrid<> grid;
    double risk, capacity, fraction, published;
  };
  for (const Row& row : {Row{{1, 5, 0}, 0.02, 11.51945884234087, 0.5, 13.572280848830223},
                         Row{{3.5, 24, 0}, 1e-6, 172.36662430316383, 0.5, 184.7278078714977},
                         Row{{1, 5, 0}, 0.5, 5.138364619104068, 0.5, 7.446594822118068},
                         Row{{1, 5, -0.4}, 0.02, 11.675262190417893, 0.645877, 0},
                         Row{{0.2, 48, 0.3}, 0.01, 18.194368140989813, 0.024779, 0}}) {
    const Battery<> battery = exact_capacity(row.grid, row.risk);
    CHECK_THAT(battery.capacity, WithinRel(row.capacity, 1e-12));
    CHECK_THAT(battery.initial_fraction, WithinAbs(row.fraction, 1e-5));
    if (row.grid.drift != 0) continue;
    const Battery<> published = published_capacity(row.grid, row.risk);
    CHECK_THAT(published.capacity, WithinRel(row.published, 1e-12));
    CHECK_THAT(published_risk(row.grid, published), WithinRel(row.risk, 1e-12));
  }
}

TEST_CASE("One microgrid's risk matches the image series in high precision") {
  struct Row {
    double capacity, start, drift, risk;
  };
  for (const Row& row : {Row{13, 6.5, 0, 0.007300868808883747}, Row{10, 2, 0, 0.37143990862271875},
                         Row{60, 30, 0, 9.692823684810666e-41}, Row{0.5, 0.25, 0, 1},
                         Row{12, 8, -0.5, 0.017337962102690813}, Row{40, 2, 6, 0.00019508345793496529}}) {
    const Microgrid<> grid{.sigma = 1.0, .horizon = 5, .drift = row.drift};
    CHECK_THAT(exact_risk(grid, {row.capacity, row.start / row.capacity}), WithinRel(row.risk, 1e-12));
  }
}

TEST_CASE("Images and eigenfunctions agree where both converge") {
  for (const double drift : {-3.0, 0.0, 0.7}) {
    for (const double below : {0.1, 0.9, 2.0}) {
      CHECK_THAT(1 - sizing::detail::stay_between(below, 1.0, drift),
                 WithinAbs(sizing::detail::two_barrier_risk(below, 1.0, drift), 1e-14));
    }
  }
}

TEST_CASE("The exact risk is below the union bound, and that below the paper's") {
  math::RandomStream random(1);
  for (int trial = 0; trial < 300; ++trial) {
    const Microgrid<> grid{.sigma = log_uniform(random, 0.3, 3), .horizon = log_uniform(random, 0.5, 20)};
    const Battery<> battery{log_uniform(random, 1, 30), random.uniform()};
    const double risk = log_uniform(random, 1e-9, 0.9);
    CHECK(exact_risk(grid, battery) <= union_risk(grid, battery) * (1 + 1e-14));
    CHECK(union_risk(grid, battery) <= published_risk(grid, battery));
    CHECK(exact_capacity(grid, risk).capacity <= union_capacity(grid, risk).capacity * (1 + 1e-14));
    CHECK(union_capacity(grid, risk).capacity < published_capacity(grid, risk).capacity);
  }
  // Equation (14) at half full is 4 P(Z > C / (2 sigma sqrt(T))).
  CHECK_THAT(union_capacity(Microgrid<>{1.0, 5}, 0.02).capacity,
             WithinRel(2 * std::sqrt(5.0) * math::normal_tail_quantile(0.005), 1e-13));
}

TEST_CASE("A capacity meets its risk, scales, is monotone, and has the best start") {
  math::RandomStream random(2);
  for (int trial = 0; trial < 100; ++trial) {
    const double drift = (trial % 2 == 0 ? 1 : -1) * log_uniform(random, 0.01, 30);
    const Microgrid<> grid{1.0, log_uniform(random, 0.5, 50), drift};
    const double risk = log_uniform(random, 1e-15, 0.5);
    const double factor = log_uniform(random, 1e-9, 1e12);
    CAPTURE(drift, grid.horizon, risk);
    const Battery<> best = exact_capacity(grid, risk);
    CHECK_THAT(exact_risk(grid, best), WithinRel(risk, 1e-9));
    CHECK_THAT(exact_horizon(grid, best, risk), WithinRel(grid.horizon, 1e-8));
    CHECK_THAT(exact_capacity(Microgrid<>{factor, grid.horizon, factor * drift}, risk).capacity,
               WithinRel(factor * best.capacity, 1e-11));
    CHECK(exact_capacity(grid, risk / 2).capacity > best.capacity);
    CHECK(exact_capacity(Microgrid<>{1.0, 2 * grid.horizon, drift}, risk).capacity > best.capacity);
    const double nudge = 0.01 * best.initial_fraction * (1 - best.initial_fraction);
    for (const double fraction : {best.initial_fraction - nudge, best.initial_fraction + nudge}) {
      CHECK(exact_capacity(grid, risk, {.initial_fraction = fraction}).capacity > best.capacity);
    }
    const Battery<> curtailing = one_sided_capacity(grid, risk);
    CHECK(curtailing.capacity < best.capacity);
    CHECK_THAT(one_sided_risk(grid, curtailing), WithinRel(risk, 1e-9));
    CHECK_THAT(one_sided_horizon(grid, curtailing, risk), WithinRel(grid.horizon, 1e-8));
  }
}

TEST_CASE("Without drift, a battery that spills is half of one with two limits") {
  for (const double capacity : {0.3, 2.0, 8.0, 40.0}) {
    for (const double fraction : {0.1, 0.6, 1.0}) {
      const Microgrid<> grid{1.0, 5};
      CHECK_THAT(one_sided_risk(grid, {capacity, fraction}),
                 WithinRel(exact_risk(grid, {2 * capacity, fraction / 2}), 1e-12));
    }
  }
}

TEST_CASE("The one-sided risk with a drift matches Talbot's inversion in 150 digits") {
  struct Row {
    double capacity, fraction, drift, risk;
  };
  for (const Row& row : {Row{1.2, 0.75, 0.8, 0.25743975401174978}, Row{3, 1, -1, 0.055316198614477415},
                         Row{12, 1, -2, 2.2478527076666839e-23}, Row{1, 1, 20, 3.2414942967874782e-15},
                         Row{0.5, 0.25, 30, 0.00055308453376967741}, Row{6, 1, 5, 1.1654393422279331e-26},
                         Row{14, 1, -15, 0.85774561471659696}, Row{4, 0.5, 7, 6.9143992535855035e-13},
                         Row{0.05, 1, 100, 0.59684054073173608}}) {
    CAPTURE(row.capacity, row.drift);
    CHECK_THAT(one_sided_risk(Microgrid<>{1.0, 1, row.drift}, {row.capacity, row.fraction}),
               WithinRel(row.risk, 1e-12));
  }
}

TEST_CASE("The one-sided risk matches a battery that is stepped and spilled") {
  // Each step's highest and lowest points are drawn from the Brownian bridge.
  const Microgrid<> grid{1.0, 1, 0.8};
  const Battery<> battery{1.2, 0.75};
  constexpr int paths = 20'000;
  constexpr double step = 0.02;
  math::RandomStream random(3);
  int emptied = 0;
  for (int path = 0; path < paths; ++path) {
    double level = battery.capacity * battery.initial_fraction;
    bool empty = false;
    for (int k = 0; k < 50 && !empty; ++k) {
      const double change = grid.drift * step + std::sqrt(step) * random.normal();
      const double reach = std::sqrt(change * change - 2 * step * std::log(random.uniform()));
      empty = level + (change - reach) / 2 <= 0;
      level += change - std::max(0.0, level + (change + reach) / 2 - battery.capacity);
    }
    emptied += empty;
  }
  const double risk = one_sided_risk(grid, battery);
  CHECK_THAT(emptied / double{paths}, WithinAbs(risk, 4 * std::sqrt(risk * (1 - risk) / paths)));
}

TEST_CASE("The bridge makes a simulation of ten steps unbiased") {
  const Microgrid<> grid{1.0, 5, -0.5};
  const Battery<> battery{12.0, 2.0 / 3};
  const auto [value, error] = simulate_risk(grid, battery, {.paths = 200'000, .steps = 10, .threads = 1});
  CHECK(error < 3e-4);
  CHECK_THAT(value, WithinAbs(exact_risk(grid, battery), 4 * error));
}

TEST_CASE("A sampled path has the model's start, drift and variance") {
  const std::vector<double> path = sample_path(Microgrid<>{2.0, 100, 3}, {50, 0.2}, 10'000, 4);
  REQUIRE(path.size() == 10'001);
  CHECK(path[0] == 10);
  std::vector<double> changes;
  for (std::size_t i = 1; i < path.size(); ++i) changes.push_back(path[i] - path[i - 1]);
  CHECK_THAT(math::mean(changes), WithinAbs(0.03, 0.008));
  CHECK_THAT(math::moments(changes).variance, WithinRel(0.04, 0.06));
}

TEST_CASE("Unit counts round up, but not on rounding error") {
  CHECK(unit_count(13.572, 1) == 14);
  CHECK(unit_count(13.0, 1) == 13);
  CHECK(unit_count(2.1, 0.3) == 7);
  CHECK(unit_count(2.1000001, 0.3) == 8);
  CHECK(unit_count(0.0, 1) == 0);
  CHECK(unit_count(1e-300, 1e300) == 1);
}

TEST_CASE("A window of charge enlarges the battery and moves its start") {
  const Storage<> storage{.soc_min = 0.2, .soc_max = 0.7};
  const Battery<> installed = installed_battery(Battery<>{10.0, 0.4}, storage);
  CHECK_THAT(installed.capacity, WithinRel(20.0, 1e-14));
  CHECK_THAT(installed.initial_fraction, WithinRel(0.4, 1e-14));
  CHECK_THAT(usable_battery(Battery<>{20.0, 0.6}, storage).initial_fraction, WithinRel(0.8, 1e-14));
  CHECK_THAT(default_initial_fraction(storage), WithinRel(0.45, 1e-14));
}
