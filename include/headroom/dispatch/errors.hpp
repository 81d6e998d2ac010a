#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "headroom/math/matrix.hpp"

namespace headroom::dispatch {

/// What is forecast: solar power, demand, the air's temperature and wind power.
enum class Source { pv, load, ambient, wind };

/// Every Source.
inline constexpr std::array all_sources{Source::pv, Source::load, Source::ambient, Source::wind};

/// The enumerator's name.
constexpr std::string_view to_string(Source source) {
  constexpr std::array<std::string_view, 4> names{"pv", "load", "ambient", "wind"};
  return names[static_cast<std::size_t>(source)];
}

/// The error of one forecast, actual less forecast, in the forecast's unit and at its step:
/// e[k] = sum ar[j] e[k-1-j] + w[k] + sum ma[j] w[k-1-j], from zero before the first step.
template <std::floating_point T = double>
struct SourceError {
  std::vector<T> ar{};      ///< The autoregressive coefficients. They must be causal: errors must not grow.
  std::vector<T> ma{};      ///< The moving-average coefficients, of any size up to 1e6.
  T sigma = 0;              ///< The standard deviation of the white noise w. Zero is no error.
  bool relative = false;    ///< Whether e is multiplied by the forecast.
  std::vector<T> mean{};    ///< A bias for each step, in the forecast's unit, never relative. May be empty.
  bool stationary = false;  ///< Start with the variance of a long run instead of from zero.
};

/// The errors of a day's forecasts. The default is no error.
template <std::floating_point T = double>
struct Errors {
  SourceError<T> pv{};       ///< Of Profile::pv_kw. The four are independent, unless joined below.
  SourceError<T> load{};     ///< Of Profile::load_kw.
  SourceError<T> ambient{};  ///< Of Profile::ambient_c, in kelvin.
  SourceError<T> wind{};     ///< Of Profile::wind_kw.

  /// The sources that `covariance` describes. Their `sigma` must be zero; their `mean` applies.
  std::vector<Source> joint_sources{};
  /// All steps of the first joint source, then of the second, and so on, in kW and kelvin. May be singular.
  math::Matrix<T> covariance{};

  /// Above 2. Makes the day's errors multivariate Student t, with the same covariance, instead of Gaussian.
  std::optional<T> degrees_of_freedom{};

  /// The member for `source`.
  SourceError<T>& operator[](Source source) { return this->*member(source); }
  /// The member for `source`, to read.
  const SourceError<T>& operator[](Source source) const { return this->*member(source); }

 private:
  static constexpr auto member(Source source) {
    return std::array{&Errors::pv, &Errors::load, &Errors::ambient,
                      &Errors::wind}[static_cast<std::size_t>(source)];
  }
};

}  // namespace headroom::dispatch
