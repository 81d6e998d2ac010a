#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "headroom/operation/detail/legs.hpp"
#include "headroom/operation/detail/peak_shaver.hpp"
#include "headroom/operation/detail/utility_model.hpp"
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
  T price;
  T sell_price;
  T premium;
  std::uint8_t month;
  std::uint8_t hour;
  bool is_up;
};

template <std::floating_point T>
struct SharedSite {
  explicit SharedSite(const Site<T>& site) : utility(site, true) {
    const Grid<T>& grid = utility.grid;
    steps.reserve(site.steps());
    for_each_step(site.load_kw, {}, [&](std::size_t step, series::Time time) {
      const Conditions<T> now = grid.offer(step, time);
      const series::Time clock = grid.clock_time(time);
      steps.push_back({now.price, now.sell_price, grid.premium(step),
                       static_cast<std::uint8_t>(series::month_of(clock)),
                       static_cast<std::uint8_t>(series::hour_of_day(clock)), grid.is_up(step)});
    });
  }

  UtilityModel<T> utility;
  std::vector<SharedStep<T>> steps{};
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
    V line_kw;  // What lines take away in the coming step, less what they bring.
    Ledger<V> ledger;
    std::vector<V> source_kw;
    std::vector<Levels<V>> levels;  // For each row of the timetable.
    GensetPrices<V> genset_prices;
    Carried<V> carried;
    Meter<V> meter;
    PeakShaver<V> shaver;
  };

  // The load is linear in a variant's sizes, so its parts are summed once for all.
  struct LoadSums {
    Wide<T> load_kw = 0;
    std::vector<Wide<T>> drawn_per_kw{};  // By each source, where its values are negative.
  };

  // `up` is whether the grid is at each place of a pass; if empty, it is as on record.
  PlantLanes(const SharedSite<T>& shared, std::span<const Variant* const> variants, std::vector<bool> up)
      : site_(&shared.utility.site()),
        shared_(&shared),
        up_(std::move(up)),
        control_(control_of(*variants.front())),
        timetable_(variants.front()->tuned ? &variants.front()->tuned->timetable : nullptr),
        shaves_(timetable_ != nullptr && variants.front()->tuned->shaving && shared.utility.lookahead),
        held_steps_(held_steps(site_->plant.diesel, site_->load_kw.step_hours)),
        packs_((variants.size() + V::size - 1) / V::size),
        sources_(site_->sources.size()) {
    const Site<T>& site = *site_;
    const Battery<T>& battery = site.plant.battery;
    for (const Variant* variant : variants) {
      gensets_ = std::max(gensets_, variant->sizes.genset_count());
    }
    if (gensets_ > 0) parts_ = Parts::gensets;
    if (site.plant.is_connected() || site.plant.reserve_share > 0 || held_steps_ > 0) parts_ = Parts::imports;
    if (site.utility.tariff || site.utility.max_export_kw > 0 || !battery.grid_charging ||
        battery.self_discharge_per_day > 0)
      parts_ = Parts::meter;
    holds_source_reserve_ =
        std::ranges::any_of(site.sources, [](const Source<T>& source) { return source.reserve_share > 0; });
    if (holds_source_reserve_) parts_ = Parts::meter;
    if (is_mixed(site.plant.diesel)) mix_fleets(variants);
    for (std::size_t s = 0; s < sources_.size(); ++s) sources_[s].per_kw = site.sources[s].per_kw.data();
    // Spare lanes repeat the last variant.
    for (std::size_t i = 0; i < packs_.size() * V::size; ++i) {
      fill(packs_[i / V::size], i % V::size, *variants[std::min(i, variants.size() - 1)]);
    }
  }

  std::span<Plants> packs() { return packs_; }
  std::span<const Plants> packs() const { return packs_; }

  // A plant at this SOC, with all gensets off.
  Carried<V> at_rest(const V& soc) const {
    if (parts_ == Parts::all) return {.soc = soc, .timers = RunTimers<V>(packs_.front().model.fleet.mixed)};
    return {.soc = soc, .timers = {gensets_, held_steps_}};
  }

  // Begins a pass that is billed in `months` and starts at the step `first`. The shavers have seen the days
  // before it.
  void begin_pass(std::span<const BillingMonth> months, std::size_t first) {
    if (months.empty()) return;
    const Billing<T>& billing = *shared_->utility.billing;
    for (Plants& pack : packs_) {
      if (!pack.meter.is_set()) pack.meter = Meter<V>(billing.rates(), months);
      pack.meter.restart();
      pack.shaver.restart();
      for (std::size_t step = first_studied(first, billing.step_hours()); shaves_ && step < first; ++step) {
        V net_kw = pack.load_scale * site_->load_kw.values[step];
        for (std::size_t s = 0; s < sources_.size(); ++s)
          net_kw = net_kw - pack.source_kw[s] * sources_[s].per_kw[step];
        pack.shaver.study(billing.at(step), net_kw);
      }
    }
  }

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
    if (parts_ == Parts::imports) load_kw = run_with<Parts::imports>(leg, soc, kept);
    if (parts_ == Parts::meter) load_kw = run_with<Parts::meter>(leg, soc, kept);
    if (parts_ == Parts::all) load_kw = run_with<Parts::all>(leg, soc, kept);
    sums.load_kw += leg.weight * load_kw;
    sums.drawn_per_kw.resize(sources_.size());
    for (std::size_t s = 0; s < sources_.size(); ++s) sums.drawn_per_kw[s] += leg.weight * sources_[s].drawn;
  }

  // What a pack faces without lines in the first step of `leg`, at this `place` of its pass. It has no
  // prices.
  HEADROOM_IN_LANES Conditions<V> conditions(const Plants& pack, const Leg& leg, std::size_t place) const {
    const SharedStep<T>& shared = shared_->steps[leg.first];
    const V load = pack.load_scale * (static_cast<T>(leg.load_factor) * site_->load_kw.values[leg.first]);
    Conditions<V> now{load, load};
    for (std::size_t s = 0; s < sources_.size(); ++s) {
      const T per_kw =
          (leg.factors.empty() ? 1 : static_cast<T>(leg.factors[s])) * sources_[s].per_kw[leg.first];
      now.net_kw = now.net_kw - pack.source_kw[s] * per_kw;
      now.load_kw = now.load_kw - pack.source_kw[s] * std::min<T>(per_kw, 0);
      if (holds_source_reserve_)
        now.source_reserve_kw = now.source_reserve_kw + pack.source_kw[s] * (site_->sources[s].reserve_share *
                                                                             std::max<T>(per_kw, 0));
    }
    if (parts_ >= Parts::imports && (up_.empty() ? shared.is_up : up_[place])) {
      now.max_import_kw = site_->plant.max_import_kw;
      now.max_export_kw = shared_->utility.grid.max_export_kw(shared.sell_price);
    }
    return now;
  }

  // Those of the tuned controller at a step; null under a rule.
  const Levels<V>* levels(const Plants& pack, std::size_t step) const {
    return control_ == Control::tuned ? &pack.levels[row_of(shared_->steps[step])] : nullptr;
  }

 private:
  struct SourceColumn {
    const T* per_kw = nullptr;
    T factor = 1;
    T now = 0;          // Its value in this step, with the factor.
    Wide<T> drawn = 0;  // The sum of its negative values, as a positive number.
  };

  // All lanes number their sets of gensets by the most that any has of each kind.
  void mix_fleets(std::span<const Variant* const> variants) {
    Sizes most = sizes_of(*site_);
    for (std::size_t k = 0; k < site_->plant.diesel.kinds(); ++k) {
      int count = 0;
      for (const Variant* variant : variants) count = std::max(count, variant->sizes.kind(k).usable());
      (k == 0 ? most.diesel_kw : most.gensets[k - 1].max_kw) = 1;
      (k == 0 ? most.diesel_count : most.gensets[k - 1].count) = count;
    }
    const MixedFleet<V> fleet(resized(site_->plant, most).diesel, site_->load_kw.step_hours);
    for (Plants& pack : packs_) pack.model.fleet.mixed = fleet;
    parts_ = Parts::all;
  }

  void fill(Plants& pack, std::size_t lane, const Variant& variant) const {
    const auto set = [lane](V& lanes, T value) { lanes.set(lane, value); };
    const Plant<T> plant = resized(site_->plant, variant.sizes);
    const PlantModel<T> model = model_of(plant, site_->load_kw.step_hours);
    for_each_constant(pack.model, model, set);
    if (MixedFleet<V>& mixed = pack.model.fleet.mixed; parts_ == Parts::all) {
      for (std::size_t k = 0; k < mixed.kinds(); ++k) set(mixed.max_kw(k), plant.diesel.kind(k).max_kw);
      set(pack.model.fleet.count, static_cast<T>(mixed.set_of(usable_by_kind(plant.diesel))));
    }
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
      const Levels<T> own = levels_of(variant.tuned->rows[row], variant.tuned->reserve_soc, plant.battery);
      Levels<V>& all = pack.levels[row];
      set(all.charge, own.charge);
      set(all.hold, own.hold);
      set(all.start, own.start);
      set(all.stop, own.stop);
      set(all.charges, own.charges);
      set(all.sell, own.sell);
      set(all.reserve, own.reserve);
    }
    if (!shaves_) return;

    const auto own = shaver_settings(*variant.tuned->shaving, *site_->utility.tariff, model);
    if (lane == 0) pack.shaver = PeakShaver<V>({std::vector<V>(own.depth_kw.size()), V(), V(), V()});
    auto& all = pack.shaver.settings();
    for (std::size_t k = 0; k < own.depth_kw.size(); ++k) set(all.depth_kw[k], own.depth_kw[k]);
    set(all.genset_kw, own.genset_kw);
    set(all.source_share, own.source_share);
    set(all.load_scale, own.load_scale);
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
    const std::span<const SharedStep<T>> steps(shared_->steps);
    const std::size_t end = leg.first + leg.size;
    const auto load_factor = static_cast<T>(leg.load_factor);
    Wide<T> load_sum = 0;
    for (std::size_t step = leg.first; step < end; ++step, ++kept) {
      load_sum += load_factor * loads[step];
      const V load = filled<V>(load_factor * loads[step]);
      const SharedStep<T> shared = steps[step];
      const bool is_up = parts >= Parts::imports && (up_.empty() ? shared.is_up : up_[kept]);
      const T max_import_kw = is_up ? site_->plant.max_import_kw : 0;
      const T max_export_kw =
          is_up && parts >= Parts::meter ? shared_->utility.grid.max_export_kw(shared.sell_price) : 0;
      const std::size_t row = control == Control::tuned ? row_of(shared) : 0;
      const MeterStep* const metered =
          parts >= Parts::meter && site_->utility.tariff ? &shared_->utility.billing->at(step) : nullptr;
      if (parts >= Parts::meter && control == Control::tuned && shaves_) look_ahead(step, load_factor);
      for (SourceColumn& source : sources) {
        source.now = source.factor * source.per_kw[step];
        source.drawn -= std::min<T>(source.now, 0);
      }
      for (Plants& pack : packs) {
        Conditions<V> now{pack.load_scale * load + pack.line_kw,
                          pack.load_scale * load,
                          max_import_kw,
                          shared.price,
                          max_export_kw,
                          shared.sell_price};
        for (std::size_t s = 0; s < sources.size(); ++s) {
          now.net_kw = now.net_kw - pack.source_kw[s] * filled<V>(sources[s].now);
          if constexpr (parts >= Parts::imports) {
            now.load_kw = now.load_kw - pack.source_kw[s] * filled<V>(std::min<T>(sources[s].now, 0));
          }
        }
        for (std::size_t s = 0; parts >= Parts::meter && holds_source_reserve_ && s < sources.size(); ++s) {
          const T per_kw = site_->sources[s].reserve_share * std::max<T>(sources[s].now, 0);
          now.source_reserve_kw = now.source_reserve_kw + pack.source_kw[s] * filled<V>(per_kw);
        }
        run_step<parts, control>(pack, now, row, max_import_kw > 0, metered);
      }
      for (std::size_t i = 0; i < soc.size(); ++i)
        if (soc[i] != nullptr) soc[i][kept] = packs[i / V::size].carried.soc[i % V::size];
    }
    return load_sum;
  }

  std::size_t row_of(const SharedStep<T>& shared) const {
    return timetable_->row(
        shared.month, shared.hour,
        timetable_->banded(static_cast<double>(shared.price), static_cast<double>(shared.sell_price),
                           static_cast<double>(shared.premium)));
  }

  void look_ahead(std::size_t step, T load_factor) {
    shared_->utility.lookahead->fill(step, ahead_);
    for (T& kw : ahead_.load_kw) kw *= load_factor;
    for (std::size_t s = 0; s < sources_.size(); ++s) {
      for (T& per_kw : ahead_.per_kw[s]) per_kw *= sources_[s].factor;
    }
  }

  HEADROOM_IN_LANES Cap<V> cap_of(Plants& pack, const MeterStep& step, const V& net_kw) const {
    pack.shaver.study(step, net_kw);
    return pack.shaver.cap(pack.meter, step, static_cast<T>(site_->load_kw.step_hours), ahead_,
                           pack.load_scale, pack.source_kw, pack.model.battery, pack.carried.soc,
                           pack.levels.front().reserve, net_kw);
  }

  // `metered` is null without a tariff.
  template <Parts parts, Control control>
  HEADROOM_IN_LANES void run_step(Plants& pack, const Conditions<V>& now, std::size_t row, bool has_grid,
                                  const MeterStep* metered) const {
    Carried<V>& carried = pack.carried;
    // Plants that are alike have power to spare in the same steps.
    constexpr bool may_run_on = control != Control::load_following;
    if (parts < Parts::imports &&
        (may_run_on ? now.net_kw.max(carried.running) : now.net_kw).largest() <= 0) {
      const V spare_kw = V() - now.net_kw;
      const V charge_kw = advance_on_surplus(pack.model.battery, carried, spare_kw);
      pack.ledger.sums.charge_kw = pack.ledger.sums.charge_kw + charge_kw;
      pack.ledger.sums.spilled_kw = pack.ledger.sums.spilled_kw + (spare_kw - charge_kw);
      return;
    }
    const Situation<V> situation =
        situation_of<parts>(pack.model, carried.soc, carried.timers.must_run(), now);
    const Commit<V, parts> commit{pack.model.fleet, carried.running};
    Decision<V> decision;
    if constexpr (control == Control::tuned) {
      const Storage<V>& battery = pack.model.battery;
      const Levels<V>& levels = pack.levels[row];
      const Cap<V> cap = parts >= Parts::meter && shaves_ ? cap_of(pack, *metered, now.net_kw) : Cap<V>();
      if (parts < Parts::imports || !has_grid) {
        decision = tuned_off_grid(situation, levels, carried.soc, commit);
      } else if (parts == Parts::imports) {
        decision = tuned_on_grid(battery, situation, levels, pack.genset_prices, carried.soc, commit);
      } else {
        decision = tuned_at_meter(battery, situation, levels, pack.genset_prices, carried.soc, commit, cap);
      }
    } else if constexpr (control == Control::cycle_charging) {
      decision = charge_by_cycles<parts>(pack.model, situation, carried.soc, carried.running, pack.setpoint);
    } else {
      decision = equipment::load_following(situation.supply, situation.demand, commit);
    }
    if (parts == Parts::all && pack.model.fleet.mixed.kinds() > 1)
      pack.ledger.post_kinds(
          pack.model.fleet.mixed.flows(carried.running, decision.running, decision.diesel_kw));
    const Flows<V> flows = advance<parts>(pack.model, carried, situation, decision);
    pack.ledger.template post<parts>(flows);
    if (parts >= Parts::meter && metered != nullptr) pack.meter.post(*metered, flows);
  }

  const Site<T>* site_;
  const SharedSite<T>* shared_;
  std::vector<bool> up_;
  Control control_;
  const Timetable* timetable_;
  bool shaves_;
  std::size_t held_steps_;
  std::vector<Plants> packs_;
  std::vector<SourceColumn> sources_;
  Ahead<T> ahead_;
  Parts parts_ = Parts::battery;
  int gensets_ = 0;
  bool holds_source_reserve_ = false;
};

}  // namespace headroom::operation::detail
