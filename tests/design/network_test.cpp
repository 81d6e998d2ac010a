#include "headroom/design/network.hpp"

#include <cmath>
#include <cstddef>

#include "headroom/series/transform.hpp"
#include "support/catch.hpp"
#include "support/villages.hpp"

namespace headroom::test::connected_designs {

using namespace design;

const NetworkOptions quick{{.years = 32}};

// A year in steps of six hours, which is short to run and needs no repeating.
Villages coarse_villages(std::size_t count, bool ring = false) {
  Villages all = made_up_villages(count, 365, ring);
  for (operation::Member<>& member : all.network.sites) {
    series::Series<> source = member.site.load_kw;
    source.values = member.site.sources[0].per_kw;
    member.site.sources[0].per_kw = series::resample(source, 6).values;
    member.site.load_kw = series::resample(member.site.load_kw, 6);
  }
  return all;
}

TEST_CASE("a line is built up to the price at which it pays, and costs what its terms say") {
  auto [network, project] = coarse_villages(2);
  project.lines[0].upkeep_per_year = 500;
  project.lines[0].life_years = 15;
  const NetworkResult best = solve(network, project, {quick.sites, true});
  const LineResult& line = best.lines[0];
  REQUIRE(best.status == Status::converged);
  REQUIRE(line.max_kw > 0);
  // Bought at 0 and at 15 years, with two thirds of a life left at 20.
  const double per_capital = 1 + std::pow(1.08, -15) - 2.0 / 3 * std::pow(1.08, -20);
  CHECK_THAT(
      line.net_present_cost,
      WithinRel((20'000 + 100 * line.max_kw) * per_capital + 500 * (1 - std::pow(1.08, -20)) / 0.08, 1e-12));
  CHECK_THAT(*best.saving(), WithinRel((*line.worth - 20'000) * per_capital, 1e-9));
  REQUIRE(line.by_size.size() == 5);
  for (const LineSize& size : line.by_size)
    CHECK(size.net_present_cost >= best.net_present_cost * (1 - 1e-9));

  const operation::NetworkRun<> run = operate(as_designed(network, best));
  CHECK_THAT(run.lines[0].year.forward_kwh, WithinRel(line.year.forward_kwh, 1e-9));
  for (std::size_t i = 0; i < 2; ++i) {
    CHECK_THAT(run.sites[i].year.unserved_kwh, WithinRel(best.sites[i].year.unserved_kwh, 1e-9));
    CHECK(run.sites[i].year.unserved_kwh <= 0.01 * run.sites[i].year.load_kwh);
  }

  project.lines[0].fixed_capital = 0.99 * *line.worth;
  CHECK(solve(network, project, quick).lines[0].max_kw > 0);
  project.lines[0].fixed_capital = 1.01 * *line.worth;
  const NetworkResult dear = solve(network, project, {{.years = 32, .threads = 1}});
  CHECK(dear.lines[0].max_kw == 0);
  CHECK(dear.saving() == 0);
  CHECK_THAT(*dear.lines[0].worth, WithinRel(*line.worth, 1e-12));
}

TEST_CASE("a line of size zero gives each site's own design, and a free one that of the merged site") {
  auto [network, project] = coarse_villages(2);
  project.lines[0] = {};
  const NetworkResult apart = solve(network, project, quick);
  for (std::size_t i = 0; i < 2; ++i)
    CHECK(apart.sites[i].design == solve(network.sites[i].site, project.sites[i], quick.sites).design);
  CHECK(!apart.lines[0].worth);

  // With no load to go unserved, the two limits are one.
  network.lines[0] = {.from = 0, .to = 1, .max_kw = 1e9};
  for (Project& own : project.sites) own.limits.unserved_share = 0;
  // Each site keeps the controller of its own design, which with a genset is not quite that of the merged
  // site.
  const bool has_genset = GENERATE(false, true);
  if (has_genset) project.sites[0].diesel = {.max_kw = Range{0, 300}, .capital_per_kw = 450};
  operation::Site<> merged = network.sites[0].site;
  Project both = project.sites[0];
  merged.sources.push_back(network.sites[1].site.sources[0]);
  both.sources.push_back(project.sites[1].sources[0]);
  for (std::size_t t = 0; t < merged.steps(); ++t)
    merged.load_kw.values[t] += network.sites[1].site.load_kw.values[t];
  CHECK_THAT(solve(network, project, quick).net_present_cost,
             WithinRel(solve(merged, both, quick.sites).costs.net_present_cost, has_genset ? 0.01 : 0.003));
}

TEST_CASE("a ring leaves out a line that is too dear", "[slow]") {
  auto [network, project] = coarse_villages(3, true);
  project.lines[2].fixed_capital = 1e6;
  const NetworkResult best = solve(network, project, quick);
  CHECK(best.lines[0].max_kw > 0);
  CHECK(best.lines[1].max_kw > 0);
  CHECK(best.lines[2].max_kw == 0);
  CHECK(*best.lines[2].worth < 1e6);
  CHECK(*best.saving() > 0);
}

TEST_CASE("each connected site keeps its own limit with its probability, as loads grow and batteries age",
          "[slow]") {
  auto [network, project] = coarse_villages(2);
  project.sites[0].probability.unserved_share = 0.9;
  project.sites[0].growth_per_year = 0.01;
  project.sites[1].limits.unserved_share = 0.05;
  project.sites[1].battery.ageing = Ageing{};
  // The search runs on the first 64 years.
  const NetworkResult best = solve(network, project, {{.years = GENERATE(32U, 128U)}});
  REQUIRE(best.usable());
  REQUIRE(best.lines[0].max_kw > 0);
  CHECK(*best.sites[0].other_years.probability.unserved_share >= 0.9);
  CHECK(*best.sites[0].other_years.probability.unserved_share < 1);
  CHECK(best.sites[0].hardest_year == 20);
  CHECK(best.sites[1].hardest.unserved_share <= 0.05);
}

TEST_CASE("a village without a source needs the line to its neighbour's grid, and a reserve for blackouts") {
  auto [network, project] = coarse_villages(2);
  for (std::size_t i = 0; i < 2; ++i) {
    network.sites[i].site.sources.clear();
    project.sites[i].sources.clear();
  }
  operation::Site<>& town = network.sites[0].site;
  town.plant.max_import_kw = 500;
  town.prices.by_hour = {0.2};
  town.utility.available.resize(town.steps());
  for (std::size_t t = 0; t < town.steps(); ++t) town.utility.available[t] = t % 10 != 9;
  project.sites[0] = {.limits = {.unserved_share = 1}};
  const NetworkResult best = solve(network, project, quick);
  REQUIRE(best.usable());
  CHECK(best.lines[0].is_needed);
  CHECK(!best.apart_cost);
  CHECK(best.sites[1].design.tuned->reserve_soc > 0.5);
  CHECK(best.sites[1].service.renewable_share < 1e-9);

  project.lines[0].max_kw = Range{0, 10};
  CHECK_THAT(solve(network, project, quick).message, mentions("At village2: No size"));
}

TEST_CASE("a connected site keeps its backup without its lines") {
  auto [network, project] = coarse_villages(2);
  project.sites[1].backup = Backup{.outage = {.hours = 12}, .probability = 0.9};
  const NetworkResult best = solve(network, project, quick);
  REQUIRE(best.lines[0].max_kw > 0);
  CHECK(*best.sites[1].outage_probability >= 0.9);
  CHECK(best.sites[1].design.sizes.energy_kwh > 0);
}

TEST_CASE("a bad project of connected sites is refused with its cause") {
  auto [network, project] = made_up_villages(2, 2);
  const auto refusal = [&network = network](const NetworkProject& bad, const NetworkOptions& options = {}) {
    return rejection_of([&] { return solve(network, bad, options); });
  };
  CHECK_THAT(refusal(project, {{.policy = Policy::learned}}), mentions("learned"));
  project.lines[0].capital_per_kw.reset();
  CHECK_THAT(refusal(project), mentions("lines.line1.capital_per_kw is missing"));
  project.sites[1].costs.discount_rate = 0.05;
  CHECK_THAT(refusal(project),
             mentions("sites.village2: costs.discount_rate is 0.05, but must be 0.08, as at site village1"));
}

}  // namespace headroom::test::connected_designs
