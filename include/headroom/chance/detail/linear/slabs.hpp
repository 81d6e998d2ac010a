#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <tuple>
#include <utility>
#include <vector>

#include "headroom/core/threads.hpp"
#include "headroom/math/covariance.hpp"
#include "headroom/math/normal.hpp"
#include "headroom/math/shifted_sobol.hpp"

namespace headroom::chance::detail {

// The stand-in for an infinite limit, in standard deviations. No sample reaches it.
inline constexpr double open_side = 14;

// One linear row under Gaussian errors: it fails where sign * x[slab] > index, for a standard normal x.
struct Face {
  Eigen::Index row = 0;
  double index = 0;
  double risk = 0;  // Of this row alone.
  Eigen::Index slab = 0;
  double sign = 1;
};

// An event as low <= x <= high, for standard normal x that are correlated. Parallel rows share an x, and only
// the nearest on each side is a face.
struct Slabs {
  math::Matrix<> correlation{};
  math::Vector<> low{};
  math::Vector<> high{};
  math::Vector<> risk{};  // Of each slab alone.
  std::vector<Face> faces{};

  Eigen::Index size() const { return low.size(); }
  bool are_independent() const { return correlation.isDiagonal(rounding_in_matrix<double>(size())); }
};

// `normals` has a unit column for each row. Those within `tolerance` of each other or their opposite count as
// parallel, and are found as neighbours when sorted by their length along an arbitrary unit vector.
template <std::same_as<double> T>  // So that only its callers compile it.
Slabs to_slabs(const math::Matrix<T>& normals, std::vector<Face> faces, double tolerance) {
  math::RandomStream random(0);
  math::Vector<T> probe(normals.rows());
  for (double& entry : probe) entry = random.uniform() - 0.5;
  probe /= probe.norm();
  const math::Vector<T> along = transposed_times<T>(normals, probe);
  const auto key = [&](const Face& face) { return std::abs(along(face.row)); };
  std::ranges::sort(faces, {}, [&](const Face& face) { return std::pair(key(face), face.index); });

  std::vector<Eigen::Index> leaders;  // The first row of each slab.
  for (Face& face : faces) {
    face.slab = std::ssize(leaders);
    for (Eigen::Index slab = face.slab - 1; slab >= 0; --slab) {
      const Eigen::Index leader = leaders[static_cast<std::size_t>(slab)];
      if (key(face) - std::abs(along(leader)) > tolerance) break;
      const double sign = std::copysign(1.0, normals.col(face.row).dot(normals.col(leader)));
      math::Vector<T> gap = normals.col(face.row);
      add_scaled<T>(gap, -sign, {normals, leader, 1});
      if (gap.norm() > tolerance) continue;
      face.slab = slab;
      face.sign = sign;
      break;
    }
    if (face.slab == std::ssize(leaders)) leaders.push_back(face.row);
  }

  const auto count = std::ssize(leaders);
  Slabs slabs{.low = math::Vector<>::Constant(count, -open_side),
              .high = math::Vector<>::Constant(count, open_side),
              .risk = math::Vector<>::Zero(count)};
  std::ranges::sort(faces, {}, [](const Face& face) { return std::pair(face.index, face.row); });
  for (const Face& face : faces) {
    double& side = (face.sign > 0 ? slabs.high : slabs.low)(face.slab);
    if (side != face.sign * open_side) continue;
    side = face.sign * face.index;
    slabs.risk(face.slab) += face.risk;
    slabs.faces.push_back(face);
  }
  math::Matrix<T> kept(count, normals.rows());
  for (Eigen::Index i = 0; i < count; ++i) kept.row(i) = normals.col(leaders[static_cast<std::size_t>(i)]);
  slabs.correlation = covariance_of(kept);
  return slabs;
}

// x = factor z for independent standard normal z, of which x[i] needs those up to last[i].
struct TriangularFactor {
  math::Matrix<> factor{};
  std::vector<Eigen::Index> last{};
};

// Cholesky's factorisation, pivoted on the greatest priority(slab, its conditional variance). Calls
// taken(pivot, column) after each step.
template <class Urgency, class Taken>
TriangularFactor pivoted_cholesky(const math::Matrix<>& correlation, Urgency priority, Taken taken) {
  // A pivot far below the largest variance would magnify rounding.
  constexpr double least_pivot_share = 1e-4;
  const Eigen::Index n = correlation.rows();
  const double rounding = rounding_in_matrix<double>(n);
  TriangularFactor result{math::Matrix<>(n, n), std::vector<Eigen::Index>(static_cast<std::size_t>(n))};
  math::Vector<> variance = math::Vector<>::Ones(n);
  math::Vector<> column(n);
  math::Vector<> earlier(n);
  Eigen::Index rank = 0;
  for (double largest = 1; largest > 0; largest = variance.maxCoeff(), ++rank) {
    Eigen::Index pivot = -1;
    double most = 0;
    for (Eigen::Index i = 0; i < n; ++i) {
      if (variance(i) < least_pivot_share * largest) continue;
      const double own = priority(i, variance(i));
      if (pivot < 0 || own > most) std::tie(pivot, most) = std::pair(i, own);
    }
    column = correlation.col(pivot);
    for (Eigen::Index k = 0; k < rank; ++k) earlier(k) = -result.factor(pivot, k);
    add_product<double>(column, {result.factor, 0, rank}, {earlier.data(), rank, 1});
    column /= std::sqrt(variance(pivot));
    for (Eigen::Index i = 0; i < n; ++i) {
      if (variance(i) == 0) {
        column(i) = 0;
        continue;
      }
      variance(i) -= square(column(i));
      if (i == pivot || variance(i) <= rounding) variance(i) = 0;
      result.last[static_cast<std::size_t>(i)] = rank;
    }
    result.factor.col(rank) = column;
    taken(pivot, column);
  }
  result.factor = math::Matrix<>(result.factor.leftCols(rank));
  return result;
}

// One value for each sample of a group of Sobol points, and a column of them for each variable.
template <math::LaneReal S>
using Samples = Lanes<S, math::ShiftedSobol::width>;
template <math::LaneReal S>
using SampleBlock = Block<S, math::ShiftedSobol::width>;

// One value for each replicate.
using Replicates = Lanes<double, math::ShiftedSobol::replicates>;

// Samples of `formula`, which takes a pack of each of `samples`.
template <math::LaneReal S>
HEADROOM_IN_LANES Samples<S> each_sample(auto formula, const auto&... samples) {
  return in_packs<S, math::ShiftedSobol::width>(formula, samples...);
}

template <math::LaneReal S>
using SamplePack = PackOf<S, math::ShiftedSobol::width>;

// The sum of weights[j] z[j] over the first `count` variables, in the samples from `first` on.
template <math::LaneReal S>
HEADROOM_IN_LANES SamplePack<S> weighted_sum(const SampleBlock<S>& z, const S* weights, Eigen::Index count,
                                             std::size_t first) {
  SamplePack<S> sum;
  for (Eigen::Index j = 0; j < count; ++j) sum = sum + weights[j] * SamplePack<S>::load(&z(0, j) + first);
  return sum;
}

// The variance of the mean of the replicates.
inline double variance_of_mean(const Replicates& values) {
  constexpr double count = math::ShiftedSobol::replicates;
  const double mean = values.mean();
  double squares = 0;
  for (Eigen::Index r = 0; r < values.size(); ++r) squares += square(values(r) - mean);
  return squares / (count * (count - 1));
}

// The bias that rounding and the spacing of the points may leave in a risk, relative to Boole's bound.
template <math::LaneReal S>
inline constexpr double lane_error = std::same_as<S, float> ? 1e-6 : 1e-9;

// The work of a normal quantile or tail.
inline constexpr double quantile_work = 50;

// A sampler's estimate and effort so far. Work is counted roughly, in vector instructions for 16 samples.
struct SamplerState {
  double risk = 0;
  double standard_error = 1;
  std::size_t groups = 0;
  std::size_t directions = 0;
  double work = 0;
};

// Calls run(first, last, task) for `tasks` runs of the `count` groups from `first` on.
template <class Run>
void split_groups(std::size_t first, std::size_t count, std::size_t tasks, int threads, Run run) {
  parallel_for(tasks, tasks > 1 ? threads : 1, [&](std::size_t task, std::size_t) {
    run(first + count * task / tasks, first + count * (task + 1) / tasks, task);
  });
}

// The number of tasks for `groups` that take `work` in all: one, unless threads would repay their start.
inline std::size_t task_count(std::size_t groups, double work) {
  constexpr double least_task = 5e5;
  constexpr std::size_t most_tasks = 32;
  return std::clamp<std::size_t>(static_cast<std::size_t>(work / least_task), 1,
                                 std::min(groups, most_tasks));
}

}  // namespace headroom::chance::detail
