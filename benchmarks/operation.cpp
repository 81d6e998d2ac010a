// The policies on public records: what they cost, how the stated risk holds, and how long they take.
#include "headroom/operation.hpp"

#include <cstddef>
#include <filesystem>
#include <iostream>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include "../tests/support/made_up_sites.hpp"
#include "../tests/support/public_sites.hpp"
#include "../tests/support/risk_replay.hpp"
#include "support/rows.hpp"

namespace {

using namespace headroom;
using operation::Hindsight;
using operation::Learned;
using operation::Site;

void print_costs(const std::string& name, const Site<>& site, const operation::Options& options = {}) {
  const double least = operate(site, Hindsight{}, options).totals.cost;
  const auto share = [&](auto policy) {
    return to_text(operate(site, policy, options).totals.cost / least, 5);
  };
  const bool forecasts = site.sources.front().forecast.has_value();
  std::cout << concat("policies| ", name, " | ", share(operation::LoadFollowing{}), " | ",
                      share(operation::CycleCharging{}), " | ", share(best_setpoint(site, options)), " | ",
                      share(Learned{.use_forecasts = false}), " | ", forecasts ? share(Learned{}) : "", " | ",
                      to_text(least, 7), " |\n");
}

// The outside command prints its seconds and its cost for the learned policy, then both for hindsight.
void race(const std::string& name, const Site<>& site) {
  const std::string command = bench::setting("HEADROOM_SITE_BASELINE");
  std::istringstream answer(command.empty() ? "" : bench::output_of(command + ' ' + name));
  const double least = operate(site, Hindsight{}).totals.cost;
  const auto compare = [&](const char* work, auto policy) {
    double cost = 0;
    const double ours = bench::seconds([&] { return cost = operate(site, policy).totals.cost; });
    double seconds = 0;
    double theirs = 0;
    if (answer >> seconds >> theirs) {
      bench::print_ratio(concat(work, ", ", name), {ours, cost / least - 1}, "numba",
                         {seconds, theirs / least - 1});
    }
  };
  compare("A learned year", Learned{});
  compare("A year with hindsight", Hindsight{});
}

// Gensets too small for the winter's load, so that there is a risk to state.
void print_risk(const std::filesystem::path& folder) {
  std::vector<test::RiskOutcome> outcomes;
  const auto add = [&](const Site<>& site) {
    const std::vector<test::RiskOutcome> more = test::replay_risk(site, 14, 23);
    outcomes.insert(outcomes.end(), more.begin(), more.end());
  };
  for (const double kw : {600, 750, 900}) {
    Site<> island = test::island(folder);
    island.plant.diesel.max_kw = kw;
    add(island);
  }
  for (const double kw : {0.0, 0.2, 0.4}) {
    Site<> home = test::solar_home(folder);
    home.plant.max_import_kw = kw;
    add(home);
  }
  for (const auto& [low, high] :
       {std::pair{0.0, 0.0}, {0.01, 0.1}, {0.1001, 0.3}, {0.3001, 0.7}, {0.7001, 1.0}, {0.0, 1.0}}) {
    const test::RiskSummary summary = test::summarise_risk(outcomes, low, high);
    std::cout << concat("risk| ", to_percent(low, 2), " to ", to_percent(high), " | ", summary.count, " | ",
                        to_percent(summary.stated), " | ", to_percent(summary.happened), " |\n");
  }
}

void print_growth(const std::string& size, double days, double step_hours) {
  const Site<> site = test::made_up_village(days, step_hours);
  bench::print_scaling("Learned policy", size,
                       bench::cost_of([&] { return operate(site, Learned{}).totals.cost; }));
  bench::print_scaling("Hindsight", size,
                       bench::cost_of([&] { return operate(site, Hindsight{}).totals.cost; }));
}

void time_a_decision() {
  constexpr int calls = 1000;
  const Site<> site = test::made_up_village(90);
  const operation::Policy<> policy = learn(site);
  operation::State<> state = next_state(site);
  const double seconds = bench::seconds([&] {
    for (int i = 0; i < calls; ++i) {
      state.soc = static_cast<double>(i) / calls;
      state.net_load_kw = i % 97;
      bench::keep(policy.decide(state));
    }
  });
  bench::print_time("One decision of a learned policy", seconds / calls);
}

}  // namespace

int main() {
  print_growth("A year of hours", 365, 1);
  print_growth("Ten years of hours", 3650, 1);
  print_growth("A year of minutes", 365, 1.0 / 60);
  time_a_decision();
  const std::filesystem::path folder = bench::public_records();
  if (folder.empty()) return 0;
  const Site<> home = test::solar_home(folder);
  for (const auto& [name, site] : {std::pair{"island", test::island(folder)},
                                   {"island-three-gensets", test::island_with_three_gensets(folder)},
                                   {"solar-home", home}}) {
    print_costs(name, site);
    race(name, site);
  }
  print_costs("solar-home, the bench's 30 days", home, {.steps = test::solar_home_bench(home)});
  for (const auto& [plant, rated_mw] : test::rts_wind_plants) {
    print_costs(concat("island with the wind of ", plant), test::windy_island(folder, plant, rated_mw, 1));
  }
  print_risk(folder);
}
