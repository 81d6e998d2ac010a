#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <span>
#include <vector>

#include "headroom/evidence/year.hpp"
#include "headroom/operation/detail/simulator.hpp"
#include "headroom/operation/variant.hpp"

namespace headroom::operation::detail {

// A step of a plant waits for the step before, some sixty cycles. So a pack of plants fills one vector
// register, and the steps of several packs overlap.
inline constexpr std::size_t pack_size = 8;
inline constexpr std::size_t packs_at_once = default_lanes / pack_size;

// Variants of a site under one rule, run side by side. No lane's result depends on another's.
template <std::floating_point T>
class LaneSimulator {
 public:
  // `prices` has one for each step of the site, or none if it imports nothing.
  LaneSimulator(const Site<T>& site, std::span<const T> prices, std::span<const Variant* const> variants)
      : site_(&site),
        prices_(prices),
        variants_(variants),
        cycle_charging_(variants.front()->setpoint.has_value()),
        held_steps_(min_run_steps(site.plant.diesel, site.load_kw.step_hours) - 1),
        packs_((variants.size() + pack_size - 1) / pack_size),
        columns_(site.sources.size()) {
    for (const Variant* variant : variants) {
      if (variant->sizes.has_gensets()) parts_ = Parts::gensets;
    }
    if (!prices.empty() || site.plant.reserve_share > 0 || held_steps_ > 0) parts_ = Parts::all;
    for (std::size_t s = 0; s < columns_.size(); ++s) columns_[s].per_kw = site.sources[s].per_kw.data();
    for (Pack& pack : packs_) {
      pack.source_kw.resize(columns_.size());
      pack.recent_starts.assign(held_steps_, V::Zero());
      pack.soc.setConstant(site.plant.battery.initial_soc);
    }
    // Spare lanes repeat the last variant.
    for (std::size_t i = 0; i < packs_.size() * pack_size; ++i) {
      fill(packs_[i / pack_size], lane_of(i), *variants[std::min(i, variants.size() - 1)]);
    }
  }

  // If `soc` is not empty, the SOC after each step goes to the end of the variant's vector in it.
  void run(const evidence::Year& year, std::span<std::vector<T>* const> soc) {
    for (std::size_t i = 0; i < year.stretches.size(); ++i) {
      for (std::size_t s = 0; s < columns_.size() && !year.factors.empty(); ++s) {
        columns_[s].factor = static_cast<T>(year.factors[i * columns_.size() + s]);
      }
      const evidence::Stretch& stretch = year.stretches[i];
      if (parts_ == Parts::battery) run_with<Parts::battery>(stretch, soc);
      if (parts_ == Parts::gensets) run_with<Parts::gensets>(stretch, soc);
      if (parts_ == Parts::all) run_with<Parts::all>(stretch, soc);
      steps_ += stretch.size;
    }
  }

  Totals<T> totals(std::size_t variant) const {
    const Pack& pack = packs_[variant / pack_size];
    const Eigen::Index lane = lane_of(variant);
    const Plant<T> plant = with_sizes(site_->plant, variants_[variant]->sizes);
    const W hours = static_cast<T>(site_->load_kw.step_hours);
    const W energy = plant.battery.energy_kwh;
    W load = load_ * pack.load_scale(lane);
    for (std::size_t s = 0; s < columns_.size(); ++s) load += columns_[s].drawn * pack.source_kw[s](lane);
    Totals<W> sums{.hours = hours * static_cast<W>(steps_),
                   .load_kwh = hours * load,
                   .diesel_kwh = hours * pack.diesel(lane),
                   .import_kwh = hours * pack.imported(lane),
                   .import_cost = hours * pack.import_cost(lane),
                   .spilled_kwh = hours * pack.spilled(lane),
                   .unserved_kwh = hours * pack.unserved(lane),
                   .given_kwh = hours * pack.given(lane),
                   .running_hours = hours * pack.running(lane),
                   .starts = pack.starts(lane),
                   .cycles = energy > 0 ? hours * (pack.taken(lane) + pack.given(lane)) / (2 * energy) : 0,
                   .unserved_hours = hours * pack.unserved_steps(lane),
                   .hours_without_reserve = hours * pack.steps_without_reserve(lane)};
    sums.fuel = equipment::fuel_per_hour<W>(sums.running_hours * plant.diesel.max_kw, sums.diesel_kwh,
                                            plant.diesel.idle_fuel_per_kw_hour, plant.diesel.fuel_per_kwh);
    sums.cost = cost_of(plant, sums);
    Totals<T> result;
    for_each_total(result, sums, [](T& narrow, W sum) { narrow = static_cast<T>(sum); });
    return result;
  }

 private:
  using W = Wide<T>;
  using V = Lanes<T, pack_size>;
  using Sum = Lanes<W, pack_size>;

  // What a step has to reckon with: a battery alone, gensets too, or also imports, a reserve and a least
  // running time. Leaving out the rest saves a half or a fifth of the time.
  enum class Parts { battery, gensets, all };

  // A source.
  struct Column {
    const T* per_kw = nullptr;
    T factor = 1;
    T now = 0;    // Its value in this step, with the factor.
    W drawn = 0;  // The sum of its negative values, as a positive number.
  };

