#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <span>
#include <vector>

#include "headroom/operation/detail/legs.hpp"
#include "headroom/operation/detail/tuned_rule.hpp"
#include "headroom/operation/rules.hpp"
#include "headroom/operation/variant.hpp"

namespace headroom::operation::detail {

// A step of a plant waits some forty cycles for the step before. So a pack of plants fills a few vector
// registers, and the steps of several packs overlap.
template <std::floating_point T>
using PlantPack = Pack<T, 2 * register_lanes<T>>;

// What a step of the record is for all variants alike.
template <std::floating_point T>
struct SharedStep {
  T max_import_kw;
  T price;
  int month;
  int hour;
};

enum class Control { load_following, cycle_charging, tuned };

inline Control control_of(const Variant& variant) {
  if (variant.tuned) return Control::tuned;
  return variant.setpoint ? Control::cycle_charging : Control::load_following;
}

// The inner loop of a batch: variants of a site under one rule and timetable, one to a vector lane, taken
// through steps of the record. No lane's result depends on another's.
template <std::floating_point T>
class PlantLanes {
 public:
  using V = PlantPack<T>;

  struct Plants {
    PlantModel<V> model;
    V load_scale;
    V setpoint;
    Ledger<V> ledger;
    std::vector<V> source_kw;
    std::vector<Levels<V>> levels;  // For each row of the timetable.
    GensetPrices<V> genset_prices;
    Carried<V> carried;
  };

  // The load is linear in a variant's sizes, so its parts are summed once for all.
  struct LoadSums {
    Wide<T> load_kw = 0;
    std::vector<Wide<T>> drawn_per_kw{};  // By each source, where its values are negative.
  };

  PlantLanes(const Site<T>& site, std::span<const SharedStep<T>> shared,
             std::span<const Variant* const> variants)
      : site_(&site),
        shared_(shared),
        control_(control_of(*variants.front())),
        timetable_(variants.front()->tuned ? &variants.front()->tuned->timetable : nullptr),
        held_steps_(held_steps(site.plant.diesel, site.load_kw.step_hours)),
        packs_((variants.size() + V::size - 1) / V::size),
        sources_(site.sources.size()) {
    for (const Variant* variant : variants) {
      if (variant->sizes.has_gensets()) gensets_ = std::max(gensets_, variant->sizes.diesel_count);
    }
    if (gensets_ > 0) parts_ = Parts::gensets;
    if (site.plant.is_connected() || site.plant.reserve_share > 0 || held_steps_ > 0) parts_ = Parts::all;
    for (std::size_t s = 0; s < sources_.size(); ++s) sources_[s].per_kw = site.sources[s].per_kw.data();
    // Spare lanes repeat the last variant.
    for (std::size_t i = 0; i < packs_.size() * V::size; ++i) {
      fill(packs_[i / V::size], i % V::size, *variants[std::min(i, variants.size() - 1)]);
    }
  }

  std::span<Plants> packs() { return packs_; }
  std::span<const Plants> packs() const { return packs_; }

  // A plant at this SOC, with all gensets off.
  Carried<V> at_rest(const V& soc) const { return {.soc = soc, .timers = {gensets_, held_steps_}}; }

  // Posts the steps of `leg` to each pack's ledger, and adds their load to `sums` with the leg's weight. The
  // SOC of variant i after each step goes to soc[i] unless that is null, from the place `kept` on.
  void run(const Leg& leg, LoadSums& sums, std::span<T* const> soc, std::size_t kept) {
    for (std::size_t s = 0; s < sources_.size(); ++s) {
      sources_[s].factor = leg.factors.empty() ? 1 : static_cast<T>(leg.factors[s]);
      sources_[s].drawn = 0;
    }
    Wide<T> load_kw = 0;
    if (parts_ == Parts::battery) load_kw = run_with<Parts::battery, Control::load_following>(leg, soc, kept);
    if (parts_ == Parts::gensets) load_kw = run_with<Parts::gensets>(leg, soc, kept);
    if (parts_ == Parts::all) load_kw = run_with<Parts::all>(leg, soc, kept);
    sums.load_kw += leg.weight * load_kw;
    sums.drawn_per_kw.resize(sources_.size());
    for (std::size_t s = 0; s < sources_.size(); ++s) sums.drawn_per_kw[s] += leg.weight * sources_[s].drawn;
  }

 private:
  struct SourceColumn {
    const T* per_kw = nullptr;
    T factor = 1;
    T now = 0;          // Its value in this step, with the factor.
    Wide<T> drawn = 0;  // The sum of its negative values, as a positive number.
  };

