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
  Periods known;         // 1 for the periods for which today's is known.

  Periods at(Eigen::Index origin, Eigen::Index lead) const {
    return for_each_period ? Periods(Eigen::Map<const Periods>(column + origin + lead))
                           : Periods::Constant(column[origin]);
  }
};

inline constexpr std::size_t most_predictors = 6;

// Ridge regression for all periods at once, by coordinate descent on centred sums of products. The penalty is
// that of a normal prior, so it fades where little is left unexplained.
class Regression {
 public:
  std::vector<Predictor> predictors;

  // Adds to each column of `scores` what moves that scenario to today.
  void adjust(const Scenarios& scenarios, Eigen::Index now, Eigen::Index lead, Block<float>& scores) {
    const std::size_t count = predictors.size();
    std::array<Periods, most_predictors> today;
    for (std::size_t p = 0; p < count; ++p) {
      Block<float>& past = past_[p];
      past.resize(default_lanes, scenario_count);
      Periods mean = Periods::Zero();
      for (int i = 0; i < scenario_count; ++i) {
        mean += past.col(i) = predictors[p].at(scenarios.origins[static_cast<std::size_t>(i)], lead);
      }
      mean /= scenario_count;
      for (int i = 0; i < scenario_count; ++i) past.col(i) = (past.col(i) - mean) * predictors[p].known;
      today[p] = (predictors[p].at(now, lead) - mean) * predictors[p].known;
    }
    const std::array<Periods, most_predictors> coefficients = fit(scores, static_cast<float>(scenarios.days));
    for (std::size_t p = 0; p < count; ++p) {
      for (int i = 0; i < scenario_count; ++i)
        scores.col(i) += coefficients[p] * (today[p] - past_[p].col(i));
    }
  }

 private:
  static Periods mean_product(const Block<float>& a, const Block<float>& b) {
    Periods sum = Periods::Zero();
    for (int i = 0; i < scenario_count; ++i) sum += a.col(i) * b.col(i);
    return sum / scenario_count;
  }

  std::array<Periods, most_predictors> fit(const Block<float>& scores, float days) const {
    constexpr int sweeps = 8;
    const std::size_t count = predictors.size();
    std::array<std::array<Periods, most_predictors>, most_predictors> gram;
    std::array<Periods, most_predictors> explained;
    std::array<Periods, most_predictors> coefficients;
    for (std::size_t p = 0; p < count; ++p) {
      for (std::size_t q = 0; q <= p; ++q) gram[p][q] = gram[q][p] = mean_product(past_[p], past_[q]);
      explained[p] = mean_product(past_[p], scores);
      coefficients[p].setZero();
    }
    const Periods variance = (mean_product(scores, scores) - scores.rowwise().mean().square()).max(0.0F);
    for (int sweep = 0; sweep < sweeps; ++sweep) {
      Periods left = variance;
      for (std::size_t p = 0; p < count; ++p) left -= coefficients[p] * explained[p];
      // A few days can be fitted by chance.
      const Periods noise =
          left.max(variance * (static_cast<float>(count) / days)) / days + std::numeric_limits<float>::min();
      for (std::size_t p = 0; p < count; ++p) {
        Periods rest = explained[p];
        for (std::size_t q = 0; q < count; ++q) {
          if (q != p) rest -= gram[p][q] * coefficients[q];
        }
        coefficients[p] = rest / (gram[p][p] + noise / square(predictors[p].prior));
      }
    }
    return coefficients;
  }

  std::array<Block<float>, most_predictors> past_;
};

}  // namespace headroom::operation::detail
