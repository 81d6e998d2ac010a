#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "headroom/ramp.hpp"
#include "support/catch.hpp"

namespace headroom::test {

/// The law of the battery's power at one limit, for changes of unit scale.
struct RampRow {
  double limit;
  double idle;
  double mean;
  double quantile;  ///< The 99th.
};

/// Laplace changes of rate 1: the closed form in 40 digits, confirmed by simulation. Good to 1e-12.
inline const std::vector<RampRow> laplace_rows{
    {0.01, 0.009999500041662501, 99.00499983334583, 459.53501035026807},
    {0.1, 0.09950412545439165, 9.049834571515895, 45.22787843988628},
    {0.3, 0.2874295624841127, 2.479113252504337, 14.842918860058795},
    {0.901782, 0.6753708465300708, 0.48066799912642516, 5.152870292606892},
    {2, 0.916562583105698, 0.09103297301487147, 2.3146392823369544},
    {3.5, 0.9838961893093806, 0.016367388008609908, 0.48426942295891195},
    {6, 0.9987505169150999, 0.0012510462460229813, 0}};

/// The same for the generalised Laplace law with weight 0.25 and ratio 10.
inline const std::vector<RampRow> mixture_rows{
    {0.2, 0.2182069057731794, 4.010403130842254, 22.46290269603805},
    {0.9, 0.7019452720769086, 0.48940745971529576, 5.574513149832445},
    {2.5, 0.9492596950078488, 0.06161901894242251, 1.9723498796061858}};

/// Compares a law with a row, relatively.
inline void check_row(const ramp::StationaryLaw<>& law, const RampRow& row, double tolerance) {
  CAPTURE(row.limit);
  CHECK(law.status == Status::converged);
  CHECK_THAT(law.idle(), WithinRel(row.idle, tolerance));
  CHECK_THAT(law.mean(), WithinRel(row.mean, tolerance));
  CHECK_THAT(law.quantile(0.99), WithinRel(row.quantile, tolerance));
}

/// The same with another law.
inline void check_same(const ramp::StationaryLaw<>& law, const ramp::StationaryLaw<>& exact,
                       double tolerance) {
  check_row(law, {0, exact.idle(), exact.mean(), exact.quantile(0.99)}, tolerance);
  for (const double power : {0.0, 0.37, 2.1, 30.0}) {
    CHECK_THAT(law.tail(power), WithinAbs(exact.tail(power), std::max(law.error, 1e-14)));
    CHECK_THAT(law.pdf(power), WithinAbs(exact.pdf(power), 10 * tolerance));
  }
}

/// One-minute power in [0, 100] whose changes come in calm and gusty spells of about `spell` steps.
inline series::Series<double> gusty_plant(std::size_t steps, std::uint64_t seed, double spell = 300) {
  math::RandomStream random(seed);
  std::vector<double> values{50};
  double log_size = 0;
  while (values.size() < steps) {
    log_size += -log_size / spell + std::sqrt(1 / spell) * random.normal();
    values.push_back(std::clamp(values.back() + 2 * std::exp(log_size) * random.normal(), 0.0, 100.0));
  }
  return series::from_values(values, 1.0 / 60);
}

/// A record of one-hour steps.
inline series::Series<double> hourly(const std::vector<double>& values) {
  return series::from_values(values, 1.0);
}

/// `record` with a gap before the value at `index`.
inline series::Series<double> with_gap(series::Series<double> record, std::size_t index) {
  record.segments = {{.size = index}, {.offset = index, .size = record.values.size() - index}};
  return record;
}

}  // namespace headroom::test
