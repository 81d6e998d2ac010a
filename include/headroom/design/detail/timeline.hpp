#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "headroom/design/costs.hpp"

// How a project changes from year to year: the load grows, the sources lose output and the battery fades.
namespace headroom::design::detail {

// Years [first, end) of a project, from 0, that are simulated as one.
struct Period {
  int first = 0;
  int end = 1;
  double present = 0;  // As PeriodTotals::present.
  double load_scale = 0;
  std::vector<double> source_scale{};
};

// The scales are means weighted by discount, so that a cost that is linear in them comes out exact.
inline Period period_of(const Project& project, int first, int end) {
  Period period{.first = first, .end = end, .source_scale = std::vector<double>(project.sources.size())};
  for (int year = first; year < end; ++year) {
    const double weight = discount(project.costs, year + 1);
    period.present += weight;
    period.load_scale += weight * std::pow(1 + project.growth_per_year, year);
    for (std::size_t s = 0; s < project.sources.size(); ++s) {
      const SourceTerms& source = project.sources[s];
      const double age = std::fmod(year, source.life_years.value_or(project.costs.years));
      period.source_scale[s] += weight * std::pow(1 - source.loss_per_year, age);
    }
  }
  period.load_scale /= period.present;
  for (double& scale : period.source_scale) scale /= period.present;
  return period;
}

// The project in at most `most` periods of about equal length, or in one if nothing changes.
inline std::vector<Period> periods_of(const Project& project, int most) {
  const int years = project.costs.years;
  const int count = project.is_steady() ? 1 : std::min(most, years);
  std::vector<Period> periods;
  periods.reserve(static_cast<std::size_t>(count));
  for (int i = 0; i < count; ++i)
    periods.push_back(period_of(project, i * years / count, (i + 1) * years / count));
  return periods;
}

// A search reckons costs in this many periods if the project changes; the learned policy takes far longer.
inline constexpr int search_periods = 4;
inline constexpr int learned_periods = 2;

// Each year by itself, where that is affordable.
inline std::vector<Period> finest_periods(const Project& project, bool learned) {
  return periods_of(project, learned ? search_periods : max_project_years);
}

// Of the first year, the last and those before a source is replaced, the ones that no other dominates both in
// load and in loss. That is mostly the last alone.
inline std::vector<Period> hardest_years(const Project& project) {
  const auto dominates = [](const Period& a, const Period& b) {
    constexpr double equal = 1e-12;
    bool harder = a.load_scale >= b.load_scale * (1 - equal);
    for (std::size_t s = 0; s < a.source_scale.size(); ++s) {
      harder = harder && a.source_scale[s] <= b.source_scale[s] * (1 + equal);
    }
    return harder;
  };
  const int last = project.costs.years - 1;
  std::vector<Period> hardest;
  for (int year = last; year >= 0; --year) {
    Period period = period_of(project, year, year + 1);
    const Period next = period_of(project, year + 1, year + 2);
    const bool renewed =
        !std::equal(period.source_scale.begin(), period.source_scale.end(), next.source_scale.begin(),
                    [](double now, double then) { return then <= now; });
    if (year != 0 && year != last && !renewed) continue;
    if (std::any_of(hardest.begin(), hardest.end(),
                    [&](const Period& other) { return dominates(other, period); }))
      continue;
    std::erase_if(hardest, [&](const Period& other) { return dominates(period, other); });
    hardest.push_back(std::move(period));
  }
  return hardest;
}

// A period in which a design must keep its limits.
struct StressCase {
  enum class Battery { as_then, worn, unused };

  Period period{};
  Battery battery = Battery::as_then;
};

// The hardest years, with an ageing battery at each end of its life: nobody can tell in which year either
// comes, and a rule starts gensets later beside a larger battery, which may leave more unserved.
inline std::vector<StressCase> extremes_of(const Project& project) {
  std::vector<StressCase> cases;
  for (const Period& year : hardest_years(project)) {
    cases.push_back({year, StressCase::Battery::worn});
    if (project.battery.ageing) cases.push_back({year, StressCase::Battery::unused});
  }
  return cases;
}

// A battery that fades and is replaced at the end of each life.
struct BatteryLife {
  Fade fade{};
  double years = 1;

  double least_capacity(int project_years) const {
    return 1 - fade.after(std::min<double>(years, project_years));
  }

  double mean_capacity(const Period& period) const {
    return 1 - (lost_until(period.end) - lost_until(period.first)) / (period.end - period.first);
  }

 private:
  // The integral of the fade over the project's first years.
  double lost_until(double time) const {
    const auto in_one_life = [&](double age) {
      return age * (fade.calendar * std::pow(age, fade.calendar_exponent) / (1 + fade.calendar_exponent) +
                    fade.cycling * std::pow(age, fade.cycling_exponent) / (1 + fade.cycling_exponent));
    };
    const double lives = std::floor(time / years);
    return lives * in_one_life(years) + in_one_life(std::max(time - lives * years, 0.0));
  }
};

// The inverter keeps its power while the battery fades.
inline operation::Variant variant_in(const Period& period, const Design& design, double capacity) {
  operation::Variant variant{.sizes = design.sizes,
                             .load_scale = period.load_scale,
                             .setpoint = design.setpoint,
                             .tuned = design.tuned};
  for (std::size_t s = 0; s < period.source_scale.size(); ++s)
    variant.sizes.source_kw[s] *= period.source_scale[s];
  variant.sizes.energy_kwh *= capacity;
  return variant;
}

}  // namespace headroom::design::detail
