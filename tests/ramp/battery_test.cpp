#include "ramp/fixtures.hpp"

using namespace headroom;
using namespace headroom::test;

namespace {

constexpr ramp::Technology<> lossless{
    .min_soc = 0, .max_soc = 1, .charge_efficiency = 1, .discharge_efficiency = 1};

// The steps on which `delivered` breaks the limit, found without the library's window.
std::size_t recount_violations(const series::Series<double>& record, const std::vector<double>& delivered,
                               double down, double up, std::size_t window) {
  std::size_t count = 0;
  for (const series::Segment& segment : record.segments) {
    for (std::size_t i = 0; i < segment.size; ++i) {
      bool broken = false;
      for (std::size_t back = 1; back <= std::min(window, i); ++back) {
        const double change = delivered[segment.offset + i] - delivered[segment.offset + i - back];
        broken = broken || change < -down - 1e-12 || change > up + 1e-12;
      }
      count += broken ? 1 : 0;
    }
  }
  return count;
}

}  // namespace

TEST_CASE("ramp: an ample battery without a pull does what the replay does") {
  const auto record = gusty_plant(5000, 1);
  const ramp::Limit<> limit{.down = 3, .up = 4, .interval_hours = 3.0 / 60};
  const auto run = ramp::smooth(record, limit, {.power = 1000, .energy = 1e6}, {.gain = 0});
  const auto ideal = ramp::replay(record, limit);
  CHECK(run.performance.compliance == 1);
  CHECK(std::ranges::equal(run.battery, ideal.power,
                           [](double a, double b) { return std::abs(a - b) < 1e-11; }));
}

TEST_CASE("ramp: each violation goes to power, an empty battery or a full one") {
  const ramp::Limit<> limit{.down = 2, .up = 2};
  const auto fall = hourly({10, 0});
  const auto rise = hourly({0, 10});
  CHECK(ramp::smooth(fall, limit, {7, 100, lossless}).performance.violations.power == 1);
  CHECK(ramp::smooth(rise, limit, {7, 100, lossless}).performance.violations.power == 1);
  CHECK(ramp::smooth(fall, limit, {8, 15, lossless}).performance.violations.empty == 1);
  CHECK(ramp::smooth(rise, limit, {8, 15, lossless}).performance.violations.full == 1);
  CHECK(ramp::smooth(fall, limit, {8, 16, lossless}).performance.violations.total() == 0);

  // The same 8 in store no longer do once a fifth is lost on the way out.
  const auto lossy = ramp::smooth(fall, limit, {8, 16, {0, 1, 1, 0.8}});
  CHECK(lossy.performance.violations.empty == 1);
  CHECK_THAT(lossy.delivered[1], WithinRel(6.4, 1e-14));
  CHECK_THAT(lossy.performance.energy.lost, WithinRel(1.6, 1e-14));
  CHECK_THAT(lossy.performance.cycles_per_year, WithinRel(0.25 * 8760 / 2, 1e-14));

  const auto curtailed = ramp::smooth(rise, limit, {3, 100, lossless}, {.curtail = true});
  CHECK(curtailed.performance.compliance == 1);
  CHECK(curtailed.performance.energy.curtailed == 5);
}

TEST_CASE("ramp: the pull brings the battery back to rest, but not from the grid") {
  std::vector<double> values(60, 5);
  values[0] = 10;
  const ramp::Controller<> controller{.gain = 0.5, .resting_soc = 0.7};
  const auto run = ramp::smooth(hourly(values), {.down = 2, .up = 2}, {5, 20}, controller);
  CHECK(run.soc[2] < 0.5);
  CHECK_THAT(run.soc.back(), WithinAbs(0.7, 1e-9));
  CHECK(run.performance.compliance == 1);
  CHECK(std::ranges::min(ramp::smooth(hourly({4, 0, 0, 0, 0}), {.down = 2}, {5, 20}, controller).delivered) ==
        0);
}

TEST_CASE("ramp: for random batteries energy balances, bounds hold and violations recount") {
  math::RandomStream random(11);
  for (std::uint64_t trial = 0; trial < 60; ++trial) {
    CAPTURE(trial);
    const auto record = with_gap(gusty_plant(1500, trial), 700);
    const std::size_t window = trial % 3 == 0 ? 5 : 1;
    const ramp::Limit<> limit{1 + 5 * random.uniform(), 1 + 5 * random.uniform(),
                              static_cast<double>(window) / 60};
    const ramp::Technology<> cells{0.3 * random.uniform(), 1 - 0.3 * random.uniform(),
                                   1 - 0.3 * random.uniform(), 1 - 0.3 * random.uniform()};
    const ramp::Battery<> battery{30 * random.uniform(), 3 * random.uniform(), cells};
    const auto run = ramp::smooth(record, limit, battery,
                                  {.gain = 80 * square(random.uniform()), .curtail = trial % 2 == 0});

    const auto& energy = run.performance.energy;
    CHECK_THAT(energy.delivered + energy.curtailed + energy.lost + energy.stored,
               WithinRel(energy.generated, 1e-13));
    CHECK_THAT(energy.delivered, WithinRel(math::mean(run.delivered) * 25, 1e-13));
    CHECK(energy.lost >= 0);
    CHECK((trial % 2 == 0 || energy.curtailed == 0));
    double soc = run.soc[0];
    double worst = 0;
    for (std::size_t i = 0; i < run.soc.size(); ++i) {
      const double power = run.battery[i];
      soc -= (power > 0 ? power / cells.discharge_efficiency : power * cells.charge_efficiency) / 60 /
             battery.energy;
      worst = std::max({worst, std::abs(soc - run.soc[i]), cells.min_soc - soc, soc - cells.max_soc,
                        std::abs(power) - battery.power});
    }
    CHECK(worst < 1e-11);
    CHECK(run.performance.violations.total() ==
          recount_violations(record, run.delivered, *limit.down, *limit.up, window));
  }
}

