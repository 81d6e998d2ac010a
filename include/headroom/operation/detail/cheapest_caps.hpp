#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <span>
#include <vector>

#include "headroom/core/progress.hpp"
#include "headroom/math/pattern_search.hpp"
#include "headroom/operation/detail/billing.hpp"
#include "headroom/operation/detail/tuned_rule.hpp"

// The caps on imports that hindsight holds under demand charges. Each month's caps are searched on a convex
// model of the site, which is solved exactly and some hundred times faster than the full one: gensets have no
// minimum load, and no price is negative or below the selling price.
namespace headroom::operation::detail {

// The least cost of all steps so far, as a convex function of the energy stored after them: `cost` with the
// battery at its floor, and offers of more in rising order of price. A step merges in its own offers, takes
// the cheapest for what it may draw, and drops the dearest for which there is no room.
class StoredEnergyCost {
 public:
  struct Offer {
    double price;
    double kwh;
  };

  StoredEnergyCost(double capacity_kwh, double stored_kwh)
      : capacity_kwh_(capacity_kwh), offered_kwh_(stored_kwh), offers_{{0, stored_kwh}} {}

  double cost() const { return cost_; }
  void pay(double money) { cost_ += money; }

  void offer(const Offer& more) {
    if (more.kwh <= 0) return;
    offered_kwh_ += more.kwh;
    const auto place = std::ranges::lower_bound(offers_, more.price, {}, &Offer::price);
    if (place != offers_.end() && place->price == more.price) {
      place->kwh += more.kwh;
    } else {
      offers_.insert(place, more);
    }
  }

  void end_step(double drawn_kwh) {
    auto cheapest = offers_.begin();
    for (; cheapest != offers_.end(); ++cheapest) {
      const double taken = std::min(drawn_kwh, cheapest->kwh);
      cost_ += taken * cheapest->price;
      offered_kwh_ -= taken;
      drawn_kwh -= taken;
      cheapest->kwh -= taken;
      if (cheapest->kwh > 0) break;
    }
    offers_.erase(offers_.begin(), cheapest);
    while (offered_kwh_ > capacity_kwh_ && !offers_.empty()) {
      const double dropped = std::min(offered_kwh_ - capacity_kwh_, offers_.back().kwh);
      offered_kwh_ -= dropped;
      offers_.back().kwh -= dropped;
      if (offers_.back().kwh > 0) break;
      offers_.pop_back();
    }
  }

 private:
  double capacity_kwh_;
  double offered_kwh_;
  std::vector<Offer> offers_;
  double cost_ = 0;
};

template <std::floating_point T>
class CapSearch {
 public:
  // `conditions` are those of the steps from `first` on, and outlive it. The site's tariff charges for peaks.
  // A genset's kWh counts as `genset_markup` times its cost at full power.
  CapSearch(const Grid<T>& grid, std::size_t first, std::span<const Conditions<T>> conditions,
            double genset_markup)
      : plant_(&grid.site().plant),
        billing_(grid),
        rates_(billing_.rates()),
        first_(first),
        conditions_(conditions) {
    const PlantModel<T> model = model_of(*plant_, billing_.step_hours());
    const GensetPrices<T> prices = genset_prices(*plant_, model.fleet);
    genset_kw_ = static_cast<double>(model.fleet.range(model.fleet.count).max_kw);
    genset_price_ =
        genset_markup * static_cast<double>(prices.per_kwh + prices.per_hour * model.fleet.per_max_kw);
    power_kw_ = plant_->battery.energy_kwh > 0 ? static_cast<double>(model.battery.max_kw) : 0;
    rates_.minimum = {};
    const Leg all{first, conditions.size()};
    std::size_t place = 0;
    for (const BillingMonth& month : billing_.months_of(std::span(&all, 1))) {
      starts_.push_back(place);
      tariff::Usage& bare = peaks_.emplace_back(tariff::no_usage(rates_, month.month));
      for (const std::size_t end = place + month.steps; place < end; ++place) {
        const auto kw =
            static_cast<double>(std::min(conditions[place].net_kw, conditions[place].max_import_kw));
        bare.peak_kw = std::max(bare.peak_kw, kw);
        if (!bare.demand_kw.empty())
          bare.demand_kw[period_of(place)] = std::max(bare.demand_kw[period_of(place)], kw);
      }
    }
    starts_.push_back(place);
    for (const auto* const charges : {&rates_.flat_demand, &rates_.demand}) {
      for (const tariff::DemandRate& rate : *charges) excess_price_ += tariff::highest_rate(rate);
    }
    excess_price_ *= (rates_.ratchet.share > 0 ? 24 : 2) / billing_.step_hours();
  }

  // The cap of each step. A ratchet ties the months together, so they are then searched several times.
  std::vector<T> run(const Progress& progress) && {
    const Battery<T>& battery = plant_->battery;
    const std::size_t sweeps = rates_.ratchet.share > 0 ? 3 : 1;
    for (std::size_t sweep = 0; sweep < sweeps; ++sweep) {
      StoredEnergyCost before(
          static_cast<double>((battery.soc_max - battery.soc_min) * battery.energy_kwh),
          static_cast<double>((battery.initial_soc - battery.soc_min) * battery.energy_kwh));
      for (std::size_t m = 0; m < peaks_.size(); ++m) {
        report(progress,
               static_cast<double>(sweep * peaks_.size() + m) / static_cast<double>(sweeps * peaks_.size()));
        search_month(m, before);
        before = after_month(m, before);
      }
    }
    std::vector<T> caps;
    caps.reserve(conditions_.size());
    for (std::size_t m = 0; m < peaks_.size(); ++m) {
      for (std::size_t place = starts_[m]; place < starts_[m + 1]; ++place)
        caps.push_back(static_cast<T>(cap_of(peaks_[m], period_of(place))));
    }
    return caps;
  }

