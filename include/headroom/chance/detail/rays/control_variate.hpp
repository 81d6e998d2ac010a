#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "headroom/chance/detail/linear/standard_rows.hpp"
#include "headroom/chance/detail/rays/sampler.hpp"
#include "headroom/math/statistics.hpp"

namespace headroom::chance::detail {

// Uses the linearised rows as a control variate:
//   risk = risk of the linearised rows + mean over rays of (true risk - linearised risk).
// StandardRows gives the first term without running the model. A poor linearisation adds variance but no
// bias, so it is used only for the events whose error it reduces. Refers to its arguments.
template <std::floating_point T>
class TangentControlVariate {
 public:
  TangentControlVariate(RaySource<T>& source, const ProbabilityOptions<T>& options)
      : source_(source), options_(options), on_faces_(source.tangents.size()) {}

  // `result` is the summary of `sums`, one a replicate. The first call chooses the events to serve.
  void improve(const std::vector<RiskSums<T>>& sums, const math::Vector<T>& sought, const Progress& progress,
               Probabilities<T>& result) {
    const T directions = static_cast<T>(result.directions) / static_cast<T>(sums.size());
    std::vector<T> differences(sums.size());
    for (std::size_t e = 0; e < on_faces_.size(); ++e) {
      const auto event = static_cast<Index>(e);
      math::Matrix<T>& faces = source_.tangents[e];
      if (faces.cols() == 0) continue;
      for (std::size_t i = 0; i < sums.size(); ++i)
        differences[i] = (sums[i].risk(event) - sums[i].tangent_risk(event)) / directions;
      const math::Estimate<T> difference = math::estimate_mean(differences);
      T& error = result.standard_error(event);
      if (!on_faces_[e]) {
        if (error <= share_on_faces * sought(event) || difference.standard_error > useful * error) {
          faces.resize(0, 0);
          continue;
        }
        on_faces_[e] = risk_of(faces, share_on_faces * sought(event), e, progress);
      }
      result.risk(event) = std::clamp(on_faces_[e]->value + difference.value, T(0), T(1));
      result.probability(event) = 1 - result.risk(event);
      error = std::hypot(on_faces_[e]->standard_error, difference.standard_error);
    }
  }

 private:
  static constexpr T share_on_faces = T(0.5);  // Of the standard error sought.
  static constexpr T useful = T(0.6);          // The largest ratio of errors, with it and without, that pays.
  static constexpr std::uint64_t first_stream = std::uint64_t{1} << 31U;  // The rays have those below.

  math::Estimate<T> risk_of(const math::Matrix<T>& faces, T standard_error, std::size_t event,
                            const Progress& progress) const {
    const Index count = faces.cols();
    const math::Matrix<T> no_controls(count, 0);
    const StandardRows<T> rows(math::Vector<T>::Constant(count, -1), no_controls,
                               math::Matrix<T>::Identity(count, count), faces.transpose());
    const Probabilities<T> found =
        rows.estimate(Events("chance", {}, count),
                      {.standard_error = standard_error,
                       .seed = options_.seed,
                       .threads = options_.threads,
                       .progress = progress},
                      first_stream + source_.first_replicate * on_faces_.size() + event);
    return {found.risk(0), found.standard_error(0)};
  }

  RaySource<T>& source_;
  const ProbabilityOptions<T>& options_;
  std::vector<std::optional<math::Estimate<T>>> on_faces_;
};

}  // namespace headroom::chance::detail
