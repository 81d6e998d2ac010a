#include "headroom/evidence/years.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <span>
#include <utility>
#include <vector>

#include "headroom/math/statistics.hpp"
#include "support/catch.hpp"

namespace headroom::test::years {

using evidence::SourceKind;
using evidence::Variability;

// A value a day, with a season and with weather. Each year's yield is off by a share of deviation `between`.
series::Series<> daily_record(int days, double weather, double between = 0, std::uint64_t seed = 1) {
  math::RandomStream random(seed);
  std::vector<double> values;
  double level = 1;
  for (int day = 0; day < days; ++day) {
    if (day % 365 == 0) level = 1 + between * random.normal();
    values.push_back(level * (1 + 0.3 * std::sin(day / 58.1)) * std::exp(weather * random.normal()));
  }
  return series::from_values(values, 24);
}

evidence::PlausibleYears years_of(const series::Series<>& record, const Variability& known,
                                  std::size_t count = 16) {
  return evidence::plausible_years<double>(record, {{record.values, known}}, {.count = count});
}

// The mean of one source in each year.
std::vector<double> yields_of(const evidence::PlausibleYears& plausible, const std::vector<double>& values,
                              std::size_t source = 0) {
  std::vector<double> yields;
  for (const evidence::Year& year : plausible.years) {
    double sum = 0;
    for (std::size_t i = 0; i < year.stretches.size(); ++i) {
      sum += year.factors[i * plausible.spreads.size() + source] * values[year.stretches[i].first];
    }
    yields.push_back(sum / static_cast<double>(year.stretches.size()));
  }
  return yields;
}

TEST_CASE("plausible years keep the record's mean and have the spread that they state") {
  const series::Series<> record = daily_record(365, 0.3);
  for (const SourceKind kind : {SourceKind::solar, SourceKind::wind}) {
    const auto plausible = years_of(record, {kind}, 512);
    const auto found = math::moments(yields_of(plausible, record.values));
    CHECK_THAT(found.mean, WithinRel(math::mean(record.values), 0.01));
    // Student's law with eight degrees of freedom has this much more deviation than its scale.
    CHECK_THAT(std::sqrt(found.variance) / found.mean / plausible.spreads[0].year,
               WithinAbs(std::sqrt(8.0 / 6), 0.08));
  }
}

TEST_CASE("the spread is the prior's, widened by the error of the mean and updated by the record") {
  const auto spread = [](int years, double between, const Variability& known) {
    return years_of(daily_record(365 * years, 0.1, between), known).spreads[0].year;
  };
  CHECK_THAT(spread(1, 0, {.spread_between_years = 0.1}), WithinRel(0.1 * std::sqrt(2), 1e-12));
  // Nine alike years against a prior worth eight: 8/16 of the variance, and 1/9 more for the mean.
  CHECK_THAT(spread(9, 0, {.spread_between_years = 0.1}), WithinRel(0.1 * std::sqrt(0.5 * 10 / 9), 0.01));
  // The weeks imply the same for each kind, so the variances differ by twice that of the slow changes.
  const double solar = square(spread(1, 0, {SourceKind::solar}));
  CHECK_THAT(square(spread(1, 0, {SourceKind::wind})) - solar,
             WithinRel(2 * (square(0.06) - square(0.02)), 1e-9));
  CHECK_THAT(square(spread(1, 0, {SourceKind::other})) - solar,
             WithinRel(2 * (square(0.2) - square(0.02)), 1e-9));
  CHECK(spread(9, 0, {SourceKind::solar}) < 0.6 * spread(1, 0, {SourceKind::solar}));
  // Nine years that differ have as many degrees of freedom as the prior, so the two variances are averaged.
  std::vector<double> yields(9);
  const series::Series<> nine = daily_record(365 * 9, 0.1, 0.2);
  for (std::size_t y = 0; y < 9; ++y) yields[y] = math::mean(std::span(nine.values).subspan(365 * y, 365));
  const auto seen = math::moments(yields);
  CHECK_THAT(spread(9, 0.2, {.spread_between_years = 0.04}),
             WithinRel(std::sqrt((square(0.04) + seen.variance / square(seen.mean)) / 2 * 10 / 9), 1e-9));
  const auto month = [](double weather, const Variability& known) {
    return years_of(daily_record(365, weather), known).spreads[0].months[5];
  };
  CHECK(month(1, {SourceKind::solar}) > 1.5 * month(0.1, {SourceKind::solar}));
  CHECK_THAT(month(0.1, {.kind = SourceKind::solar, .spread_between_months = 0.3}),
             WithinRel(0.3 * std::sqrt(2), 1e-9));
}

TEST_CASE("another year falls below the tenth percentile about one time in ten") {
  constexpr int records = 60;
  double below = 0;
  for (std::uint64_t seed = 0; seed < records; ++seed) {
    const series::Series<> first = daily_record(365, 0.2, 0.02, seed);
    const double low =
        math::sample_quantile(yields_of(years_of(first, {SourceKind::solar}, 64), first.values), 0.1);
    for (std::uint64_t other = 0; other < 20; ++other) {
      below += math::mean(daily_record(365, 0.2, 0.02, 1000 + 20 * seed + other).values) < low ? 1 : 0;
    }
  }
  CHECK_THAT(below / (20 * records), WithinAbs(0.1, 0.05));
}

// The least yield of three days on end.
double worst_spell(const evidence::Year& year, const std::vector<double>& values) {
  const auto day = [&](std::size_t i) { return year.factors[i] * values[year.stretches[i].first]; };
  double worst = day(0) + day(1) + day(2);
  for (std::size_t i = 3; i < year.stretches.size(); ++i)
    worst = std::min(worst, day(i - 2) + day(i - 1) + day(i));
  return worst;
}

// Days whose share of a clear sky is a logistic function of a first-order autoregression.
series::Series<> cloudy_record(int days, std::uint64_t seed) {
  math::RandomStream random(seed);
  std::vector<double> values;
  double weather = random.normal();
  for (int day = 0; day < days; ++day) {
    weather = 0.6 * weather + 0.8 * random.normal();
    values.push_back(1 / (1 + std::exp(-1 - weather)));
  }
  return series::from_values(values, 24);
}

TEST_CASE("another year's worst spell is beyond the tenth percentile at most about one time in ten") {
  constexpr int records = 40;
  evidence::Year as_it_was{.factors = std::vector(365, 1.0)};
  for (std::size_t day = 0; day < 365; ++day) as_it_was.stretches.push_back({day, 1});
  std::vector<double> real(200);
  for (std::uint64_t seed = 0; seed < real.size(); ++seed)
    real[seed] = worst_spell(as_it_was, cloudy_record(365, 1000 + seed).values);
  const auto share_beyond = [&](const Variability& known, double probability) {
    double share = 0;
    for (std::uint64_t seed = 0; seed < records; ++seed) {
      const series::Series<> record = cloudy_record(365, seed);
      std::vector<double> worst;
      for (const evidence::Year& year : years_of(record, known, 64).years)
        worst.push_back(worst_spell(year, record.values));
      const double quantile = math::sample_quantile(worst, probability);
      for (const double other : real) share += other < quantile ? 1.0 / (200 * records) : 0;
    }
    return share;
  };
  CHECK_THAT(share_beyond({SourceKind::solar}, 0.1), WithinAbs(0.1, 0.06));
  CHECK_THAT(share_beyond({SourceKind::solar}, 0.5), WithinAbs(0.5, 0.15));
  // Resampling alone has no spell worse than the record's.
  CHECK(share_beyond({.spread_between_years = 0}, 0.1) > 0.3);
}

TEST_CASE("a part of a day makes no spell") {
  // Clear days, of which the first is on record from the evening on.
  std::vector<double> sun;
  for (int hour = 19; hour < 24 * 30; ++hour)
    sun.push_back(std::max(-std::cos(hour * std::numbers::pi / 12), 0.0));
  series::Series<> record = series::from_values(sun, 1);
  record.segments[0].start = series::add_hours({}, 19);
  for (const evidence::Year& year : years_of(record, {SourceKind::solar}).years) {
    const auto [least, most] = std::ranges::minmax(year.factors);
    CHECK_THAT(least, WithinRel(most, 1e-9));
  }
}

TEST_CASE("years built as if from a longer record lose the doubt of a short one, and no more") {
  const auto spread = [](int years, std::size_t as_if) {
    const series::Series<> record = daily_record(365 * years, 0.3);
    return evidence::plausible_years<double>(record, {{record.values, {SourceKind::wind}}},
                                             {.count = 1, .as_if_years = as_if})
        .spreads[0];
  };
  CHECK_THAT(spread(1, 10).year / spread(1, 1).year, WithinRel(std::sqrt(1.1 / 2), 1e-9));
  CHECK(spread(1, 10).spells < spread(1, 1).spells);
  CHECK(spread(1, 3).spells == spread(3, 1).spells);
  CHECK(spread(3, 2).year == spread(3, 1).year);
  CHECK_REJECTS(spread(1, 0), "as_if_years is 0");
}

TEST_CASE("days come from their own season, within the steps asked for, and never from a gap") {
  series::Series<> record = daily_record(300, 0.2);
  record.segments = {{0, 100, {}}, {100, 200, series::add_hours({}, 24 * 160)}};
  const auto date = [](std::size_t step) { return static_cast<int>(step < 100 ? step : step + 60); };
  for (const evidence::Year& year :
       evidence::plausible_years<double>(record, {}, {.count = 8, .first = 30, .end = 250}).years) {
    REQUIRE(year.stretches.size() == 220);
    for (std::size_t i = 0; i < year.stretches.size(); ++i) {
      const std::size_t step = year.stretches[i].first;
      REQUIRE((step >= 30 && step < 250 && std::abs(date(step) - date(30 + i)) <= 14));
    }
  }
}

TEST_CASE("years that keep the calendar have the first year's months and weekdays, and favour no day") {
  using namespace std::chrono;
  const sys_days start = 2023y / October / 11;
  const auto date_of = [&](std::size_t step) { return start + days(step); };
  for (const int length : {365, 900}) {
    series::Series<> record = daily_record(length, 0.2);
    record.segments[0].start = start;
    std::vector<double> uses(record.values.size());
    std::size_t wrong = 0;
    double consecutive = 0;
    const auto plausible = evidence::plausible_years<double>(record, {}, {.keep_calendar = true});
    for (const evidence::Year& year : plausible.years) {
      for (std::size_t i = 0; i < year.stretches.size(); ++i) {
        const sys_days meant = date_of(i) + days(date_of(i) >= sys_days(2024y / February / 29) ? 1 : 0);
        const std::size_t step = year.stretches[i].first;
        const month in_month = year_month_day(meant).month();
        wrong += weekday(date_of(step)) != weekday(meant) ||
                 year_month_day(date_of(step)).month() != in_month ||
                 month(year.months.at(i) + 1U) != in_month;
        uses[step] += 1.0 / 512;
        consecutive += i > 0 && step == year.stretches[i - 1].first + 1 ? 1.0 / (512 * 365) : 0;
      }
    }
    CHECK(wrong == 0);
    CHECK(consecutive > 0.75);
    // Each day of March stands once in a year on average, with a standard error of 0.04.
    for (std::size_t step = 142; length == 365 && step < 173; ++step)
      CHECK_THAT(uses[step], WithinAbs(1, 0.16));
  }
}

TEST_CASE("sources under one sky share their bad years, and a steady one has none") {
  const series::Series<> record = daily_record(365, 0.3);
  const std::vector<double> steady(365, 2.0);
  const std::vector<double> dead(365, 0.0);
  const auto plausible = evidence::plausible_years<double>(
      record, {{record.values}, {record.values}, {steady}, {dead}}, {.count = 16});
  const std::vector<double> first = yields_of(plausible, record.values, 0);
  const std::vector<double> second = yields_of(plausible, record.values, 1);
  const std::vector<double> third = yields_of(plausible, steady, 2);
  for (std::size_t y = 0; y < first.size(); ++y) {
    CHECK_THAT(second[y], WithinRel(first[y], 1e-3));
    CHECK_THAT(third[y], WithinRel(2.0, 1e-9));
  }
  CHECK(plausible.spreads[3].year == 0);
}

TEST_CASE("a source's kind is judged from its record") {
  std::vector<float> sun;
  std::vector<float> wind;
  std::vector<float> river;
  for (int hour = 0; hour < 24 * 40; ++hour) {
    const auto t = static_cast<float>(hour);
    sun.push_back(std::max(-std::cos(t * 0.2618F), 0.0F));
    wind.push_back(square(std::sin(t / 29)));
    river.push_back(1 + t / 2000);
  }
  const auto spreads =
      evidence::plausible_years<float>(series::from_values(sun, 1), {{sun}, {wind}, {river}}, {.count = 1})
          .spreads;
  CHECK(spreads[0].kind == SourceKind::solar);
  CHECK(spreads[1].kind == SourceKind::wind);
  CHECK(spreads[2].kind == SourceKind::other);
  CHECK(spreads[0].months[6] == 0);
}

TEST_CASE("plausible years refuse what is out of range") {
  const series::Series<> record = daily_record(10, 0.1);
  CHECK_REJECTS(years_of(record, {}, 0), "count is 0");
  CHECK_REJECTS(years_of(record, {.spread_between_years = 4}), "sources[0].spread_between_years is 4");
  CHECK_REJECTS(evidence::plausible_years<double>(record, {{std::span(record.values).first(3)}}),
                "the size of sources[0] is 3");
}

TEST_CASE("a load's spread gives each year a lognormal factor, and leaves the weather alone") {
  const series::Series<> record = daily_record(365, 0.3);
  const auto draw = [&](double spread, std::size_t count) {
    return evidence::plausible_years<double>(record, {{record.values}},
                                             {.count = count, .load_spread = spread});
  };
  const evidence::PlausibleYears sure = draw(0, 512), doubtful = draw(0.3, 512);
  std::vector<double> factors;
  for (std::size_t y = 0; y < 512; ++y) {
    evidence::Year year = doubtful.years[y];
    factors.push_back(std::exchange(year.load_factor, 1));
    REQUIRE(year == sure.years[y]);
  }
  CHECK(draw(0.3, 100).years.back().load_factor == factors[99]);
  const std::vector<double> yields = yields_of(doubtful, record.values);
  double square = 0, product = 0;
  for (std::size_t y = 0; y < 512; ++y) {
    square += (factors[y] - 1) * (factors[y] - 1) / 512;
    product += (factors[y] - 1) * (yields[y] - math::mean(yields)) / 512;
  }
  CHECK(std::abs(math::mean(factors) - 1) < 0.005);
  CHECK(std::abs(std::sqrt(square) - 0.3) < 0.015);
  CHECK(std::abs(product) < 3 / std::sqrt(512.0) * 0.3 * std::sqrt(math::moments(yields).variance));
  // The median of that law is 1 / sqrt(1 + 0.3^2).
  CHECK(std::ranges::count_if(factors, [](double x) { return x < 1 / std::sqrt(1.09); }) == 256);
  CHECK_THROWS_AS(draw(1.5, 4), InvalidArgument);
}

}  // namespace headroom::test::years
