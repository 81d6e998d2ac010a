#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "headroom/core/seed.hpp"
#include "headroom/math/bootstrap.hpp"
#include "headroom/reserve/detail/hedge.hpp"
#include "headroom/reserve/shares.hpp"
#include "headroom/reserve/study_result.hpp"

namespace headroom::reserve {

/// The most sites in a study. With more, two of its three endings hardly occur.
inline constexpr std::size_t max_study_sites = 16;

/// The most states that a study stores: paths or resamples, times the trading times.
inline constexpr std::size_t max_study_states = 10'000'000;

/// The size of a study.
struct StudyOptions {
  double rebalance = 1;               ///< Hours between trades, positive.
  std::size_t paths = 10'000;         ///< For each ending. Up to 100 times as many are drawn to find them.
  std::size_t resamples = 1000;       ///< Of the bootstrap, from 1 to math::max_resamples.
  double confidence = 0.95;           ///< Of its intervals, strictly between 0 and 1.
  double misallocation = 0.2;         ///< The share of the opening battery that is withheld or added, 0 to 1.
  std::uint64_t seed = default_seed;  ///< Equal seeds give equal bits on any number of threads.
  int threads = 0;                    ///< Zero takes one a core.
  Progress progress{};                ///< Told of the work done; may cancel it.
};

namespace detail {

template <std::floating_point T>
std::optional<Ending> ending_of(const Pool<T>& pool, const math::Vector<Wide<T>>& power) {
  const auto sufficient = [&](Eigen::Index i) {
    return power(i) >= net_demand(pool.sites[static_cast<std::size_t>(i)]);
  };
  Eigen::Index count = 0;
  for (Eigen::Index i = 0; i < power.size(); ++i) count += sufficient(i) ? 1 : 0;
  if (count == power.size()) return Ending::all_sufficient;
  if (count == 0) return Ending::all_short;
  if (sufficient(0) && power.sum() >= total_demand(pool)) return Ending::covered;
  return std::nullopt;
}

// The rows that one trading time takes in a table with a column for each path.
enum StudyField : Eigen::Index {
  individual_value,
  pooled_value,
  individual_battery,
  pooled_battery,
  held_value,
  study_fields
};

template <std::floating_point T, std::floating_point W>
Comparison<T> compare(const math::Vector<W>& means, const std::vector<math::Vector<W>>& resampled,
                      Eigen::Index row, double confidence) {
  std::vector<W> replicates(resampled.size());
  const auto bootstrapped = [&](auto figure) -> Bootstrapped<T> {
    std::ranges::transform(resampled, replicates.begin(), figure);
    const math::Interval<W> interval = math::percentile_interval(replicates, static_cast<W>(confidence));
    return {static_cast<T>(figure(means)), {static_cast<T>(interval.lower), static_cast<T>(interval.upper)}};
  };
  return {bootstrapped([&](const math::Vector<W>& mean) { return mean(row); }),
          bootstrapped([&](const math::Vector<W>& mean) { return mean(row + 1); }),
          bootstrapped([&](const math::Vector<W>& mean) { return share_saved(mean(row), mean(row + 1)); })};
}

template <std::floating_point T, std::floating_point W>
std::vector<StudyRow<T>> study_rows(const math::Matrix<W>& table, const std::vector<W>& times,
                                    const StudyOptions& options, const Progress& progress) {
  const auto mean_of = [&](math::BlockCounts counts) {
    math::Vector<W> sum = math::Vector<W>::Zero(table.rows());
    for (Eigen::Index k = 0; k < table.cols(); ++k)
      sum += static_cast<W>(counts[static_cast<std::size_t>(k)]) * table.col(k);
    return math::Vector<W>(sum / static_cast<W>(table.cols()));
  };
  const auto paths = static_cast<std::size_t>(table.cols());
  const math::Vector<W> means = mean_of(std::vector<std::uint32_t>(paths, 1));
  // The complement keeps the resampling apart from the streams that drew the paths.
  const auto resampled =
      math::block_bootstrap(paths, mean_of, {options.resamples, ~options.seed, options.threads, progress});
  std::vector<StudyRow<T>> rows;
  for (std::size_t k = 0; k < times.size(); ++k) {
    const Eigen::Index first = static_cast<Eigen::Index>(k) * study_fields;
    rows.push_back({static_cast<T>(times[k]),
                    compare<T>(means, resampled, first + individual_value, options.confidence),
                    compare<T>(means, resampled, first + individual_battery, options.confidence),
                    static_cast<T>(means(first + held_value))});
  }
  return rows;
}

// Fills a case from the paths with these indices.
template <std::floating_point T, std::floating_point W>
void run_case(const Pool<T>& pool, const DeltaHedge<W>& hedge, const math::Vector<W>& drift,
              const std::vector<std::size_t>& draws, const StudyOptions& options, const Progress& progress,
              StudyCase<T>& result) {
  const math::Vector<W> start = column_of(pool, &Site<T>::power);
  const Holdings<W> opening = opening_holdings(hedge, start, options.threads);
  math::Matrix<W> table = math::Matrix<W>::Zero(std::ssize(hedge.times()) * study_fields, std::ssize(draws));
  Shortfall<W> shortfall{.values = std::vector<W>(draws.size())};
  const auto follow = [&](std::size_t path, std::size_t) {
    const auto see = [&](std::size_t k, const math::Vector<W>& power, const Holdings<W>& held,
                         const Holdings<W>& target) {
      W* cell = &table(static_cast<Eigen::Index>(k) * study_fields, static_cast<Eigen::Index>(path));
      const W root_hours = std::sqrt(hedge.times().back() - hedge.times()[k]);
      Eigen::Index i = 0;
      for (const Site<T>& site : pool.sites) {
        const SitePortfolio<W> own = lognormal_put<W>(power(i++), net_demand(site), site.sigma * root_hours);
        cell[individual_value] += own.value;
        cell[individual_battery] += own.battery;
      }
      cell[pooled_value] = target.value;
      cell[pooled_battery] = target.battery;
      cell[held_value] = held.value;
    };
    shortfall.values[path] =
        hedge.follow(start, opening, ModelPath<W>(hedge, drift, options.seed, draws[path]), see);
  };
  parallel_for(draws.size(), options.threads, follow, stage(progress, 0, 0.5));

  result.rows = study_rows<T>(table, hedge.times(), options, stage(progress, 0.5, 1));
  for (const StudyRow<T>& row : result.rows) {
    result.overall_battery_saving += row.battery.saving.value / static_cast<T>(result.rows.size());
  }
  // Trades conserve power, so battery added at the start is still there at the end.
  for (std::size_t k = 0; k < result.misallocations.size(); ++k) {
    const W share = (static_cast<W>(k) - 1) * static_cast<W>(options.misallocation);
    const W extra = share * opening.battery;
    result.misallocations[k] = {static_cast<T>(1 + share),
                                static_cast<T>(extra - math::mean(shortfall.values)),
                                static_cast<T>(miss_rate(shortfall, extra))};
  }
}

}  // namespace detail

/// The study of Dey, Khatana, Mani and Salapaka for this pool: paths under the real drift, sorted by how they
/// end. Throws InvalidArgument unless there are from 2 to max_study_sites sites, the horizon is positive, and
/// the pool and options obey the rules of their fields; and Cancelled if the progress callback asks.
template <std::floating_point T>
Study<T> study(const Pool<T>& pool, const StudyOptions& options = {}) {
  using W = detail::Wide<T>;
  constexpr std::string_view function = "reserve::study";
  detail::check_size_between(function, "sites", pool.sites.size(), 2, max_study_sites);
  detail::check_between(function, "paths", options.paths, 1, max_paths);
  detail::check_between(function, "resamples", options.resamples, 1, math::max_resamples);
  detail::check_probability(function, "confidence", options.confidence);
  detail::check_between(function, "misallocation", options.misallocation, 0, 1);
  detail::check_between(function, "threads", options.threads, 0, max_threads);
  detail::check_pool(function, pool);
  const auto drift = detail::log_drift(function, pool);
  const detail::DeltaHedge<W> hedge(pool,
                                    detail::trading_times<W>(function, pool.horizon, options.rebalance));
  detail::check_between(function, "paths or resamples times trading times",
                        std::max(options.paths, options.resamples) * hedge.times().size(), 1,
                        max_study_states);

  std::array<std::vector<std::size_t>, 3> draws;
  std::array<std::size_t, 3> seen{};
  std::size_t drawn = 0;
  const std::size_t most = 100 * options.paths;
  for (; drawn < most && std::ranges::min(seen) < options.paths; ++drawn) {
    if (drawn % 1024 == 0)
      detail::report(options.progress, 0.1 * static_cast<double>(drawn) / static_cast<double>(most));
    auto power = detail::column_of(pool, &Site<T>::power);
    detail::ModelPath<W> move(hedge, drift, options.seed, drawn);
    for (std::size_t k = 1; k <= hedge.periods(); ++k) move(k, power);
    if (const auto ending = detail::ending_of(pool, power)) {
      const auto index = static_cast<std::size_t>(*ending);
      if (seen[index]++ < options.paths) draws[index].push_back(drawn);
    }
  }

  Study<T> result{.warnings = detail::remarks_on(pool)};
  for (std::size_t index = 0; index < draws.size(); ++index) {
    StudyCase<T>& one = result.cases[index];
    one = {static_cast<Ending>(index), draws[index].size(),
           static_cast<T>(seen[index]) / static_cast<T>(drawn)};
    if (one.paths < options.paths) {
      result.warnings.push_back(
          concat("Only ", one.paths, " of ", drawn, " paths end as ", to_string(one.ending), "."));
    }
    const double from = 0.1 + 0.3 * static_cast<double>(index);
    if (one.paths == 0) continue;
    detail::run_case(pool, hedge, drift, draws[index], options, stage(options.progress, from, from + 0.3),
                     one);
  }
  detail::report(options.progress, 1);
  return result;
}

HEADROOM_COMPILED_CALL(Study<> study(const Pool<>&, const StudyOptions&));

}  // namespace headroom::reserve
