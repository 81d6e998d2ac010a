#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <iterator>
#include <span>
#include <utility>
#include <vector>

#include "headroom/chance/model.hpp"
#include "headroom/dispatch/detail/model/lifted_jacobian.hpp"

namespace headroom::dispatch::detail {

// The tolerance on Newton's last step in SOC for sampled days. Its square is far below the sampling error.
inline constexpr double sampling_tolerance = 2e-3;

// Nominal rows follow the plant with its corners rounded over this share of the typical power: enough for a
// search to have slopes, and little enough to leave the trajectory as it is.
inline constexpr double nominal_rounding = 0.02;

// The limits of a day as the inequalities g(u, xi) <= 0 of a chance::RayModel. Each requirement that applies
// is one event, which holds when all of its rows do and the cells can deliver the power at every step.
template <std::floating_point T, int Width = default_lanes>
class ConstraintModel {
  using Lanes = headroom::Lanes<T, Width>;
  using Block = headroom::Block<T, Width>;
  using V = PackOf<T, Width>;
  using Fidelity = typename Physics<T, Width>::Fidelity;

 public:
  using Value = T;
  using Workspace = Paths<T, Width>;
  static constexpr int lanes = Width;

  ConstraintModel(const Day<T>& day, const Layout<T>& layout, std::vector<Row<T>> rows)
      : physics_(day, layout, expected_profile(day)),
        rows_(std::move(rows)),
        requirements_(requirements_of(day.plant)) {
    std::ranges::sort(requirements_);
    for (const Requirement requirement : requirements_) {
      // Every event includes overload anyway, so the overload rows serve only the optimiser.
      std::ranges::copy_if(rows_, std::back_inserter(event_rows_.emplace_back()), [&](const Row<T>& row) {
        return row.requirement == requirement && !row.certain && row.quantity != overload;
      });
    }
  }

  // The widths in kW over which the inverter's kink is rounded, in `rows` and along rays.
  void set_rounding(math::Vector<T> in_rows, math::Vector<T> along_rays) {
    for_rows_.rounding = std::move(in_rows);
    for_rays_.rounding = std::move(along_rays);
  }

  const math::Vector<T>& rounding() const { return for_rows_.rounding; }
  const Physics<T, Width>& physics() const { return physics_; }
  const Layout<T>& layout() const { return physics_.layout(); }
  const std::vector<Row<T>>& limits() const { return rows_; }
  Requirement requirement(Index event) const { return requirements_[static_cast<std::size_t>(event)]; }

  Index controls() const { return layout().size(); }
  Index errors() const { return physics_.inputs().size(); }
  Index events() const { return static_cast<Index>(requirements_.size()); }
  Workspace workspace() const { return Workspace(layout()); }

  void worst(const math::Vector<T>& u, const Block& xi, Workspace& paths, Block& values) const {
    physics_.run_battery(u, xi, for_rays_, paths);
    physics_.run_heat(u, xi, paths);
    const Lanes failure = worst_overload(paths);
    for (Index event = 0; event < events(); ++event) values.col(event) = worst_row(event, paths, failure);
  }

  void gradient(Index event, const math::Vector<T>& u, const Block& xi, Workspace& paths, Lanes& value,
                Block& by_controls, Block& by_errors) const {
    physics_.run_battery(u, xi, for_rays_, paths);
    const std::vector<Row<T>>& rows = event_rows_[static_cast<std::size_t>(event)];
    if (!rows.empty() && rows.front().quantity == cell_c) physics_.run_heat(u, xi, paths);
    value = worst_row(event, paths, worst_overload(paths));
    const bool overloaded = seed_worst(rows, value, paths);
    physics_.adjoint_sweep(paths, by_controls, by_errors);
    if (overloaded) paths.seeds.setZero();
    for (const Row<T>& row : rows) paths.seed(row.quantity, row.step).setZero();
  }

  // The rows' values at xi = 0.
  math::Vector<T> values(const math::Vector<T>& u) const {
    return along_forecast(u, [](Index, std::span<const Row<T>>, Workspace&) {});
  }

  chance::Rows<T> rows(const math::Vector<T>& u) const { return rows_with(u, controls()); }

  // Without `by_controls`, which on a long horizon is most of the memory.
  chance::Rows<T> rows_in_errors(const math::Vector<T>& u) const { return rows_with(u, 0); }

  chance::LiftedRows<T> lifted(const math::Vector<T>& u) const
    requires(Width >= lifting_lanes)
  {
    LiftedJacobian<T, Width> lifting(physics_);
    math::Vector<T> value = along_forecast(
        u, [&](Index, std::span<const Row<T>> some, Workspace& paths) { lifting.add(some, paths); });
    return {std::move(value), lifting.result()};
  }

