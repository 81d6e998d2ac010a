#include <bit>

#include "sizing/helpers.hpp"

namespace {

// Made at run time, where -ffast-math cannot fold them.
double from_bits(std::uint64_t bits) {
  const volatile std::uint64_t hidden = bits;
  return std::bit_cast<double>(std::uint64_t{hidden});
}
double not_a_number() { return from_bits(0x7ff8'0000'0000'0000); }
double infinity() { return from_bits(0x7ff0'0000'0000'0000); }

}  // namespace

TEST_CASE("The formulas name an argument that must be positive") {
  const Microgrid<> grid{1.0, 5};
  const Pair<> pair{1.0, 5, 1};
  for (const double bad : {not_a_number(), infinity(), 0.0, -1.0}) {
    CAPTURE(bad);
    for (const auto& entry :
         {std::pair{Microgrid<>{bad, 5}, "sigma is"}, std::pair{Microgrid<>{1.0, bad}, "horizon is"}}) {
      const Microgrid<>& wrong = entry.first;
      const Pair<> twin{wrong.sigma, wrong.horizon, 1};
      const char* const name = entry.second;
      CHECK_REJECTS(exact_risk(wrong, {10}), name);
      CHECK_REJECTS(union_risk(wrong, {10}), name);
      CHECK_REJECTS(published_risk(wrong, {10}), name);
      CHECK_REJECTS(one_sided_risk(wrong, {10}), name);
      CHECK_REJECTS(simulate_risk(wrong, {10}), name);
      CHECK_REJECTS(sample_path(wrong, {10}, 5, 0), name);
      CHECK_REJECTS(exact_capacity(wrong, 0.02), name);
      CHECK_REJECTS(union_capacity(wrong, 0.02), name);
      CHECK_REJECTS(published_capacity(wrong, 0.02), name);
      CHECK_REJECTS(one_sided_capacity(wrong, 0.02), name);
      CHECK_REJECTS(exact_risk(twin, 10), name);
      CHECK_REJECTS(simulate_risk(twin, 10), name);
      CHECK_REJECTS(sample_path(twin, 10, 5, 0), name);
      CHECK_REJECTS(exact_capacity(twin, 0.02), name);
      CHECK_REJECTS(published_capacity(twin, 0.02), name);
      CHECK_REJECTS(cheapest_pair(twin, 0.02, {1, 1}), name);
    }
    CHECK_REJECTS(exact_capacity(grid, bad), "sizing::exact_capacity: risk is");
    CHECK_REJECTS(union_capacity(grid, bad), "risk is");
    CHECK_REJECTS(published_capacity(grid, bad), "risk is");
    CHECK_REJECTS(one_sided_capacity(grid, bad), "risk is");
    CHECK_REJECTS(exact_horizon(grid, {10}, bad), "risk is");
    CHECK_REJECTS(one_sided_horizon(grid, {10}, bad), "risk is");
    CHECK_REJECTS(exact_capacity(pair, bad), "risk is");
    CHECK_REJECTS(published_capacity(pair, bad), "risk is");
    CHECK_REJECTS(exact_horizon(pair, 10, bad), "risk is");
    CHECK_REJECTS(capacity_curve(pair, std::vector{1.0}, bad), "risk is");
    CHECK_REJECTS(exact_capacity(grid, 0.02, {bad}), "initial_fraction is");
    CHECK_REJECTS(one_sided_capacity(grid, 0.02, {bad}), "initial_fraction is");
    CHECK_REJECTS(cheapest_pair(pair, 0.02, {bad, 1}), "costs.battery is");
    CHECK_REJECTS(cheapest_pair(pair, 0.02, {1, bad}), "costs.line is");
    CHECK_REJECTS(unit_count(10.0, bad), "unit is");
    CHECK_REJECTS(sharing_flow(1.0, 2, 1, bad), "step is");
  }
}

TEST_CASE("The formulas name other arguments out of range") {
  const Microgrid<> grid{1.0, 5};
  for (const double bad : {not_a_number(), -infinity(), -1.0}) {
    CHECK_REJECTS(exact_risk(grid, {bad}), "capacity is");
    CHECK_REJECTS(exact_risk(grid, {10, bad}), "initial_fraction is");
    CHECK_REJECTS(exact_horizon(grid, {bad}, 0.02), "capacity is");
    CHECK_REJECTS(exact_risk(Pair<>{1.0, 5, 1}, bad), "capacity is");
    CHECK_REJECTS(exact_risk(Pair<>{1.0, 5, bad}, 10), "line is");
    CHECK_REJECTS(capacity_curve(Pair<>{1.0, 5}, std::vector{1.0, bad}, 0.02), "lines[1] is");
    CHECK_REJECTS(sharing_flow(1.0, 2, bad), "line is");
    CHECK_REJECTS(unit_count(bad, 1), "capacity is");
    CHECK_REJECTS(installed_battery(Battery<>{1.0}, {.soc_min = bad}), "soc_min is");
    CHECK_REJECTS(usable_battery(Battery<>{1.0}, {.charge_efficiency = bad}), "charge_efficiency is");
    CHECK_REJECTS(default_initial_fraction(Storage<>{.soc_max = bad}), "soc_max is");
  }
  CHECK_REJECTS(exact_capacity(grid, 1), "risk is 1, but must be strictly between 0 and 1");
  CHECK_REJECTS(exact_capacity(grid, 1e-300), "at least");
  CHECK_REJECTS(exact_capacity(Microgrid<>{1.0, 5, not_a_number()}, 0.02), "drift is");
  CHECK_REJECTS(exact_capacity(Microgrid<>{1e-9, 5, 1e12}, 0.02), "drift * sqrt(horizon) / sigma");
  CHECK_REJECTS(exact_capacity(Microgrid<>{1e308, 1}, 0.02), "the capacity needed");
  CHECK_REJECTS(published_capacity(Microgrid<>{1.0, 5, 1}, 0.02), "drift is 1, but must be 0");
  CHECK_REJECTS(unit_count(1e12, 1e-9), "capacity / unit");
  CHECK_REJECTS(usable_battery(Battery<>{1.0, 0.05}, {.soc_min = 0.1}), "initial_fraction is 0.05");
  CHECK_REJECTS(capacity_curve(Pair<>{1.0, 5}, std::vector<double>{}, 0.02), "the size of lines");
  CHECK_REJECTS(simulate_risk(grid, {10}, {.paths = max_simulated_paths + 1}), "paths is");
  CHECK_REJECTS(simulate_risk(grid, {10}, {.steps = 0}), "steps is 0");
}

TEST_CASE("The formulas answer extreme valid input") {
  const double width = 2 * std::sqrt(5.0) * math::normal_tail_quantile(2.5e-16);
  for (const double scale : {1e-9, 1e12}) {
    CHECK_THAT(exact_capacity(Microgrid<>{scale, 5}, 1e-15).capacity, WithinRel(scale * width, 1e-12));
    CHECK_THAT(one_sided_capacity(Microgrid<>{scale, 5}, 1e-15).capacity,
               WithinRel(scale * width / 2, 1e-12));
    CHECK_THAT(exact_capacity(Pair<>{scale, 5, infinity()}, 1e-15).capacity,
               WithinRel(scale * width / std::sqrt(2.0), 1e-9));
    CHECK_THAT(exact_horizon(Pair<>{scale, 5, infinity()}, scale * width / std::sqrt(2.0), 1e-15),
               WithinRel(5.0, 1e-9));
    CHECK_THAT(exact_horizon(Microgrid<>{1.0}, {width * scale}, 1e-15), WithinRel(5 * scale * scale, 1e-11));
  }
  for (const double drift : {-1e11, 1e11}) {
    CHECK_THAT(exact_capacity(Microgrid<>{1.0, 5, drift}, 0.02).capacity, WithinRel(5e11, 1e-10));
  }
  CHECK_THAT(one_sided_capacity(Microgrid<>{1.0, 5, -1e11}, 0.02).capacity, WithinRel(5e11, 1e-10));
  CHECK(one_sided_horizon(Microgrid<>{1.0, 0, 10}, {100, 1}, 0.02) > 1e20);
  CHECK_THAT(exact_risk(Microgrid<>{1.0, 5}, exact_capacity(Microgrid<>{1.0, 5}, 1 - 1e-9)),
             WithinAbs(1 - 1e-9, 1e-14));
  for (const auto& [capacity, risk] : {std::pair{0.0, 1.0}, std::pair{1e-300, 1.0}, std::pair{1e300, 0.0}}) {
    CHECK_THAT(exact_risk(Microgrid<>{1e-9, 5, 1e-9}, {capacity}), WithinAbs(risk, 1e-14));
    CHECK_THAT(one_sided_risk(Microgrid<>{1e-9, 5, 1e-9}, {capacity}), WithinAbs(risk, 1e-14));
    CHECK_THAT(exact_risk(Pair<>{1e-9, 5, 1}, capacity), WithinAbs(risk, 1e-14));
  }
  for (const double line : {0.0, 3.0, 30.0, 1e9}) {  // Down to where the risk underflows.
    for (const double capacity : {100.0, 116.0, 120.0, 123.0, 160.0})
      CHECK(exact_risk(Pair<>{1.0, 5, line}, capacity) < 1e-100);
  }
  CHECK(exact_horizon(Microgrid<>{1.0}, {10, 1}, 0.02) == 0);
  CHECK(cheapest_pair(Pair<>{1.0, 5}, 0.02, {1e12, 1e-9}).line > 1e6);
}

TEST_CASE("The functions of a record name what is wrong with it") {
  const series::Series<> good = autoregressive_record(50, 0.5, 1);
  const auto all_reject = [](const series::Series<>& record, double horizon, const char* part) {
    CHECK_REJECTS(record_capacity(record, horizon, 0.1), part);
    CHECK_REJECTS(recommended_capacity(record, horizon, 0.1), part);
    CHECK_REJECTS(miss_rate(record, horizon, {10}), part);
    CHECK_REJECTS(window_capacities(record, horizon), part);
    CHECK_REJECTS(window_path(record, horizon, 0, {10}), part);
    CHECK_REJECTS(fit_microgrid(record, horizon), part);
    CHECK_REJECTS(fit_by_scale(record, horizon), part);
    CHECK_REJECTS(breakdown(record, horizon, 0.1, {10}), part);
    CHECK_REJECTS(power_rating(record, horizon, 0.1), part);
    CHECK_REJECTS(hold_out(record, horizon, 0.1), part);
    CHECK_REJECTS(fit_network<double>({record}, {}, horizon), part);
  };
  all_reject({}, 5, "record is empty");
  all_reject(good, 0.5, "at least the record's step");
  all_reject(good, 51, "longest stretch without a gap, 50 hours");
  for (const double bad : {not_a_number(), infinity(), 0.0, -1.0}) {
    all_reject(good, bad, "horizon is");
    CHECK_REJECTS(record_capacity(good, 5, bad), "risk is");
    CHECK_REJECTS(recommended_capacity(good, 5, bad), "risk is");
    CHECK_REJECTS(record_horizon(good, {10}, bad), "risk is");
    CHECK_REJECTS(recommended_horizon(good, {10}, bad), "risk is");
    CHECK_REJECTS(recommended_capacity(good, 5, 0.1, {.confidence = bad}), "confidence is");
    CHECK_REJECTS(record_capacity(good, 5, 0.1, {.initial_fraction = bad}), "initial_fraction is");
    CHECK_REJECTS(miss_rate(good, 5, {10}, {.discharge_efficiency = bad}), "discharge_efficiency is");
  }
  series::Series<> broken = good;
  broken.values[7] = not_a_number();
  all_reject(broken, 5, "record[7] is");
  broken.values[7] = 1e300;
  all_reject(broken, 5, "a value of record is 1e+300");
  broken.values.assign(50, 0);
  CHECK_REJECTS(fit_microgrid(broken, 5), "zero throughout");
  CHECK(recommended_capacity(broken, 5, 0.1).capacity == 0);
  CHECK(record_capacity(broken, 5, 0.1).capacity == 0);
  CHECK_REJECTS(window_path(good, 5, 46, {10}), "index is 46");
  CHECK_REJECTS(surplus(good, autoregressive_record(49, 0.5, 1)), "series::align");
  CHECK_REJECTS(surplus(good, {.generation_scale = not_a_number()}), "generation_scale is");
  for (const double horizon : {1.0, 48.0, 50.0}) {
    for (const double risk : {1e-15, 1 - 1e-15}) {
      const Recommendation<> found = recommended_capacity(good, horizon, risk);
      CHECK(is_finite(found.interval.upper));
      CHECK(found.capacity >= record_capacity(good, horizon, risk).capacity);
    }
  }
}

TEST_CASE("The functions of a network name what is wrong with it") {
  const Network<> good{{{1}, {2}}, {{0, 1, 1}}, {}, 5};
  const auto rejects = [&](auto change, const char* part) {
    Network<> network = good;
    change(network);
    CHECK_REJECTS(network_capacity(network, 0.02), part);
  };
  for (const double bad : {not_a_number(), -infinity(), -1.0}) {
    rejects([&](auto& network) { network.sites[1].sigma = bad; }, "sites[1].sigma is");
    rejects([&](auto& network) { network.sites[1].share = bad; }, "sites[1].share is");
    rejects([&](auto& network) { network.lines[0].limit = bad; }, "lines[0].limit is");
    rejects([&](auto& network) { network.horizon = bad; }, "horizon is");
    rejects([&](auto& network) { network.correlation = math::Matrix<>::Constant(2, 2, bad); },
            "correlation(0, 0) is");
    CHECK_REJECTS(network_capacity(good, bad), "risk is");
    CHECK_REJECTS(network_capacity(good, 0.02, {.tolerance = bad}), "tolerance is");
    CHECK_REJECTS(sharing_flows<double>({1, 2}, {3, bad}, good.lines, 1), "capacities[1] is");
  }
  rejects([](auto& network) { network.sites.clear(); }, "the size of sites is 0");
  rejects([](auto& network) { network.sites.resize(max_sites + 1); }, "at most 500");
  rejects([](auto& network) { network.sites[1].share = 1; }, "every site or at none");
  rejects([](auto& network) { network.lines[0].to = 2; }, "lines[0].to is 2");
  rejects([](auto& network) { network.lines[0].to = 0; }, "another site");
  rejects([](auto& network) { network.correlation = math::Matrix<>::Identity(3, 3); }, "3 by 3");
  rejects([](auto& network) { network.correlation = math::Matrix<>{{1, 2}, {2, 1}}; },
          "correlation(0, 1) is 2");
  const Network<> opposed{{{1}, {1}, {1}}, {}, math::uniform_correlation(3, -0.9), 5};
  CHECK_REJECTS(network_capacity(opposed, 0.02), "the least eigenvalue of correlation");
  CHECK_REJECTS(network_capacity(good, 1e-15), "for a simulation of 4000000 paths");
  CHECK_REJECTS(network_capacity(good, 0.02, {.steps = max_network_steps + 1}), "steps is");
  CHECK_REJECTS(sharing_flows<double>({1, 2}, {3}, good.lines, 1), "the size of capacities");
  const series::Series<> record = autoregressive_record(50, 0.5, 1);
  CHECK_REJECTS(replay_network(good, {record}, 0.1), "the size of records is 1");
  CHECK_REJECTS(replay_network(good, {record, autoregressive_record(40, 0.5, 1)}, 0.1),
                "records[1] is on other times");

  const auto total = [](double scale, double limit) {
    return network_capacity(Network<>{{{scale}, {2 * scale}}, {{0, 1, limit}}, {}, 5}, 0.2,
                            {.tolerance = 0.3, .steps = 32, .threads = 1})
               .total /
           scale;
  };
  for (const double scale : {1e-9, 1e12}) CHECK_THAT(total(scale, scale), WithinRel(total(1, 1), 1e-6));
  CHECK_THAT(total(1, infinity()),
             WithinRel(exact_capacity(Microgrid<>{std::sqrt(5.0), 5}, 0.2).capacity, 1e-12));
}
