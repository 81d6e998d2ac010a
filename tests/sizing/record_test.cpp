#include "sizing/helpers.hpp"

namespace {

// Two stretches and a stub between them, starting on 30 January.
series::Series<> record_with_gaps(std::uint64_t seed) {
  using namespace std::chrono;
  series::Series<> record = autoregressive_record(160, 0.6, seed, 0.2);
  const series::Time start = sys_days{2021y / January / 30};
  record.segments = {{0, 90, start}, {90, 3, start + 100h}, {93, 67, start + 200h}};
  record.has_calendar = true;
  return record;
}

// Steps the battery through every window.
double replayed_miss_rate(const series::Series<>& record, std::size_t steps, const Battery<>& battery,
                          const Storage<>& storage, double rating = unlimited) {
  double missed = 0;
  double windows = 0;
  const double full = battery.capacity * storage.soc_max;
  for (const series::Segment& segment : record.segments) {
    for (std::size_t first = 0; first + steps <= segment.size; ++first, ++windows) {
      double level = battery.capacity * battery.initial_fraction;
      bool out = false;
      for (double power : record.values_of(segment).subspan(first, steps)) {
        if (storage.one_sided) power = std::min(power, rating);
        out = out || std::abs(power) > rating;
        level += record.step_hours *
                 (power > 0 ? power * storage.charge_efficiency : power / storage.discharge_efficiency);
        if (storage.one_sided) level = std::min(level, full);
        out = out || level > full + 1e-11 || level < battery.capacity * storage.soc_min - 1e-11;
      }
      missed += out;
    }
  }
  return missed / windows;
}

}  // namespace

TEST_CASE("Miss rates and least capacities match a battery stepped through every window") {
  for (const Storage<>& storage :
       {Storage<>{}, Storage<>{0.1, 0.9, 0.9, 0.8}, Storage<>{0.2, 1, 0.9, 0.95, true}}) {
    for (const std::size_t steps : {1U, 2U, 7U, 45U, 67U, 90U}) {
      const series::Series<> record = record_with_gaps(steps);
      const auto hours = static_cast<double>(steps);
      CAPTURE(steps, storage.soc_min);
      for (const std::optional<double> start : {std::optional<double>{}, std::optional{0.6}}) {
        const Battery<> least = record_capacity(record, hours, 0.1, {storage, start});
        const Battery<> smaller{least.capacity * (1 - 1e-9), least.initial_fraction};
        CHECK(miss_rate(record, hours, least, storage) <= 0.1);
        CHECK(miss_rate(record, hours, least, storage) == replayed_miss_rate(record, steps, least, storage));
        CHECK(replayed_miss_rate(record, steps, smaller, storage) > 0.1);
        CHECK(miss_rate(record, hours, smaller, storage) ==
              replayed_miss_rate(record, steps, smaller, storage));
      }
    }
  }
}

TEST_CASE("No pair of rooms covers a record with less than its own answer") {
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    series::Series<> record = autoregressive_record(60, 0.3, seed);
    if (seed % 2 == 0)
      std::ranges::transform(record.values, record.values.begin(), [](double x) { return std::round(x); });
    const double risk = 0.03 * static_cast<double>(seed) + 0.001;
    std::vector<double> falls;
    std::vector<double> rises;
    for (std::size_t i = 0; i < 55; ++i) {
      const auto [low, high] = std::ranges::minmax(window_path(record, 6, i, {0, 0}));
      falls.push_back(-low);
      rises.push_back(high);
    }
    double least = unlimited;
    for (const double below : falls) {
      for (const double above : rises) {
        int missed = 0;
        for (std::size_t i = 0; i < 55; ++i) missed += falls[i] > below || rises[i] > above;
        if (missed <= risk * 55) least = std::min(least, below + above);
      }
    }
    CHECK_THAT(record_capacity(record, 6, risk).capacity, WithinAbs(least, 1e-12));
  }
}

TEST_CASE("A record's answers scale with its power and its step") {
  const series::Series<> record = autoregressive_record(3000, 0.8, 1);
  for (const double factor : {1e-9, 1e12}) {
    series::Series<> scaled = surplus(record, {.generation_scale = factor});
    CHECK_THAT(recommended_capacity(scaled, 5, 0.02).capacity,
               WithinRel(factor * recommended_capacity(record, 5, 0.02).capacity, 1e-12));
    scaled.step_hours = 1.0 / 12;
    CHECK_THAT(record_capacity(scaled, 5.0 / 12, 0.02).capacity,
               WithinRel(factor / 12 * record_capacity(record, 5, 0.02).capacity, 1e-12));
  }
}

