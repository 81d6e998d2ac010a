#include <functional>
#include <limits>
#include <vector>

#include "headroom/operation.hpp"
#include "support/catch.hpp"
#include "support/made_up_sites.hpp"

namespace headroom::test {
namespace {

TEST_CASE("a bad site is refused with the name of its field") {
  const auto refuses = [](const char* part, const std::function<void(operation::Site<>&)>& spoil) {
    operation::Site<> site = made_up_village(2);
    spoil(site);
    CHECK_REJECTS(operate(site, operation::LoadFollowing{}), part);
    CHECK_REJECTS(operate(site, operation::Learned{}), part);
    CHECK_REJECTS(operate(site, operation::Hindsight{}), part);
    CHECK_REJECTS(learn(site), part);
  };
  const double nan = std::numeric_limits<double>::quiet_NaN();
  refuses("load_kw is empty", [](auto& site) { site.load_kw = {}; });
  refuses("load_kw[3]", [&](auto& site) { site.load_kw.values[3] = nan; });
  refuses("from a second to 24 hours", [](auto& site) { site.load_kw.step_hours = 48; });
  refuses("out of order", [](auto& site) { site.load_kw.segments = {{0, 24}, {24, 24}}; });
  refuses("the size of sources[1].per_kw", [](auto& site) { site.sources[1].per_kw.pop_back(); });
  refuses("sources[0].per_kw[5]", [](auto& site) { site.sources[0].per_kw[5] = 1e11; });
  refuses("sources[0].size_kw", [](auto& site) { site.sources[0].size_kw = -1; });
  refuses("load_forecast.issued_hour", [](auto& site) { site.load_forecast = {site.load_kw, 25}; });
  refuses("prices.by_hour", [](auto& site) { site.prices.by_hour = {1, 2}; });
  refuses("prices.by_step", [](auto& site) { site.prices.by_step = {1, 2}; });
  refuses("battery.energy_kwh", [&](auto& site) { site.plant.battery.energy_kwh = nan; });
  refuses("battery.charge_efficiency is 95", [](auto& site) { site.plant.battery.charge_efficiency = 95; });
  refuses("battery.initial_soc", [](auto& site) { site.plant.battery.soc_min = 0.6; });
  refuses("diesel.min_load is 30", [](auto& site) { site.plant.diesel.min_load = 30; });
  refuses("diesel.count", [](auto& site) { site.plant.diesel.count = 33; });
  refuses("reserve_share", [](auto& site) { site.plant.reserve_share = 10; });
}

TEST_CASE("bad steps, setpoints, states and actions are refused") {
  const operation::Site<> site = made_up_village(3);
  const double nan = std::numeric_limits<double>::quiet_NaN();
  CHECK_REJECTS(operate(site, operation::CycleCharging{80}), "setpoint is 80");
  CHECK_REJECTS(operate(site, operation::Hindsight{}, {.steps = {0, 73}}), "steps.end");
  CHECK_REJECTS(operate(site, operation::Learned{}, {.steps = {72}}), "steps.first");
  CHECK_REJECTS(steps_between(site, series::add_hours({}, 100), {}), "the selection is empty");
  CHECK_REJECTS(learn(site).decide({.soc = 50}), "state.soc is 50");
  CHECK_REJECTS(learn(site).decide({.net_load_kw = nan}), "state.net_load_kw");
  CHECK_REJECTS(learn(site).decide({.running = 2}), "state.running");
  CHECK_REJECTS(operation::step<double>(site.plant, 1, {}, {1, nan, 0}), "diesel_kw");
  CHECK_REJECTS(per_year(operation::Totals<>{}), "totals.hours");
}

TEST_CASE("progress rises to 1 and can cancel") {
  const operation::Site<> site = made_up_village(100);
  const auto check = [&](auto policy) {
    std::vector<double> seen;
    operate(site, policy, {.progress = [&](double done) { return seen.push_back(done), true; }});
    CHECK(seen.size() > 2);
    CHECK(std::is_sorted(seen.begin(), seen.end()));
    CHECK(seen.back() == 1);
    CHECK_THROWS_AS(operate(site, policy, {.progress = [](double done) { return done < 0.5; }}), Cancelled);
  };
  check(operation::LoadFollowing{});
  check(operation::Learned{});
  check(operation::Hindsight{});
}

}  // namespace
}  // namespace headroom::test
