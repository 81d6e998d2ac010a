#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <span>
#include <vector>

#include "headroom/evidence/year.hpp"
#include "headroom/operation/rules.hpp"
#include "headroom/operation/variant.hpp"

namespace headroom::operation::detail {

// A step of a plant waits some forty cycles for the step before. So a pack of plants fills a few vector
// registers, and the steps of several packs overlap.
template <std::floating_point T>
using PlantPack = Pack<T, 2 * register_lanes<T>>;

// Variants of a site under one rule, one to a vector lane. No lane's result depends on another's.
template <std::floating_point T>
class LaneSimulator {
 public:
  // `conditions` has those of each step of the site, or none if it has no connection.
  LaneSimulator(const Site<T>& site, std::span<const Conditions<T>> conditions,
                std::span<const Variant* const> variants)
      : site_(&site),
        conditions_(conditions),
        variants_(variants),
        cycle_charging_(variants.front()->setpoint.has_value()),
        packs_((variants.size() + V::size - 1) / V::size),
        columns_(site.sources.size()) {
    const std::size_t held = held_steps(site.plant.diesel, site.load_kw.step_hours);
    int gensets = 0;
    for (const Variant* variant : variants) {
      if (variant->sizes.has_gensets()) gensets = std::max(gensets, variant->sizes.diesel_count);
    }
    if (gensets > 0) parts_ = Parts::gensets;
    if (!conditions.empty() || site.plant.reserve_share > 0 || held > 0) parts_ = Parts::all;
    for (std::size_t s = 0; s < columns_.size(); ++s) columns_[s].per_kw = site.sources[s].per_kw.data();
    for (Plants& pack : packs_) {
      pack.source_kw.resize(columns_.size());
      pack.carried = {.soc = filled<V>(site.plant.battery.initial_soc), .timers = {gensets, held}};
    }
    // Spare lanes repeat the last variant.
    for (std::size_t i = 0; i < packs_.size() * V::size; ++i) {
      fill(packs_[i / V::size], i % V::size, *variants[std::min(i, variants.size() - 1)]);
    }
  }

  // If `soc` is not empty, the SOC after each step goes to the end of the variant's vector in it.
  void run(const evidence::Year& year, std::span<std::vector<T>* const> soc) {
    for (std::size_t i = 0; i < year.stretches.size(); ++i) {
      for (std::size_t s = 0; s < columns_.size() && !year.factors.empty(); ++s) {
        columns_[s].factor = static_cast<T>(year.factors[i * columns_.size() + s]);
      }
      const evidence::Stretch& stretch = year.stretches[i];
      if (parts_ == Parts::battery) run_with<Parts::battery, false>(stretch, soc);
      if (parts_ == Parts::gensets) run_by_rule<Parts::gensets>(stretch, soc);
      if (parts_ == Parts::all) run_by_rule<Parts::all>(stretch, soc);
      steps_ += stretch.size;
    }
    for (Plants& pack : packs_) pack.close_ledger();
  }

  Totals<Wide<T>> totals(std::size_t variant) const {
    const Plants& pack = packs_[variant / V::size];
    const std::size_t lane = variant % V::size;
    W load = load_ * pack.load_scale[lane];
    for (std::size_t s = 0; s < columns_.size(); ++s) load += columns_[s].drawn * pack.source_kw[s][lane];
    return totals_of<T, W>(resized(site_->plant, variants_[variant]->sizes),
                           static_cast<T>(site_->load_kw.step_hours), pack.closed[lane],
                           static_cast<W>(steps_), load);
  }

 private:
  using W = Wide<T>;
  using V = PlantPack<T>;

  // Sums in a type narrower than W are moved to W this often, before they lose digits.
  static constexpr std::size_t steps_a_ledger = 128;

  // A source.
  struct Column {
    const T* per_kw = nullptr;
    T factor = 1;
    T now = 0;    // Its value in this step, with the factor.
    W drawn = 0;  // The sum of its negative values, as a positive number.
  };

  struct Plants {
    PlantModel<V> model;
    V load_scale;
    V setpoint;
    Ledger<V> ledger;
    std::vector<V> source_kw;
    Carried<V> carried;
    std::array<Ledger<W>, V::size> closed{};  // For each lane, the steps before those of `ledger`.

