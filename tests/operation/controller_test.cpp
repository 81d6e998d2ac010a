#include <cstddef>
#include <vector>

#include "headroom/operation.hpp"
#include "support/catch.hpp"
#include "support/made_up_sites.hpp"
#include "support/risk_replay.hpp"

namespace headroom::test {
namespace {

TEST_CASE("a policy from learn decides as the replay does until that plans anew") {
  const operation::Site<> site = made_up_village(31, GENERATE(1.0, 0.25));
  const std::size_t first = site.steps() / 31 * 30;
  const operation::Options night{.steps = {first, first + site.steps() / 31 / 4}, .trace = true};
  const operation::Policy<> policy = learn(site, {}, first);
  CHECK(policy.days() == 28);
  const auto own =
      operate(site, [&](const operation::State<>& state) { return policy.decide(state); }, night);
  const auto replayed = operate(site, operation::Learned{}, night);
  CHECK(own.totals.fuel > 0);
  CHECK(own.totals.cost == replayed.totals.cost);
  CHECK(own.trace.back().soc == replayed.trace.back().soc);
}

TEST_CASE("a policy learned once beats the rules for weeks") {
  const operation::Site<> site = made_up_village(90);
  const operation::Options later{.steps = {.first = std::size_t{24} * 45}};
  const operation::Policy<> policy = learn(site, {}, later.steps.first);
  const auto controller = [&](const operation::State<>& state) { return policy.decide(state); };
  CHECK(operate(site, controller, later).totals.cost <
        operate(site, best_setpoint(site, later), later).totals.cost);
}

TEST_CASE("without a past the policy is a rule, and gives no risk and no table") {
  const operation::Site<> site = made_up_village(1);
  const operation::Policy<> policy = learn(site);
  CHECK(policy.days() == 0);
  CHECK(policy.decide({.soc = 0.1, .net_load_kw = 50}).diesel_kw == 140);
  CHECK(!unserved_risk(policy, next_state(site)));
  CHECK_REJECTS(thresholds(policy), "too short");
}

TEST_CASE("the next state follows the record") {
  operation::Site<> site = made_up_village(3.25);
  site.prices.by_hour.assign(24, 0.1);
  site.prices.by_hour[6] = 0.4;
  const operation::State<> state = next_state(site);
  CHECK(state.time == series::add_hours({}, 78));
  CHECK(state.price == 0.4);
  CHECK(state.load_kw == site.load_kw.values[54]);
}

TEST_CASE("the table's thresholds are where the policy starts and stops") {
  const operation::Policy<> policy = learn(made_up_village(40));
  const std::vector<operation::Thresholds<>> table = thresholds(policy);
  REQUIRE(table.size() == 24);
  CHECK(!table[12].start_soc);  // The sun carries the load.
  const operation::Thresholds<>& evening = table[20];
  REQUIRE((evening.start_soc && evening.stop_soc));
  CHECK(*evening.start_soc < *evening.stop_soc);
  const auto runs = [&](double soc, int running) {
    return policy.decide({series::add_hours({}, 24 * 50 + 20), soc, evening.net_load_kw, running}).running >
           0;
  };
  CHECK(runs(*evening.start_soc, 0));
  CHECK(!runs(*evening.start_soc + 0.01, 0));
  CHECK(runs(*evening.stop_soc - 0.01, 1));
  CHECK(!runs(*evening.stop_soc, 1));
}

TEST_CASE("the risk is certain or nil where the plant leaves no doubt") {
  operation::Site<> site = made_up_village(30);
  site.plant.diesel.start_cost = 0;
  site.plant.lost_load_per_kwh = 1e6;
  operation::State<> state = next_state(site);
  state.net_load_kw = 60;
  const operation::Risk<> ample = *unserved_risk(learn(site), state);
  CHECK(ample.probability == 0);
  CHECK_THAT(ample.upper, WithinAbs(2.7055 / (28 + 2.7055), 1e-4));  // z^2 / (n + z^2)
  site.plant.diesel = {};
  CHECK(unserved_risk(learn(site), state)->probability == 1);
  state.time += std::chrono::hours(2);
  CHECK_REJECTS(unserved_risk(learn(site), state), "state.time");
}

TEST_CASE("the risk holds in replay", "[slow]") {
  operation::Site<> site = made_up_village(330, GENERATE(1.0, 0.25));
  site.plant.diesel.max_kw = 42;
  site.plant.battery.energy_kwh = 700;
  const std::vector<RiskOutcome> outcomes = replay_risk(site, 30, 23);
  const RiskSummary all = summarise_risk(outcomes, 0, 1);
  CHECK(all.happened > 0.1);
  CHECK_THAT(all.stated, WithinAbs(all.happened, 0.05));
  CHECK(summarise_risk(outcomes, 0, 0.05).happened < 0.05);
  CHECK(summarise_risk(outcomes, 0.5, 1).happened > 0.6);
}

}  // namespace
}  // namespace headroom::test