  void fill(Plants& pack, std::size_t lane, const Variant& variant) const {
    const auto set = [lane](V& lanes, T value) { lanes.set(lane, value); };
    const Plant<T> plant = resized(site_->plant, variant.sizes);
    const PlantModel<T> model = model_of(plant, site_->load_kw.step_hours);
    for_each_constant(pack.model, model, set);
    set(pack.load_scale, static_cast<T>(variant.load_scale));
    set(pack.setpoint, setpoint_of<T>({variant.setpoint.value_or(0)}));
    pack.source_kw.resize(sources_.size());
    for (std::size_t s = 0; s < sources_.size(); ++s)
      set(pack.source_kw[s], static_cast<T>(variant.sizes.source_kw[s]));
    if (!variant.tuned) return;

    const GensetPrices<T> prices = genset_prices(plant, model.fleet, variant.tuned->genset_margin);
    set(pack.genset_prices.per_hour, prices.per_hour);
    set(pack.genset_prices.per_kwh, prices.per_kwh);
    set(pack.genset_prices.margin, prices.margin);
    pack.levels.resize(variant.tuned->rows.size());
    for (std::size_t row = 0; row < pack.levels.size(); ++row) {
      const Levels<T> own = levels_of(variant.tuned->rows[row], plant.battery);
      Levels<V>& all = pack.levels[row];
      set(all.charge, own.charge);
      set(all.hold, own.hold);
      set(all.start, own.start);
      set(all.stop, own.stop);
      set(all.charges, own.charges);
    }
  }

  template <Parts parts>
  Wide<T> run_with(const Leg& leg, std::span<T* const> soc, std::size_t kept) {
    if (control_ == Control::tuned) return run_with<parts, Control::tuned>(leg, soc, kept);
    return control_ == Control::cycle_charging ? run_with<parts, Control::cycle_charging>(leg, soc, kept)
                                               : run_with<parts, Control::load_following>(leg, soc, kept);
  }

  // Returns the sum of the load.
  template <Parts parts, Control control>
  [[gnu::flatten, gnu::noinline]] Wide<T> run_with(const Leg& leg, std::span<T* const> soc,
                                                   std::size_t kept) {
    // A store to a vector register's type may alias anything, so what the loop reads is copied out first.
    const std::span<SourceColumn> sources(sources_);
    const std::span<Plants> packs(packs_);
    const std::span<const T> loads(site_->load_kw.values);
    const std::size_t end = leg.first + leg.size;
    Wide<T> load_sum = 0;
    for (std::size_t step = leg.first; step < end; ++step, ++kept) {
      load_sum += loads[step];
      const V load = filled<V>(loads[step]);
      const SharedStep<T> shared = shared_[step];
      const std::size_t row = control == Control::tuned ? timetable_->row(shared.month, shared.hour,
                                                                          static_cast<double>(shared.price))
                                                        : 0;
      for (SourceColumn& source : sources) {
        source.now = source.factor * source.per_kw[step];
        source.drawn -= std::min<T>(source.now, 0);
      }
      for (Plants& pack : packs) {
        Conditions<V> now{pack.load_scale * load, pack.load_scale * load, shared.max_import_kw, shared.price};
        for (std::size_t s = 0; s < sources.size(); ++s) {
          now.net_kw = now.net_kw - pack.source_kw[s] * filled<V>(sources[s].now);
          if constexpr (parts == Parts::all) {
            now.load_kw = now.load_kw - pack.source_kw[s] * filled<V>(std::min<T>(sources[s].now, 0));
          }
        }
        run_step<parts, control>(pack, now, row, shared.max_import_kw > 0);
      }
      for (std::size_t i = 0; i < soc.size(); ++i)
        if (soc[i] != nullptr) soc[i][kept] = packs[i / V::size].carried.soc[i % V::size];
    }
    return load_sum;
  }

  template <Parts parts, Control control>
  HEADROOM_IN_LANES static void run_step(Plants& pack, const Conditions<V>& now, std::size_t row,
                                         bool has_grid) {
    Carried<V>& carried = pack.carried;
    // Plants that are alike have power to spare in the same steps.
    constexpr bool may_run_on = control != Control::load_following;
    if (parts != Parts::all && (may_run_on ? now.net_kw.max(carried.running) : now.net_kw).largest() <= 0) {
      const V spare_kw = V() - now.net_kw;
      const V charge_kw = advance_on_surplus(pack.model.battery, carried, spare_kw);
      pack.ledger.sums.charge_kw = pack.ledger.sums.charge_kw + charge_kw;
      pack.ledger.sums.spilled_kw = pack.ledger.sums.spilled_kw + (spare_kw - charge_kw);
      return;
    }
    const Situation<V> situation =
        situation_of<parts>(pack.model, carried.soc, carried.timers.must_run(), now);
    Decision<V> decision;
    if constexpr (control == Control::tuned) {
      decision = parts == Parts::all && has_grid
                     ? tuned_on_grid(pack.model.battery, situation, pack.levels[row], pack.genset_prices,
                                     carried.soc, carried.running)
                     : tuned_off_grid(situation, pack.levels[row], carried.soc, carried.running);
    } else if constexpr (control == Control::cycle_charging) {
      decision = charge_by_cycles(pack.model, situation, carried.soc, carried.running, pack.setpoint);
    } else {
      decision = equipment::load_following(situation.supply, situation.demand);
    }
    pack.ledger.template post<parts>(advance<parts>(pack.model, carried, situation, decision));
  }

  const Site<T>* site_;
  std::span<const SharedStep<T>> shared_;
  Control control_;
  const Timetable* timetable_;
  std::size_t held_steps_;
  std::vector<Plants> packs_;
  std::vector<SourceColumn> sources_;
  Parts parts_ = Parts::battery;
  int gensets_ = 0;
};

}  // namespace headroom::operation::detail