    void close_ledger() {
      for (std::size_t lane = 0; lane < V::size; ++lane) {
        for_each_flow(closed[lane].sums, ledger.sums, [&](W& sum, const V& lanes) { sum += lanes[lane]; });
        closed[lane].peak_import_kw = ledger.peak_import_kw[lane];
      }
      ledger.sums = {};
    }
  };

  void fill(Plants& pack, std::size_t lane, const Variant& variant) const {
    const PlantModel<T> own = model_of(resized(site_->plant, variant.sizes), site_->load_kw.step_hours);
    for_each_constant(pack.model, own, [&](V& lanes, T value) { lanes.set(lane, value); });
    pack.load_scale.set(lane, static_cast<T>(variant.load_scale));
    pack.setpoint.set(lane, setpoint_of<T>({variant.setpoint.value_or(0)}));
    for (std::size_t s = 0; s < columns_.size(); ++s) {
      pack.source_kw[s].set(lane, static_cast<T>(variant.sizes.source_kw[s]));
    }
  }

  template <Parts parts>
  void run_by_rule(const evidence::Stretch& stretch, std::span<std::vector<T>* const> soc) {
    cycle_charging_ ? run_with<parts, true>(stretch, soc) : run_with<parts, false>(stretch, soc);
  }

  template <Parts parts, bool cycle_charging>
  [[gnu::flatten]] void run_with(const evidence::Stretch& stretch, std::span<std::vector<T>* const> soc) {
    // A store to a vector register's type may alias anything, so what the loop reads is copied out first.
    const std::span<Column> columns(columns_);
    const std::span<Plants> packs(packs_);
    const std::span<const T> loads(site_->load_kw.values);
    const std::size_t end = stretch.first + stretch.size;
    for (std::size_t step = stretch.first; step < end; ++step) {
      load_ += loads[step];
      const V load = filled<V>(loads[step]);
      const Conditions<T> shared =
          parts == Parts::all && !conditions_.empty() ? conditions_[step] : Conditions<T>();
      for (Column& column : columns) {
        column.now = column.factor * column.per_kw[step];
        column.drawn -= std::min<T>(column.now, 0);
      }
      for (Plants& pack : packs) {
        Conditions<V> now{pack.load_scale * load, pack.load_scale * load, shared.max_import_kw, shared.price};
        for (std::size_t s = 0; s < columns.size(); ++s) {
          now.net_kw = now.net_kw - pack.source_kw[s] * filled<V>(columns[s].now);
          if constexpr (parts == Parts::all) {
            now.load_kw = now.load_kw - pack.source_kw[s] * filled<V>(std::min<T>(columns[s].now, 0));
          }
        }
        run_step<parts, cycle_charging>(pack, now);
      }
      for (std::size_t i = 0; i < soc.size(); ++i)
        soc[i]->push_back(packs[i / V::size].carried.soc[i % V::size]);
      if (!std::same_as<T, W> && step % steps_a_ledger == 0) {
        for (Plants& pack : packs) pack.close_ledger();
      }
    }
  }

  template <Parts parts, bool cycle_charging>
  HEADROOM_IN_LANES static void run_step(Plants& pack, const Conditions<V>& now) {
    Carried<V>& carried = pack.carried;
    // Plants that are alike have power to spare in the same steps.
    if (parts != Parts::all &&
        (cycle_charging ? now.net_kw.max(carried.running) : now.net_kw).largest() <= 0) {
      const V spare_kw = V() - now.net_kw;
      const V charge_kw = advance_on_surplus(pack.model.battery, carried, spare_kw);
      pack.ledger.sums.charge_kw = pack.ledger.sums.charge_kw + charge_kw;
      pack.ledger.sums.spilled_kw = pack.ledger.sums.spilled_kw + (spare_kw - charge_kw);
      return;
    }
    const Situation<V> situation =
        situation_of<parts>(pack.model, carried.soc, carried.timers.must_run(), now);
    const Decision<V> decision =
        cycle_charging ? charge_by_cycles(pack.model, situation, carried.soc, carried.running, pack.setpoint)
                       : equipment::load_following(situation.supply, situation.demand);
    pack.ledger.template post<parts>(advance<parts>(pack.model, carried, situation, decision));
  }

  const Site<T>* site_;
  std::span<const Conditions<T>> conditions_;
  std::span<const Variant* const> variants_;
  bool cycle_charging_;
  std::vector<Plants> packs_;
  std::vector<Column> columns_;
  Parts parts_ = Parts::battery;
  W load_ = 0;
  std::size_t steps_ = 0;
};

}  // namespace headroom::operation::detail
