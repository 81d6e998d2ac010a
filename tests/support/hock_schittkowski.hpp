#pragma once

#include <cmath>
#include <complex>
#include <functional>
#include <limits>
#include <string>
#include <vector>

#include "headroom/math/nonlinear_program.hpp"

namespace headroom::test {

/// A program written as values alone: the objective, then the equalities, then the inequalities.
struct TestProgram {
  using Numbers = std::vector<std::complex<double>>;

  std::string name;
  std::function<Numbers(const Numbers&)> values;
  int equalities = 0;
  std::vector<double> start;
  double minimum = 0;
  std::vector<double> lower{};
  std::vector<double> upper{};

  /// With derivatives by the complex step, which are exact to rounding.
  math::NonlinearProgram<double> program() const {
    const auto evaluate = [f = values](const math::Vector<>& x, math::Evaluation<>& out) {
      constexpr double step = 1e-30;
      for (Eigen::Index j = 0; j < x.size(); ++j) {
        Numbers point(x.begin(), x.end());
        point[static_cast<std::size_t>(j)].imag(step);
        const Numbers all = f(point);
        out.objective = all[0].real();
        out.gradient(j) = all[0].imag() / step;
        for (Eigen::Index i = 0; i < out.constraints.size(); ++i) {
          out.constraints(i) = all[static_cast<std::size_t>(i) + 1].real();
          out.jacobian(i, j) = all[static_cast<std::size_t>(i) + 1].imag() / step;
        }
      }
      return true;
    };
    return {.evaluate = evaluate,
            .constraints = static_cast<Eigen::Index>(values(Numbers(start.begin(), start.end())).size()) - 1,
            .equalities = equalities,
            .lower = math::as_vector(lower),
            .upper = math::as_vector(upper)};
  }
};

/// Problems of Hock and Schittkowski, "Test Examples for Nonlinear Programming Codes", with their starts.
inline std::vector<TestProgram> hock_schittkowski() {
  using N = TestProgram::Numbers;
  constexpr double none = std::numeric_limits<double>::infinity();
  const double root2 = std::sqrt(2.0);
  // clang-format off
  return {
      {"1", [](const N& x) { return N{100. * square(x[1] - x[0] * x[0]) + square(1. - x[0])}; },
       0, {-2, 1}, 0, {-none, -1.5}},
      {"6", [](const N& x) { return N{square(1. - x[0]), 10. * (x[1] - x[0] * x[0])}; }, 1, {-1.2, 1}, 0},
      {"7", [](const N& x) {
         return N{log(1. + x[0] * x[0]) - x[1], square(1. + x[0] * x[0]) + x[1] * x[1] - 4.}; },
       1, {2, 2}, -std::sqrt(3.0)},
      {"10", [](const N& x) { return N{x[0] - x[1], -3. * x[0] * x[0] + 2. * x[0] * x[1] - x[1] * x[1] + 1.}; },
       0, {-10, 10}, -1},
      {"14", [](const N& x) {
         return N{square(x[0] - 2.) + square(x[1] - 1.), x[0] - 2. * x[1] + 1.,
                  1. - x[0] * x[0] / 4. - x[1] * x[1]}; },
       1, {2, 2}, 9 - 2.875 * std::sqrt(7.0)},
      {"15", [](const N& x) {
         return N{100. * square(x[1] - x[0] * x[0]) + square(1. - x[0]), x[0] * x[1] - 1., x[0] + x[1] * x[1]}; },
       0, {-2, 1}, 306.5, {}, {0.5, none}},
      {"18", [](const N& x) {
         return N{0.01 * x[0] * x[0] + x[1] * x[1], x[0] * x[1] - 25., x[0] * x[0] + x[1] * x[1] - 25.}; },
       0, {2, 2}, 5, {2, 0}, {50, 50}},
      {"23", [](const N& x) {
         return N{x[0] * x[0] + x[1] * x[1], x[0] + x[1] - 1., x[0] * x[0] + x[1] * x[1] - 1.,
                  9. * x[0] * x[0] + x[1] * x[1] - 9., x[0] * x[0] - x[1], x[1] * x[1] - x[0]}; },
       0, {3, 1}, 2, {-50, -50}, {50, 50}},
      {"26", [](const N& x) {
         return N{square(x[0] - x[1]) + square(square(x[1] - x[2])),
                  (1. + x[1] * x[1]) * x[0] + square(square(x[2])) - 3.}; },
       1, {-2.6, 2, 2}, 0},
      {"27", [](const N& x) {
         return N{0.01 * square(x[0] - 1.) + square(x[1] - x[0] * x[0]), x[0] + x[2] * x[2] + 1.}; },
       1, {2, 2, 2}, 0.04},
      {"34", [](const N& x) { return N{-x[0], x[1] - exp(x[0]), x[2] - exp(x[1])}; },
       0, {0, 1.05, 2.9}, -std::log(std::log(10.0)), {0, 0, 0}, {100, 100, 10}},
      {"37", [](const N& x) {
         const auto sum = x[0] + 2. * x[1] + 2. * x[2];
         return N{-x[0] * x[1] * x[2], 72. - sum, sum}; },
       0, {10, 10, 10}, -3456, {0, 0, 0}, {42, 42, 42}},
      {"39", [](const N& x) {
         return N{-x[0], x[1] - x[0] * x[0] * x[0] - x[2] * x[2], x[0] * x[0] - x[1] - x[3] * x[3]}; },
       2, {2, 2, 2, 2}, -1},
      {"43", [](const N& x) {
         const auto a = x[0] * x[0], b = x[1] * x[1], c = x[2] * x[2], d = x[3] * x[3];
         return N{a + b + 2. * c + d - 5. * x[0] - 5. * x[1] - 21. * x[2] + 7. * x[3],
                  8. - a - b - c - d - x[0] + x[1] - x[2] + x[3], 10. - a - 2. * b - c - 2. * d + x[0] + x[3],
                  5. - 2. * a - b - c - 2. * x[0] + x[1] + x[3]}; },
       0, {0, 0, 0, 0}, -44},
      // The constraints' linearisations contradict each other at the start.
      {"61", [](const N& x) {
         return N{4. * x[0] * x[0] + 2. * x[1] * x[1] + 2. * x[2] * x[2] - 33. * x[0] + 16. * x[1] - 24. * x[2],
                  3. * x[0] - 2. * x[1] * x[1] - 7., 4. * x[0] - x[2] * x[2] - 11.}; },
       2, {0, 0, 0}, -143.6461422},
      {"63", [](const N& x) {
         return N{1000. - x[0] * x[0] - 2. * x[1] * x[1] - x[2] * x[2] - x[0] * x[1] - x[0] * x[2],
                  8. * x[0] + 14. * x[1] + 7. * x[2] - 56., x[0] * x[0] + x[1] * x[1] + x[2] * x[2] - 25.}; },
       2, {2, 2, 2}, 961.7151721, {0, 0, 0}},
      {"64", [](const N& x) {
         return N{5. * x[0] + 50000. / x[0] + 20. * x[1] + 72000. / x[1] + 10. * x[2] + 144000. / x[2],
                  1. - 4. / x[0] - 32. / x[1] - 120. / x[2]}; },
       0, {1, 1, 1}, 6299.842428, {1e-5, 1e-5, 1e-5}},
      {"65", [](const N& x) {
         return N{square(x[0] - x[1]) + square(x[0] + x[1] - 10.) / 9. + square(x[2] - 5.),
                  48. - x[0] * x[0] - x[1] * x[1] - x[2] * x[2]}; },
       0, {-5, 5, 0}, 0.9535288567, {-4.5, -4.5, -5}, {4.5, 4.5, 5}},
      {"71", [](const N& x) {
         return N{x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2],
                  x[0] * x[0] + x[1] * x[1] + x[2] * x[2] + x[3] * x[3] - 40., x[0] * x[1] * x[2] * x[3] - 25.}; },
       1, {1, 5, 5, 1}, 17.0140173, {1, 1, 1, 1}, {5, 5, 5, 5}},
      {"77", [root2](const N& x) {
         return N{square(x[0] - 1.) + square(x[0] - x[1]) + square(x[2] - 1.) + square(square(x[3] - 1.)) +
                      square(square(x[4] - 1.) * (x[4] - 1.)),
                  x[0] * x[0] * x[3] + sin(x[3] - x[4]) - 2 * root2,
                  x[1] + square(x[2] * x[2] * x[3]) - 8. - root2}; },
       2, {2, 2, 2, 2, 2}, 0.24150513},
      {"78", [](const N& x) {
         return N{x[0] * x[1] * x[2] * x[3] * x[4],
                  x[0] * x[0] + x[1] * x[1] + x[2] * x[2] + x[3] * x[3] + x[4] * x[4] - 10.,
                  x[1] * x[2] - 5. * x[3] * x[4], x[0] * x[0] * x[0] + x[1] * x[1] * x[1] + 1.}; },
       3, {-2, 1.5, 2, -1, -1}, -2.91970041},
      {"100", [](const N& x) {
         return N{square(x[0] - 10.) + 5. * square(x[1] - 12.) + square(square(x[2])) + 3. * square(x[3] - 11.) +
                      10. * square(x[4] * x[4] * x[4]) + 7. * x[5] * x[5] + square(square(x[6])) -
                      4. * x[5] * x[6] - 10. * x[5] - 8. * x[6],
                  127. - 2. * x[0] * x[0] - 3. * square(square(x[1])) - x[2] - 4. * x[3] * x[3] - 5. * x[4],
                  282. - 7. * x[0] - 3. * x[1] - 10. * x[2] * x[2] - x[3] + x[4],
                  196. - 23. * x[0] - x[1] * x[1] - 6. * x[5] * x[5] + 8. * x[6],
                  -4. * x[0] * x[0] - x[1] * x[1] + 3. * x[0] * x[1] - 2. * x[2] * x[2] - 5. * x[5] + 11. * x[6]}; },
       0, {1, 2, 0, 4, 0, 1, 1}, 680.6300573},
      // Badly scaled. The book's 7049.330923 is not the minimum.
      {"106", [](const N& x) {
         return N{x[0] + x[1] + x[2], 1. - 0.0025 * (x[3] + x[5]), 1. - 0.0025 * (x[4] + x[6] - x[3]),
                  1. - 0.01 * (x[7] - x[4]), x[0] * x[5] - 833.33252 * x[3] - 100. * x[0] + 83333.333,
                  x[1] * x[6] - 1250. * x[4] - x[1] * x[3] + 1250. * x[3],
                  x[2] * x[7] - 1250000. - x[2] * x[4] + 2500. * x[4]}; },
       0, {5000, 5000, 5000, 200, 350, 150, 225, 425}, 7049.2480205,
       {100, 1000, 1000, 10, 10, 10, 10, 10}, {1e4, 1e4, 1e4, 1000, 1000, 1000, 1000, 1000}},
  };
  // clang-format on
}

}  // namespace headroom::test
