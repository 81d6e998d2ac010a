#pragma once

#include <Eigen/Core>

#include <array>
#include <cstddef>
#include <limits>
#include <vector>

#include "headroom/operation/detail/scenarios.hpp"

namespace headroom::operation::detail {

// One thing that is known at a scenario's start and tells of its periods.
struct Predictor {
  const float* column;
  bool for_each_period;  // Otherwise one value, read at the start, serves for all.
  float prior;           // The size that its coefficient is expected to have.
  Periods known;         // 1 for the periods for which today's is known, and 0 for the others.

  Periods at(Eigen::Index origin, Eigen::Index lead) const {
    if (for_each_period) return known * Eigen::Map<const Periods>(column + origin + lead);
    return known * column[origin];
  }
};

inline constexpr std::size_t most_predictors = 7;

// One for each predictor.
using Coefficients = std::array<Periods, most_predictors>;

// Ridge regression of the scores that followed each of `origins` by `lead` periods and more, all periods at
// once. The origins count as `samples` independent ones. The penalty is that of a normal prior, so it fades
// where little is left unexplained. It is solved by coordinate descent, which needs no branch for any one
// period.
inline Coefficients regress(const float* scores, const std::vector<Predictor>& predictors,
                            const std::vector<Eigen::Index>& origins, Eigen::Index lead, float samples) {
  constexpr int sweeps = 8;
  const std::size_t count = predictors.size();  // The scores are the variable after the predictors.
  const auto variable = [&](std::size_t p, Eigen::Index origin) {
    return p < count ? predictors[p].at(origin, lead)
                     : Periods(Eigen::Map<const Periods>(scores + origin + lead));
  };
  std::array<Block<float>, most_predictors + 1> centred;
  std::array<std::array<Periods, most_predictors + 1>, most_predictors + 1> covariance;
  const auto size = static_cast<float>(origins.size());
  for (std::size_t p = 0; p <= count; ++p) {
    Block<float>& own = centred[p];
    own.resize(default_lanes, std::ssize(origins));
    Periods mean = Periods::Zero();
    for (Eigen::Index i = 0; i < own.cols(); ++i)
      mean += own.col(i) = variable(p, origins[static_cast<std::size_t>(i)]);
    mean /= size;
    for (Eigen::Index i = 0; i < own.cols(); ++i) own.col(i) -= mean;
    for (std::size_t q = 0; q <= p; ++q) {
      Periods sum = Periods::Zero();
      for (Eigen::Index i = 0; i < own.cols(); ++i) sum += own.col(i) * centred[q].col(i);
      covariance[p][q] = covariance[q][p] = sum / size;
    }
  }
  const Periods& variance = covariance[count][count];
  Coefficients coefficients;
  coefficients.fill(Periods::Zero());
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    Periods left = variance;
    for (std::size_t p = 0; p < count; ++p) left -= coefficients[p] * covariance[p][count];
    left = left.max(variance * (static_cast<float>(count) / samples));  // A few days can be fitted by chance.
    for (std::size_t p = 0; p < count; ++p) {
      Periods rest = covariance[p][count];
      for (std::size_t q = 0; q < count; ++q) {
        if (q != p) rest -= covariance[p][q] * coefficients[q];
      }
      const Periods penalty =
          left / (samples * square(predictors[p].prior)) + std::numeric_limits<float>::min();
      coefficients[p] = rest / (covariance[p][p] + penalty);
    }
  }
  return coefficients;
}

}  // namespace headroom::operation::detail