 private:
  // A stretch of the cost of power at the site: `kw` more at `price` for each kWh.
  struct Block {
    double price;
    double kw;
  };

  std::size_t period_of(std::size_t place) const { return billing_.at(first_ + place).demand_period; }

  bool is_charged(std::size_t period) const {
    return period < rates_.demand.size() && tariff::highest_rate(rates_.demand[period]) > 0;
  }

  double cap_of(const tariff::Usage& peaks, std::size_t period) const {
    return std::min(charges_month_ ? peaks.peak_kw : max_amount,
                    is_charged(period) ? peaks.demand_kw[period] : max_amount);
  }

  void search_month(std::size_t m, const StoredEnergyCost& before) {
    std::vector<double*> caps;
    if (charges_month_) caps.push_back(&peaks_[m].peak_kw);
    for (std::size_t k = 0; k < rates_.demand.size(); ++k) {
      const auto own = std::ranges::any_of(
          conditions_.subspan(starts_[m], starts_[m + 1] - starts_[m]), [&](const auto& now) {
            return period_of(static_cast<std::size_t>(&now - conditions_.data())) == k;
          });
      if (own && is_charged(k)) caps.push_back(&peaks_[m].demand_kw[k]);
    }
    const auto reach =
        static_cast<std::size_t>(rates_.ratchet.share > 0 ? rates_.ratchet.lookback_months : 0);
    const std::size_t from = m - std::min(m, reach);
    const auto tied = std::span(peaks_).subspan(from, std::min(m + reach + 1, peaks_.size()) - from);
    const auto cost_at = [&](const math::Point& point) {
      for (std::size_t i = 0; i < caps.size(); ++i) *caps[i] = point[i];
      return after_month(m, before).cost() + tariff::bill(rates_, tied).demand;
    };
    const auto objective = [&](std::span<const math::Point> points, std::span<const double>) {
      std::vector<double> costs(points.size());
      std::ranges::transform(points, costs.begin(), cost_at);
      return costs;
    };
    math::Point start(caps.size());
    std::ranges::transform(caps, start.begin(), [](const double* cap) { return *cap; });
    if (start.empty()) return;
    const std::vector variables(caps.size(), math::Variable{0, std::ranges::max(start) + power_kw_});
    cost_at(math::pattern_search<double>(objective, variables, {start, cost_at(start)},
                                         {.last_step = 5e-5, .most_moves = 200})
                .best.point);
  }

  StoredEnergyCost after_month(std::size_t m, StoredEnergyCost stored) const {
    for (std::size_t place = starts_[m]; place < starts_[m + 1]; ++place)
      add_step(conditions_[place], cap_of(peaks_[m], period_of(place)), stored);
    return stored;
  }

  // The battery gives all that it may, and each kW less than that is an offer of stored energy.
  void add_step(const Conditions<T>& now, double cap_kw, StoredEnergyCost& stored) const {
    const Battery<T>& battery = plant_->battery;
    const double hours = billing_.step_hours();
    const auto net = static_cast<double>(now.net_kw);
    const auto max_export = static_cast<double>(now.max_export_kw);
    const auto max_import = static_cast<double>(now.max_import_kw);
    const double price = std::max(static_cast<double>(now.price), 0.0);
    const double beyond =
        cap_kw < max_import ? price + excess_price_ : static_cast<double>(plant_->lost_load_per_kwh);
    const double give = std::clamp(net + (battery.may_export ? max_export : 0), 0.0, power_kw_);
    const double take = battery.grid_charging ? power_kw_ : std::clamp(-net, 0.0, power_kw_);
    const auto wear = static_cast<double>(battery.wear_per_kwh);
    const auto out = static_cast<double>(battery.discharge_efficiency);
    const auto in = static_cast<double>(battery.charge_efficiency);
    const double spill = std::max(give - net - max_export, 0.0);
    std::array<Block, 5> blocks{{{0, spill},
                                 {std::min(static_cast<double>(now.sell_price), price), max_export},
                                 {price, std::min(cap_kw, max_import)},
                                 {genset_price_, genset_kw_},
                                 {std::max(beyond, price), max_amount}}};
    if (genset_price_ < price) std::swap(blocks[2], blocks[3]);
    if (genset_price_ > blocks[4].price) blocks[3].kw = 0;
    stored.pay(hours * wear * give);
    double low = -max_export - spill - net;  // The battery's power at which a block starts.
    for (const Block& block : blocks) {
      const auto within = [&](double from, double to) {
        return std::max(std::min(low + block.kw, to) - std::max(low, from), 0.0);
      };
      stored.pay(hours * block.price * within(low, -give));
      stored.offer({(block.price - wear) * out, hours * within(-give, 0) / out});
      stored.offer({block.price / in, hours * within(0, take) * in});
      low += block.kw;
      if (low >= take) break;
    }
    stored.end_step(hours * give / out);
  }

  const Plant<T>* plant_;
  Billing<T> billing_;
  tariff::Tariff rates_;
  bool charges_month_ = tariff::charges_monthly_peak(rates_);
  std::size_t first_;
  std::span<const Conditions<T>> conditions_;
  std::vector<std::size_t> starts_;   // Of each month among the conditions, and their end.
  std::vector<tariff::Usage> peaks_;  // The caps of each month.
  double genset_kw_ = 0;
  double genset_price_ = 0;
  double power_kw_ = 0;      // Of the battery.
  double excess_price_ = 0;  // Of a kWh above a cap: more than it would cost to raise the cap.
};

}  // namespace headroom::operation::detail
