// Whether designs keep their limit, and their P90 of fuel, in years that they have not seen.
#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <iostream>
#include <string>
#include <utility>
#include <vector>

#include "../tests/support/public_projects.hpp"
#include "headroom/design/appraise.hpp"
#include "headroom/math/statistics.hpp"
#include "support/measure.hpp"

namespace {

using namespace headroom;

constexpr std::size_t hours = 8760;

// The village's first year of load, again and again, under the whole years of `per_kw`.
test::Study village_under(test::Study study, std::vector<double> per_kw, bool wind) {
  per_kw.resize(per_kw.size() / hours * hours);
  std::vector<double> load(per_kw.size());
  for (std::size_t i = 0; i < load.size(); ++i) load[i] = study.site.load_kw.values[i % hours];
  study.site.load_kw = series::from_values(load, 1);
  study.site.sources[0].per_kw = std::move(per_kw);
  study.project.sources[0].size_kw = design::Range{0, 1500};
  study.project.sources[0].capital_per_kw = wind ? 2500 : 1000;
  study.project.battery.energy_kwh = design::Range{0, 4000};
  study.project.limits.unserved_share = wind ? 0.05 : 0.01;
  return study;
}

// The share of the other years that burn more than the P90 from `length` years. The source makes as much as
// the load takes, the battery holds eight hours of it, and a genset serves the rest.
double over_p90_of_fuel(test::Study study, std::size_t length, std::size_t stride) {
  operation::Site<>& site = study.site;
  const double load_kw = math::mean(site.load_kw.values);
  site.sources[0].size_kw = load_kw / math::mean(site.sources[0].per_kw);
  site.plant.battery.energy_kwh = 8 * load_kw;
  site.plant.diesel.max_kw = std::ranges::max(site.load_kw.values);
  const design::Design fixed{sizes_of(site)};
  std::vector<evidence::Year> years(site.steps() / hours);
  for (std::size_t y = 0; y < years.size(); ++y) years[y].stretches = {{y * hours, hours}};
  const auto runs = operate_batch(site, std::vector<operation::Variant>{{fixed.sizes}}, {.years = years});
  std::vector<double> over;
  for (std::size_t first = 0; first + length <= years.size(); first += stride) {
    const double p90 =
        design::appraise(site, study.project, fixed, {.steps = {first * hours, (first + length) * hours}})
            .other_years.p90.fuel;
    for (std::size_t y = 0; y < years.size(); ++y) {
      if (y < first || y >= first + length) over.push_back(runs[y].totals.fuel > p90 ? 1 : 0);
    }
  }
  return math::mean(over);
}

// Means over the `studies` with more than `length` years, of designs that start `stride` years apart.
void print_row(const std::string& name, std::vector<test::Study> studies, std::size_t length,
               std::size_t stride) {
  std::erase_if(studies, [&](const test::Study& study) { return study.site.steps() / hours <= length; });
  if (studies.empty()) return;
  std::vector<double> plain, missed, cost, fuel;
  for (test::Study& study : studies) {
    fuel.push_back(over_p90_of_fuel(study, length, stride));
    const test::LeftOut found = test::leave_years_out(study, length, 0, stride);
    missed.push_back(found.missed);
    cost.push_back(found.cost_ratio);
    study.project.probability.unserved_share.reset();
    plain.push_back(test::leave_years_out(study, length, 0, stride).missed);
  }
  const auto percent = [](const std::vector<double>& shares) { return to_percent(math::mean(shares), 2); };
  const auto [fewest, most] = std::ranges::minmax(missed);
  std::cout << concat("left_out| ", name, " | ", length, " | ", percent(plain), " | ", percent(missed), " | ",
                      studies.size() > 1 ? concat(to_percent(fewest, 2), " to ", to_percent(most, 2)) : "",
                      " | ", to_text(math::mean(cost), 3), " | ", percent(fuel), " |\n")
            << std::flush;
}

}  // namespace

int main() {
  const std::filesystem::path folder = bench::setting("HEADROOM_DATA_DIR");
  if (folder.empty() || !std::filesystem::is_directory(folder / "years")) {
    std::cerr << "skipped: HEADROOM_DATA_DIR has no folder years/, and these designs are on public records\n";
    return 0;
  }
  test::Study village = test::bahraich_village(folder);
  village.project.probability.unserved_share = std::stod(bench::setting("HEADROOM_PROBABILITY", "0.9"));
  for (const std::string kind : {"solar", "wind"}) {
    std::vector<test::Study> studies;
    for (const auto& file : std::filesystem::directory_iterator(folder / "years")) {
      if (!file.path().filename().string().starts_with(kind + '_')) continue;
      const series::Record record = series::read_series(file.path(), "per_kw", {.repair = {.step_hours = 1}});
      studies.push_back(village_under(village, record.series.values, kind == "wind"));
    }
    for (const std::size_t length : {1U, 3U, 10U})
      print_row(concat(kind == "wind" ? "Wind, " : "Solar, ", studies.size(), " sites"), studies, length, 3);
  }
  for (const std::size_t length : {1U, 3U}) print_row("Bahraich", {village}, length, 1);
  const auto lyon = test::scaled_column(folder / "pvgis_lyon_pv_hourly_2018_2020.csv", "P", 0.001);
  print_row("Lyon", {village_under(village, lyon.values, false)}, 1, 1);
}