TEST_CASE("ramp: the frontier of one fall is known") {
  // Falling from 10 by 2 a step takes 8, 6, 4 and 2 from the battery.
  const auto result =
      ramp::frontier(hourly({10, 0, 0, 0, 0, 0}), {.down = 2}, {.compliance = 1, .technology = lossless});
  CHECK_THAT(result.cheapest.battery.power, WithinRel(8, 0.006));
  CHECK_THAT(result.cheapest.battery.energy, WithinRel(20, 0.003));
  CHECK(result.cheapest.performance.compliance == 1);
  CHECK_THAT(result.compliance_without_battery, WithinRel(0.8, 1e-15));
}

TEST_CASE("ramp: each point of a frontier complies, is tight, and no gain on a fine grid beats it",
          "[slow]") {
  const auto record = gusty_plant(8000, 8);
  const ramp::Limit<> limit{.down = 5, .up = 5, .interval_hours = GENERATE(0.0, 3.0 / 60)};
  const auto result = ramp::frontier(record, limit, {.compliance = 0.98, .energy_cost = 3, .points = 6});
  REQUIRE(result.points.size() >= 3);
  for (std::size_t i = 0; i < result.points.size(); ++i) {
    const auto& [battery, controller, cost, performance] = result.points[i];
    CHECK(performance.compliance >= 0.98);
    CHECK(ramp::smooth(record, limit, battery, controller).performance.compliance == performance.compliance);
    CHECK_THAT(cost, WithinRel(battery.power + 3 * battery.energy, 1e-15));
    CHECK(cost >= result.cheapest.cost);
    if (i == 0) continue;
    CHECK(battery.power > result.points[i - 1].battery.power);
    CHECK(battery.energy < result.points[i - 1].battery.energy);
  }
  const ramp::Battery<> smaller{result.cheapest.battery.power, 0.9 * result.cheapest.battery.energy};
  for (int step = 0; step < 60; ++step) {
    CHECK(ramp::smooth(record, limit, smaller, {.gain = 60 * std::pow(0.87, step)}).performance.compliance <
          0.98);
  }
}

TEST_CASE("ramp: a frontier may need no battery, or find none") {
  const auto record = gusty_plant(600, 9);
  const auto free = ramp::frontier(record, {.up = 1}, {.compliance = 1, .controller = {.curtail = true}});
  CHECK(free.cheapest.cost == 0);
  CHECK(free.cheapest.performance.energy.curtailed > 0);
  const auto none =
      ramp::frontier(hourly({10, 0, 0}), {.down = 1}, {.compliance = 1, .controller = {.resting_soc = 0.1}});
  CHECK(none.status == Status::infeasible);
  CHECK(none.points.empty());
  const auto fixed =
      ramp::frontier(record, {.down = 3}, {.controller = {.gain = 2}, .tune_gain = false, .points = 2});
  CHECK(fixed.cheapest.controller.gain == 2);
}

TEST_CASE("ramp: a frontier has the same bits on any number of threads, and can be cancelled", "[threads]") {
  const auto record = gusty_plant(600, 10);
  const auto one = ramp::frontier(record, {.down = 4, .up = 4}, {.points = 5, .threads = 1});
  const auto three = ramp::frontier(record, {.down = 4, .up = 4}, {.points = 5, .threads = 3});
  CHECK(std::ranges::equal(one.points, three.points, {}, &ramp::Design<>::cost, &ramp::Design<>::cost));
  CHECK_THROWS_AS(ramp::frontier(record, {.down = 4}, {.progress = [](double) { return false; }}), Cancelled);
}

TEST_CASE("ramp: the window of charge goes by either pair of names") {
  const auto lowest = [](const ramp::Technology<>& cells) {
    const auto soc = ramp::smooth(hourly({10, 0, 0, 0}), {.down = 2}, {8, 4, cells}).soc;
    return std::pair(soc.back(), soc.front());
  };
  ramp::Technology<> assigned;
  assigned.min_soc = 0.25;
  assigned.max_soc = 0.75;
  for (const auto& cells : {assigned, {.min_soc = 0.25, .max_soc = 0.75}, {.soc_min = 0.25, .soc_max = 0.75}})
    CHECK(lowest(cells) == std::pair(0.25, 0.75));
}