 private:
  // Calls use(first, rows, paths) for the usual rows, and again for the nominal ones, which come last and
  // follow a path of their own. Returns the values of all.
  template <class Use>
  math::Vector<T> along_forecast(const math::Vector<T>& u, Use use) const {
    math::Vector<T> value(static_cast<Index>(rows_.size()));
    Index next = 0;
    const auto follow = [&](std::span<const Row<T>> some, const Fidelity& fidelity) {
      if (some.empty()) return;
      Workspace paths = workspace();
      const Block none = Block::Zero(Width, errors());
      physics_.run_battery(u, none, fidelity, paths);
      physics_.run_heat(u, none, paths);
      use(next, some, paths);
      for (const Row<T>& row : some)
        value(next++) = (paths.state(row.quantity, row.step)(0) - row.limit) * row.scale;
    };
    const auto usual =
        static_cast<std::size_t>(std::ranges::find(rows_, true, &Row<T>::nominal) - rows_.begin());
    follow(std::span(rows_).first(usual), for_rows_);
    follow(std::span(rows_).subspan(usual),
           {.rounding = math::Vector<T>::Constant(layout().steps, T(nominal_rounding) * layout().power)});
    return value;
  }

  chance::Rows<T> rows_with(const math::Vector<T>& u, Index kept_controls) const {
    const auto count = static_cast<Index>(rows_.size());
    chance::Rows<T> result{{}, {}, math::Matrix<T>(count, kept_controls), math::Matrix<T>(count, errors())};
    result.value = along_forecast(u, [&](Index begin, std::span<const Row<T>> some, Workspace& paths) {
      linearise(begin, some, paths, result);
    });
    return result;
  }

  // Fills in the derivatives of `some` rows from `begin` on, a row a lane. No error affects a nominal row.
  void linearise(Index begin, std::span<const Row<T>> some, Workspace& paths, chance::Rows<T>& result) const {
    Block by_errors(Width, errors());
    Block by_controls(Width, controls());
    for (std::size_t first = 0; first < some.size(); first += Width) {
      const auto batch = some.subspan(first, std::min<std::size_t>(Width, some.size() - first));
      for (Index lane = 0; const Row<T>& row : batch) {
        paths.seed(row.quantity, row.step)(lane++) = row.scale;
        const Index event = std::ranges::find(requirements_, row.requirement) - requirements_.begin();
        result.event.push_back(row.certain ? chance::certain : event);
      }
      physics_.adjoint_sweep(paths, by_controls, by_errors);
      if (some.front().nominal) by_errors.setZero();
      for (const Row<T>& row : batch) paths.seed(row.quantity, row.step).setZero();
      const Index at = begin + static_cast<Index>(first);
      const auto used = static_cast<Index>(batch.size());
      const auto copy = [&](const Block& from, math::Matrix<T>& to) {
        for (Index j = 0; j < to.cols(); ++j) std::copy_n(&from(0, j), used, &to(at, j));
      };
      copy(by_controls, result.by_controls);
      copy(by_errors, result.by_errors);
    }
  }

  // Overload is near -1 in ordinary use. Scaled by this it hides no row that is about to fail.
  static constexpr T overload_weight = 100;

  // The row's value in the lanes from `first` on.
  HEADROOM_IN_LANES static V value_of(const Row<T>& row, Workspace& paths, std::size_t first) {
    return (V::load(paths.state(row.quantity, row.step), first) - row.limit) * row.scale;
  }

  [[gnu::flatten]] Lanes worst_overload(Workspace& paths) const {
    Lanes result;
    for (std::size_t first = 0; first < Width; first += V::size) {
      V most = V::load(paths.state(overload, 0), first);
      for (Index k = 1; k < paths.steps; ++k) most = most.max(V::load(paths.state(overload, k), first));
      (overload_weight * most).store(result, first);
    }
    return result;
  }

  [[gnu::flatten]] Lanes worst_row(Index event, Workspace& paths, Lanes largest) const {
    for (std::size_t first = 0; first < Width; first += V::size) {
      V most = V::load(largest, first);
      for (const Row<T>& row : event_rows_[static_cast<std::size_t>(event)])
        most = most.max(value_of(row, paths, first));
      most.store(largest, first);
    }
    return largest;
  }

  // Seeds each lane with the first row that reaches `value`. True if that is overload in some lane.
  [[gnu::flatten]] static bool seed_worst(const std::vector<Row<T>>& rows, const Lanes& value,
                                          Workspace& paths) {
    bool overloaded = false;
    for (std::size_t first = 0; first < Width; first += V::size) {
      const V reached = V::load(value, first);
      const V threshold = reached - 8 * epsilon<T>() * (reached.abs() + epsilon<T>());
      V unseeded = 1;
      const auto seed = [&](const Row<T>& row) {
        const V here = unseeded.where_above(value_of(row, paths, first), threshold);
        auto seeds = paths.seed(row.quantity, row.step);
        (V::load(seeds, first) + row.scale * here).store(seeds, first);
        unseeded = unseeded - here;
      };
      for (const Row<T>& row : rows) seed(row);
      if (unseeded.largest() == 0) continue;
      overloaded = true;
      for (Index k = 0; k < paths.steps; ++k)
        seed({.quantity = overload, .step = k, .scale = overload_weight});
    }
    return overloaded;
  }

  Physics<T, Width> physics_;
  std::vector<Row<T>> rows_;
  std::vector<Requirement> requirements_;
  std::vector<std::vector<Row<T>>> event_rows_;
  Fidelity for_rows_{};
  Fidelity for_rays_{.soc_tolerance = T(sampling_tolerance)};
};

}  // namespace headroom::dispatch::detail