TEST_CASE("The fit finds the drift, and the sigma of an autoregression at each scale") {
  constexpr double memory = 0.8;
  const series::Series<> record = autoregressive_record(100'000, memory, 2, 0.5);
  const std::vector<Microgrid<>> models = fit_by_scale(record, 6);
  REQUIRE(models.size() == 7);  // 1, 2, 4, 6, 12, 24 and 48 hours
  for (const Microgrid<>& model : models) {
    const double n = model.horizon;
    const double inflation =
        (1 + memory) / (1 - memory) - 2 * memory * (1 - std::pow(memory, n)) / (n * square(1 - memory));
    CHECK_THAT(model.sigma, WithinRel(std::sqrt(inflation / (1 - memory * memory)), 0.04));
    CHECK_THAT(model.drift, WithinAbs(0.5, 0.06));
  }
  const Fit<> fit = fit_microgrid(record, 6);
  CHECK(fit.model.sigma == models[3].sigma);
  CHECK_THAT(square(fit.driftless.sigma),
             WithinRel(square(fit.model.sigma) + 6 * square(fit.model.drift), 1e-12));
}

TEST_CASE("A constant record needs its drift times the horizon") {
  const auto record = series::from_values(std::vector(500, -2.0), 1);
  const Battery<> battery = record_capacity(record, 5, 0.02);
  CHECK(battery.initial_fraction == 1);
  CHECK_THAT(battery.capacity, WithinRel(10.0, 1e-13));
  CHECK_THAT(recommended_capacity(record, 5, 0.02).capacity, WithinRel(20.0, 1e-13));
  CHECK_THAT(exact_capacity(fit_microgrid(record, 5).model, 0.02).capacity, WithinRel(10.0, 1e-7));
  CHECK(record_horizon(record, {21, 1}, 0.02) == 10);
}

TEST_CASE("A recommendation says what its record cannot support") {
  const auto year = recommended_capacity(autoregressive_record(8760, 0.5, 3), 5, 0.02);
  CHECK(year.warnings.empty());
  CHECK(year.interval.lower < year.estimate);
  CHECK(year.estimate < year.capacity);
  CHECK(year.capacity < year.interval.upper);
  CHECK(recommended_capacity(autoregressive_record(8760, 0.5, 3), 5, 0.02, {.confidence = 0.99}).capacity >
        year.capacity);

  const series::Series<> record = record_with_gaps(1);
  const auto brief = recommended_capacity(record, 4.5, 0.001);
  REQUIRE(brief.warnings.size() == 3);
  CHECK_THAT(brief.warnings[0], mentions("too short for a risk of 0.1%"));
  CHECK_THAT(brief.warnings[1], mentions("part of a year"));
  CHECK_THAT(brief.warnings[2], mentions("windows of 5 hours"));
  CHECK(brief.capacity > std::ranges::max(window_capacities(record, 5)));
}

TEST_CASE("The longest horizon is the last step that meets the risk") {
  const series::Series<> record = autoregressive_record(5000, 0.7, 4);
  const double horizon = record_horizon(record, {80}, 0.02);
  CHECK(miss_rate(record, horizon, {80}) <= 0.02);
  CHECK(miss_rate(record, horizon + 1, {80}) > 0.02);
  const double sure = recommended_horizon(record, {80}, 0.02);
  CHECK(recommended_capacity(record, sure, 0.02).capacity <= 80);
  CHECK(recommended_capacity(record, sure + 1, 0.02).capacity > 80);
  CHECK(record_horizon(record, {0.1}, 0.02) == 0);
  CHECK(record_horizon(record, {1e9}, 0.02) == 5000);
}

TEST_CASE("The breakdown files each window under the time of its start") {
  series::Series<> record = record_with_gaps(5);
  std::ranges::fill(record.values, 1);
  record.values[93 + 7] = -9;  // 7 February at 15:00, which the windows from 12:00 on hold.
  const Breakdown<> parts = breakdown(record, 4, 0.01, {10});
  REQUIRE(parts.by_month.size() == 2);
  CHECK(parts.by_month[0].key == 1);
  CHECK(parts.by_month[0].windows == 48);
  CHECK(parts.by_month[0].miss_rate == 0);
  CHECK(parts.by_month[1].miss_rate == 4.0 / (39 + 64));
  REQUIRE(parts.by_hour.size() == 24);
  for (const Group<>& hour : parts.by_hour) {
    CHECK_THAT(hour.capacity,
               WithinRel(hour.key >= 12 && hour.key <= 15 ? 2.0 * (hour.key - 6) : 8.0, 1e-14));
  }
  record.has_calendar = false;
  CHECK(breakdown(record, 4, 0.01, {10}).by_month.empty());
}

TEST_CASE("The power rating counts every window that holds a peak") {
  std::vector<double> values(103, 1.0);
  values[20] = 7;
  values[50] = -5;
  values[80] = -3;
  const auto record = series::from_values(values, 1);
  const PowerRating<> power = power_rating(record, 4, 0.04);  // Four windows of 100 may be missed.
  CHECK(power.peak == 7);
  CHECK(power.rating == 5);
  CHECK(power.charge == 1);
  CHECK(power.discharge == 3);
  CHECK(power_rating(record, 4, 0.039).rating == 7);
  CHECK(power_rating(record, 4, 0.04, {.one_sided = true}).peak == 5);
}

TEST_CASE("Energy and power hold together") {
  series::Series<> record = autoregressive_record(3000, 0.5, 11);
  // Short, strong bursts of surplus, which a one-sided battery needs its power to store.
  for (std::size_t i = 0; i < 3000; ++i)
    record.values[i] = i % 8 == 0 ? 9 + record.values[i] : 0.3 * record.values[i] - 1;
  for (const Storage<>& storage :
       {Storage<>{}, Storage<>{0.1, 0.9, 0.9, 0.8}, Storage<>{0.2, 1, 0.9, 0.95, true}}) {
    CAPTURE(storage.soc_min);
    const RatedBattery<> pair = recommended_battery(record, 24, 0.05, {storage});
    const double on_energy = replayed_miss_rate(record, 24, pair.battery, storage);
    CHECK(pair.battery.capacity == recommended_capacity(record, 24, 0.05, {storage}).capacity);
    CHECK(pair.miss_rate == replayed_miss_rate(record, 24, pair.battery, storage, pair.power));
    CHECK(pair.miss_rate == on_energy);
    CHECK(pair.miss_rate < 0.05);
    CHECK(pair.power >= power_rating(record, 24, 0.05 / 4, storage).rating);
    CHECK(pair.power <= power_rating(record, 24, 0.05).peak);

    const double alone = power_rating(record, 24, 0.05, storage).rating;
    const double missed = replayed_miss_rate(record, 24, pair.battery, storage, alone);
    CHECK(missed > 0.05);
    CHECK(rated_miss_rate(record, 24, pair.battery, alone, storage) == missed);

    const auto halves = evidence::halves(record);
    const RatedBattery<> first = recommended_battery(halves[0], 24, 0.05, {storage});
    CHECK(pair.evidence.hold_out.value()[0].miss_rate ==
          replayed_miss_rate(halves[1], 24, first.battery, storage, first.power));
  }
  CHECK_REJECTS(rated_miss_rate(record, 24, {10}, -1), "power is -1");
}

TEST_CASE("Generation adds, and its share of the load is found") {
  const auto sun = series::from_values(std::vector{1.0, 0.0}, 1);
  const auto both = add_generation(sun, series::from_values(std::vector{2.0, 0.5}, 1), 2);
  CHECK(both.values == std::vector{5.0, 1.0});
  CHECK(generation_share(both, surplus(both, {.constant_load = 4})) == 0.75);
  CHECK(generation_share(both, surplus(both, {.constant_load = 1})) == 1);
  CHECK(covered_share(surplus(both, {.constant_load = 4})) == 1.0 / 3);
  CHECK_REJECTS(add_generation(sun, series::from_values(std::vector{1.0}, 1)), "series::align");
}

TEST_CASE("Holding out half of a record finds a change in it") {
  series::Series<> record = autoregressive_record(8000, 0.5, 6);
  CHECK(hold_out(record, 5, 0.02)->warnings.empty());
  for (std::size_t i = 4000; i < 8000; ++i) record.values[i] *= 2;
  const HoldOut<> held = *hold_out(record, 5, 0.02);
  CHECK(held.trials[0].miss_rate > 0.1);
  CHECK(held.trials[1].miss_rate == 0);
  CHECK(held.trials[0].hindsight > held.trials[0].capacity);
  CHECK(held.warnings.size() == 1);
  CHECK_FALSE(hold_out(record, 4001, 0.02));
}

TEST_CASE("A surplus is scaled generation less scaled and constant load") {
  const auto net =
      surplus(series::from_values(std::vector{1.0, 2.0}, 1), series::from_values(std::vector{4.0, 1.0}, 1),
              {.generation_scale = 3, .load_scale = 2, .constant_load = 1});
  CHECK(net.values == std::vector{-6.0, 3.0});
}
