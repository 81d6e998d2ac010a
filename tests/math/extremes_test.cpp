#include <cmath>
#include <exception>
#include <limits>
#include <numbers>
#include <optional>
#include <string>
#include <vector>

#include "headroom/math/chi.hpp"
#include "headroom/math/empirical.hpp"
#include "headroom/math/laplace_mixture.hpp"
#include "headroom/math/normal.hpp"
#include "headroom/math/student_t.hpp"
#include "support/catch.hpp"

namespace headroom::test {
namespace {

// Positive numbers from the least to the greatest that the checks of arguments accept, in rising order.
template <class T>
std::vector<T> magnitudes() {
  using Limits = std::numeric_limits<std::conditional_t<std::same_as<T, float>, float, double>>;
  const T least = Limits::min();
  const T most = Limits::max();
  return {least, std::sqrt(least), T(1e-12), T(1e-4), T(0.01),         T(0.5), 1, 2, T(2.5), 30,
          400,   T(1e4),           T(1e6),   T(1e15), std::sqrt(most), most};
}

// Whether a law gives a sound value or InvalidArgument at every extreme; the first fault if not.
template <class T, class Law>
std::string fault_of(const Law& law) {
  std::vector<T> xs{0};
  for (const T x : magnitudes<T>()) {
    xs.push_back(x);
    xs.insert(xs.begin(), -x);
  }
  xs.push_back(std::numeric_limits<T>::infinity());
  xs.insert(xs.begin(), -xs.back());
  const T slack = std::sqrt(epsilon<T>());
  std::string at;
  try {
    T below = 0;
    for (const T x : xs) {
      at = concat("x = ", x);
      const T cdf = law.cdf(x);
      if (!(cdf >= below - slack && cdf <= 1 && std::abs(cdf + law.tail(x) - 1) < slack))
        return concat("cdf ", cdf, " at ", at);
      below = cdf;
      if constexpr (requires { law.pdf(x); }) {
        if (!(law.pdf(x) >= 0)) return concat("pdf ", law.pdf(x), " at ", at);
      }
    }
    const std::vector<T> small_levels = magnitudes<T>();
    for (const T level :
         {small_levels[0], small_levels[1], T(1e-12), T(0.01), T(0.5), T(0.7), 1 - epsilon<T>()}) {
      at = concat("level = ", level);
      std::optional<T> quantile;
      if (!rejection_of([&] { return quantile = law.quantile(level); }).empty()) continue;
      const T nudge = slack * std::abs(*quantile) + std::numeric_limits<T>::min();
      if (!is_finite(*quantile) || law.cdf(*quantile - nudge) > level * T(1.01) ||
          law.cdf(*quantile + nudge) < level * T(0.99) - small_levels[0]) {
        return concat("quantile ", *quantile, " at ", at);
      }
    }
  } catch (const std::exception& error) {
    return concat(error.what(), " at ", at);
  }
  return {};
}

TEMPLATE_TEST_CASE("every law gives a sound value or InvalidArgument at the extremes", "", float, double,
                   long double) {
  using T = TestType;
  const std::string none;
  for (const T size : magnitudes<T>()) {
    CAPTURE(size);
    CHECK(fault_of<T>(math::Normal<T>{0, size}) == none);
    CHECK(fault_of<T>(math::Laplace<T>{size}) == none);
    CHECK(fault_of<T>(math::AsymmetricLaplace<T>{size, 1}) == none);
    CHECK(fault_of<T>(math::AsymmetricLaplace<T>{1, size}) == none);
    CHECK(fault_of<T>(math::LaplaceMixture<T>{{T(0.25), T(0.75)}, {size, 1}}) == none);
    CHECK(fault_of<T>(math::StudentT<T>{size}) == none);
    CHECK(fault_of<T>(math::StudentT<T>{3, 0, size}) == none);
    CHECK(fault_of<T>(math::Empirical<T>{{-size, size}}) == none);
    if (size >= 1 && size <= T(1e6)) CHECK(fault_of<T>(math::Chi<T>{size}) == none);
  }
}

TEST_CASE("far tails keep their digits") {
  CHECK(math::Chi<>{400}.cdf(1e-4) == 0);
  // With one degree of freedom the tail is atan(1 / x) / pi.
  const math::StudentT<> cauchy{1};
  CHECK_THAT(cauchy.tail(1e200), WithinRel(1e-200 / std::numbers::pi, 1e-12));
  CHECK_THAT(cauchy.pdf(1e100), WithinRel(1e-200 / std::numbers::pi, 1e-12));
  CHECK_THAT(cauchy.quantile(1e-300), WithinRel(-1e300 / std::numbers::pi, 1e-12));
  CHECK_THAT(math::StudentT<>{2}.quantile(1e-300), WithinRel(-1 / std::sqrt(2e-300), 1e-12));
  CHECK_REJECTS(math::StudentT<>{0.5}.quantile(1e-300), "beyond the largest number");
}

}  // namespace
}  // namespace headroom::test