  struct Pack {
    Physics<V> physics;
    V load_scale;
    V setpoint;
    V soc;
    V were_running = V::Zero();
    V must_run = V::Zero();
    Sum diesel = Sum::Zero();
    Sum imported = Sum::Zero();
    Sum import_cost = Sum::Zero();
    Sum spilled = Sum::Zero();
    Sum unserved = Sum::Zero();
    Sum given = Sum::Zero();
    Sum taken = Sum::Zero();
    Sum running = Sum::Zero();
    Sum starts = Sum::Zero();
    Sum unserved_steps = Sum::Zero();
    Sum steps_without_reserve = Sum::Zero();
    std::vector<V> source_kw;
    std::vector<V>
        recent_starts;  // A ring over the steps for which a start holds a genset; they sum to must_run.
  };

  static Eigen::Index lane_of(std::size_t variant) { return static_cast<Eigen::Index>(variant % pack_size); }

  void fill(Pack& pack, Eigen::Index lane, const Variant& variant) const {
    const Physics<T> own = physics_of(with_sizes(site_->plant, variant.sizes), site_->load_kw.step_hours);
    for_each_constant(pack.physics, own, [&](V& lanes, T value) { lanes(lane) = value; });
    pack.load_scale(lane) = static_cast<T>(variant.load_scale);
    pack.setpoint(lane) = static_cast<T>(variant.setpoint.value_or(0)) - rounding_share<T>;
    for (std::size_t s = 0; s < columns_.size(); ++s) {
      pack.source_kw[s](lane) = static_cast<T>(variant.sizes.source_kw[s]);
    }
  }

  HEADROOM_IN_LANES static void add(Sum& sum, const V& more) { sum += more.template cast<W>(); }

  template <Parts parts>
  [[gnu::flatten]] void run_with(const evidence::Stretch& stretch, std::span<std::vector<T>* const> soc) {
    // A store to a vector register's type may alias anything, so what the loop reads is copied out first.
    const std::span<Column> columns(columns_);
    const std::span<Pack> packs(packs_);
    const std::span<const T> loads(site_->load_kw.values);
    const std::size_t end = stretch.first + stretch.size;
    for (std::size_t step = stretch.first; step < end; ++step) {
      const T load = loads[step];
      load_ += load;
      for (Column& column : columns) {
        column.now = column.factor * column.per_kw[step];
        column.drawn -= std::min<T>(column.now, 0);
      }
      for (Pack& pack : packs) {
        V load_kw = pack.load_scale * load;
        V net_kw = load_kw;
        for (std::size_t s = 0; s < columns.size(); ++s) {
          net_kw -= pack.source_kw[s] * columns[s].now;
          if constexpr (parts == Parts::all) load_kw -= pack.source_kw[s] * std::min<T>(columns[s].now, 0);
        }
        advance<parts>(pack, net_kw, load_kw, step);
      }
      if (parts == Parts::all && ++oldest_ >= held_steps_) oldest_ = 0;
      for (std::size_t i = 0; i < soc.size(); ++i) soc[i]->push_back(packs[i / pack_size].soc(lane_of(i)));
    }
  }

  template <Parts parts>
  HEADROOM_IN_LANES void advance(Pack& pack, const V& net_kw, const V& load_kw, std::size_t step) const {
    const Physics<V>& physics = pack.physics;
    const equipment::Demand<V> demand = physics.demand(pack.soc, net_kw, load_kw, pack.must_run);
    if constexpr (parts == Parts::battery) {
      settle<parts>(pack, demand, {V::Zero(), V::Zero(), V::Zero()}, step);
    } else if (cycle_charging_) {
      const V below_setpoint = physics.take_per_soc * (pack.setpoint - pack.soc);
      settle<parts>(pack, demand,
                    equipment::cycle_charging<V>(physics.supply, demand, pack.were_running, below_setpoint),
                    step);
    } else {
      settle<parts>(pack, demand, equipment::load_following<V>(physics.supply, demand), step);
    }
  }

  template <Parts parts>
  HEADROOM_IN_LANES void settle(Pack& pack, const equipment::Demand<V>& demand,
                                const equipment::Output<V>& output, std::size_t step) const {
    const Physics<V>& physics = pack.physics;
    const Flows<V> flows = physics.flows(
        pack.soc, demand,
        {output.running, output.diesel_kw, parts == Parts::all ? output.import_kw : V(V::Zero())});
    pack.soc = flows.soc;
    add(pack.spilled, flows.spilled_kw);
    add(pack.unserved, flows.unserved_kw);
    add(pack.given, flows.discharge_kw);
    add(pack.taken, flows.charge_kw);
    add(pack.unserved_steps, flows.falls_short);
    if constexpr (parts == Parts::battery) return;

    const V starts = positive_part<V>(output.running - pack.were_running);
    pack.were_running = output.running;
    add(pack.diesel, output.diesel_kw);
    add(pack.running, output.running);
    add(pack.starts, starts);
    if constexpr (parts == Parts::gensets) return;

    if (!prices_.empty()) {
      add(pack.imported, output.import_kw);
      add(pack.import_cost, output.import_kw * prices_[step]);
    }
    if (site_->plant.reserve_share > 0) {
      add(pack.steps_without_reserve, where_positive<V>(physics.reserve_lacking(demand, output.running)));
    }
    if (held_steps_ > 0) {
      pack.must_run += starts - pack.recent_starts[oldest_];
      pack.recent_starts[oldest_] = starts;
    }
  }

  const Site<T>* site_;
  std::span<const T> prices_;
  std::span<const Variant* const> variants_;
  bool cycle_charging_;
  std::size_t held_steps_;
  std::vector<Pack> packs_;
  std::vector<Column> columns_;
  Parts parts_ = Parts::battery;
  W load_ = 0;
  std::size_t steps_ = 0;
  std::size_t oldest_ = 0;
};

}  // namespace headroom::operation::detail
