#include <filesystem>

#include "headroom/operation.hpp"
#include "support/files.hpp"
#include "support/public_sites.hpp"

namespace headroom::test {
namespace {

// From an independent implementation in Python. Its learned policy is stochastic dynamic programming on the
// quantiles of the last four weeks, and its hindsight has a grid of 201 points.
struct ReferenceCosts {
  double load_following;
  double cycle_charging;
  double best_setpoint;
  double learned;
  double hindsight;
};

void check_costs(const operation::Site<>& site, const ReferenceCosts& reference) {
  CHECK_THAT(operate(site, operation::LoadFollowing{}).totals.cost,
             WithinRel(reference.load_following, 1e-9));
  CHECK_THAT(operate(site, operation::CycleCharging{0.8}).totals.cost,
             WithinRel(reference.cycle_charging, 1e-9));
  CHECK_THAT(operate(site, best_setpoint(site)).totals.cost, WithinAbs(reference.best_setpoint, 0.005));
  CHECK(operate(site, operation::Learned{}).totals.cost < reference.learned);
  CHECK_THAT(operate(site, operation::Hindsight{}).totals.cost, WithinRel(reference.hindsight, 1e-3));
}

TEST_CASE("real sites cost what a second implementation finds, and less when learned", "[records]") {
  const auto file = public_record(ouessant_file);
  if (!file) return;
  const std::filesystem::path folder = file->parent_path();
  check_costs(island(folder), {1850833.07735, 1633500.7230471, 1581931.88, 1541918.21, 1504012.45});
  check_costs(island_with_three_gensets(folder),
              {1066983.8017625, 1074650.691199446, 1005479.53, 995427.07, 981466.65});
  check_costs(solar_home(folder), {261.0214692307693, 261.0214692307693, 261.02, 232.96, 168.36});
}

TEST_CASE("the solar home bench gives Haessig's costs for the rule and for perfect foresight", "[records]") {
  const auto file = public_record(ouessant_file);
  if (!file) return;
  const operation::Site<> site = solar_home(file->parent_path());
  const operation::Options bench{.steps = solar_home_bench(site)};
  CHECK_THAT(operate(site, operation::LoadFollowing{}, bench).totals.cost / 30, WithinAbs(0.5633, 1e-4));
  CHECK_THAT(operate(site, operation::Hindsight{}, bench).totals.cost / 30, WithinAbs(0.3537, 5e-4));
}

TEST_CASE("day-ahead wind forecasts make a site cheaper", "[records][slow]") {
  const auto file = public_record(ouessant_file);
  if (!file) return;
  for (const auto& [plant, rated] : rts_wind_plants) {
    for (const double step_hours : {1.0, 1.0 / 12}) {
      CAPTURE(plant, step_hours);
      const operation::Site<> site = windy_island(file->parent_path(), plant, rated, step_hours);
      CHECK(operate(site, operation::Learned{}).totals.cost <
            operate(site, operation::Learned{.use_forecasts = false}).totals.cost);
    }
  }
}

}  // namespace
}  // namespace headroom::test
