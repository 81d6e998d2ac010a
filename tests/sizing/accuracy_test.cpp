#include <boost/multiprecision/cpp_bin_float.hpp>

#include "sizing/helpers.hpp"

namespace {

using Fifty = boost::multiprecision::cpp_bin_float_50;

// The inputs are exact in float, so that every type solves the same problem.
constexpr std::array accuracy_risks{0.5, 0x1p-6, 0x1p-20, 0x1p-50};

template <class T, class Wide>
double relative_error(const T& value, const Wide& reference) {
  return std::abs(static_cast<double>(Wide(Wide(value) / reference - 1)));
}

}  // namespace

TEST_CASE("The closed forms keep the digits of float, double and long double", "[accuracy][slow]") {
  std::array<double, 3> capacity_errors{};
  std::array<double, 3> risk_errors{};
  for (const double risk : accuracy_risks) {
    for (const double drift : {0.0, -0.5, 4.0}) {
      const Microgrid<Fifty> wide{1, 4, drift};
      const Battery<Fifty> reference = exact_capacity(wide, risk);
      const auto capacity = static_cast<float>(reference.capacity);
      const double fraction = std::round(static_cast<double>(reference.initial_fraction) * 1024) / 1024;
      const Fifty reference_risk = exact_risk(wide, {capacity, fraction});
      const auto measure = [&]<class T>(std::size_t i, T) {
        const Microgrid<T> grid{1, 4, static_cast<T>(drift)};
        capacity_errors.at(i) =
            std::max(capacity_errors.at(i),
                     relative_error(exact_capacity(grid, static_cast<T>(risk)).capacity, reference.capacity) /
                         static_cast<double>(epsilon<T>()));
        risk_errors.at(i) =
            std::max(risk_errors.at(i),
                     relative_error(exact_risk(grid, {capacity, static_cast<T>(fraction)}), reference_risk) /
                         static_cast<double>(epsilon<T>()));
      };
      measure(0, 0.0F);
      measure(1, 0.0);
      measure(2, 0.0L);
    }
  }
  for (std::size_t i = 0; i < 3; ++i) {
    CHECK(capacity_errors.at(i) < 16);
    CHECK(risk_errors.at(i) < 128);
  }
}

TEST_CASE("The closed forms take a Boost.Multiprecision type", "[accuracy]") {
  const Microgrid<Fifty> grid{1, 5};
  const Fifty risk("0.02");
  // From the eigenfunction series in mpmath.
  CHECK(relative_error(exact_capacity(grid, risk).capacity,
                       Fifty("11.51945884234086853187650115755712937162366695884535")) < 1e-47);
  CHECK(relative_error(exact_horizon(grid, exact_capacity(grid, risk), risk), Fifty(5)) < 1e-47);
  CHECK(relative_error(published_risk(grid, published_capacity(grid, risk)), risk) < 1e-47);
  CHECK(unit_count(union_capacity(grid, risk).capacity, 1) == 12);
}

TEST_CASE("The pair, the one-sided battery and the record agree with long double", "[accuracy]") {
  double pair_float = 0;
  double pair_double = 0;
  double sided_float = 0;
  double sided_double = 0;
  for (const double risk : accuracy_risks) {
    for (const float power : {0.0F, 0.5F, 16.0F}) {
      const long double pair = exact_capacity(Pair<long double>{1.0L, 4, power}, risk).capacity;
      pair_float =
          std::max(pair_float,
                   relative_error(
                       exact_capacity(Pair<float>{1.0F, 4, power}, static_cast<float>(risk)).capacity, pair));
      pair_double =
          std::max(pair_double, relative_error(exact_capacity(Pair<>{1.0, 4, power}, risk).capacity, pair));
      const long double sided = one_sided_capacity(Microgrid<long double>{1.0L, 4, power - 1}, risk).capacity;
      sided_float = std::max(
          sided_float,
          relative_error(
              one_sided_capacity(Microgrid<float>{1.0F, 4, power - 1}, static_cast<float>(risk)).capacity,
              sided));
      sided_double =
          std::max(sided_double,
                   relative_error(one_sided_capacity(Microgrid<>{1.0, 4, power - 1}, risk).capacity, sided));
    }
  }
  CHECK(pair_float < 1e-6);
  CHECK(pair_double < 1e-9);
  CHECK(sided_float < 1e-6);
  CHECK(sided_double < 1e-14);

  const series::Series<> record = autoregressive_record(100'000, 0.9, 1, 100);
  std::vector<float> values;
  values.reserve(record.values.size());
  for (const double value : record.values) values.push_back(static_cast<float>(value));
  const auto capacity = [&]<class T>(T horizon) {
    return record_capacity(series::from_values(std::vector<T>(values.begin(), values.end()), 1), horizon,
                           T(0x1p-6))
        .capacity;
  };
  CHECK(relative_error(capacity(1000.0F), capacity(1000.0L)) < 2e-6);
  CHECK(relative_error(capacity(1000.0), capacity(1000.0L)) < 4e-15);
}
