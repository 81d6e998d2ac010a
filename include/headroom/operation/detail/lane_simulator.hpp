#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "headroom/operation/detail/plant_lanes.hpp"

namespace headroom::operation::detail {

// Takes variants of a site through a record or a plausible year, and keeps their totals.
//
// As one year of many, a battery that ends emptier than it started has given energy that nobody paid for. It
// is then run again from the SOC at which it ended, and if it still ends lower, from its floor. A battery
// forgets its start once it is full or empty, so a second run stops at the first checkpoint at which it has
// caught up with the first.
template <std::floating_point T>
class LaneSimulator {
 public:
  LaneSimulator(const Site<T>& site, std::span<const SharedStep<T>> shared,
                std::span<const Variant* const> variants)
      : site_(&site), variants_(variants), lanes_(site, shared, variants), books_(lanes_.packs().size()) {}

  // The SOC of variant i after each step goes to soc[i], if `soc` is not empty.
  void run(std::span<const Leg> legs, bool as_year, std::span<T* const> soc) {
    cut_into_sections(legs, as_year);
    for (Books& books : books_) {
      books.start = filled<V>(site_->plant.battery.initial_soc);
      books.checkpoints.reserve(std::min(sections_.size(), most_checkpoints));
    }
    run_sections(true, soc);
    for (int rerun = 0; as_year && rerun < 2 && lower_starts(rerun > 0); ++rerun) run_sections(false, soc);
    for (Books& books : books_) {
      for (std::size_t c = 0; c < books.checkpoints.size(); ++c)
        books.close(books.checkpoints[c].ledger, sections_[c].weight);
    }
  }

  Totals<Wide<T>> totals(std::size_t variant) const {
    const auto& pack = lanes_.packs()[variant / V::size];
    const std::size_t lane = variant % V::size;
    W load = load_.load_kw * pack.load_scale[lane];
    for (std::size_t s = 0; s < pack.source_kw.size(); ++s)
      load += load_.drawn_per_kw[s] * pack.source_kw[s][lane];
    return totals_of<T, W>(resized(site_->plant, variants_[variant]->sizes),
                           static_cast<T>(site_->load_kw.step_hours), books_[variant / V::size].closed[lane],
                           steps_, load);
  }

  // Before the last pass through the legs.
  T initial_soc(std::size_t variant) const { return books_[variant / V::size].last_start[variant % V::size]; }

 private:
  using W = Wide<T>;
  using V = PlantPack<T>;

  static constexpr std::size_t most_checkpoints = 32;

  // Legs of one weight and one pass, from one checkpoint to the next.
  struct Section {
    std::size_t end_leg = 0;
    double weight = 1;
    std::size_t place = 0;  // Of its first step within the pass.
    bool in_last_pass = false;
  };

  // A section's ledger, and the state at its end.
  struct Checkpoint {
    Ledger<V> ledger;
    V soc;
    V running;
    V steps_held;

    bool has_state_of(const Checkpoint& other) const {
      return ((soc - other.soc).abs() + (running - other.running).abs() +
              (steps_held - other.steps_held).abs())
                 .largest() == 0;
    }
  };

  // What is kept for a pack of plants.
  struct Books {
    V start;
    V last_start;
    V end;
    std::vector<Checkpoint> checkpoints;      // Of the first sections.
    std::array<Ledger<W>, V::size> closed{};  // For each lane, the other sections.

    void close(const Ledger<V>& ledger, double weight) {
      for (std::size_t lane = 0; lane < V::size; ++lane) {
        for_each_flow(closed[lane].sums, ledger.sums,
                      [&](W& sum, const V& lanes) { sum += weight * lanes[lane]; });
        closed[lane].peak_import_kw = std::max<W>(closed[lane].peak_import_kw, ledger.peak_import_kw[lane]);
      }
    }
  };

  void cut_into_sections(std::span<const Leg> legs, bool as_year) {
    constexpr double checkpoint_hours = 14 * 24;
    constexpr std::size_t narrow_steps = 128;  // A sum in a type narrower than W loses digits after these.
    const double step_hours = site_->load_kw.step_hours;
    const std::size_t steps = steps_of(legs);
    std::size_t longest = as_year ? static_cast<std::size_t>(checkpoint_hours / step_hours) : steps;
    if (!std::same_as<T, W>) longest = narrow_steps;
    const Passes passes(as_year ? static_cast<double>(steps) * step_hours : hours_per_year);
    for (std::size_t pass = 0; pass < passes.count; ++pass) {
      std::size_t place = 0;
      for (Leg rest : legs) {
        rest.weight *= pass == 0 ? 1 : passes.later_weight;
        steps_ += rest.weight * static_cast<double>(rest.size);
        while (rest.size > 0) {
          if (place == 0 || place - sections_.back().place == longest ||
              sections_.back().weight != rest.weight)
            sections_.push_back({0, rest.weight, place, pass + 1 == passes.count});
          Leg& leg = legs_.emplace_back(rest);
          leg.size = std::min(rest.size, longest - (place - sections_.back().place));
          sections_.back().end_leg = legs_.size();
          rest.first += leg.size;
          rest.size -= leg.size;
          place += leg.size;
        }
      }
    }
  }

  void run_sections(bool is_first_run, std::span<T* const> soc) {
    const auto packs = lanes_.packs();
    typename PlantLanes<T>::LoadSums load;
    for (std::size_t p = 0; p < packs.size(); ++p) packs[p].carried = lanes_.at_rest(books_[p].start);
    for (std::size_t s = 0, leg = 0; s < sections_.size(); ++s) {
      const Section& section = sections_[s];
      for (std::size_t p = 0; p < packs.size(); ++p) {
        if (section.in_last_pass && section.place == 0) books_[p].last_start = packs[p].carried.soc;
        if (s == most_checkpoints) books_[p].closed = {};
      }
      for (std::size_t place = section.place; leg < section.end_leg; place += legs_[leg++].size)
        lanes_.run(legs_[leg], load, section.in_last_pass ? soc : soc.first(0), place);
      bool has_caught_up = !is_first_run && s < most_checkpoints;
      for (std::size_t p = 0; p < packs.size(); ++p) {
        const Carried<V>& state = packs[p].carried;
        const Checkpoint reached{std::exchange(packs[p].ledger, {}), state.soc, state.running,
                                 state.timers.steps_left_in_all()};
        if (s >= most_checkpoints) {
          books_[p].close(reached.ledger, section.weight);
        } else if (is_first_run) {
          books_[p].checkpoints.push_back(reached);
        } else {
          has_caught_up &= reached.has_state_of(std::exchange(books_[p].checkpoints[s], reached));
        }
      }
      if (has_caught_up) return;
    }
    for (std::size_t p = 0; p < packs.size(); ++p) books_[p].end = packs[p].carried.soc;
    load_ = std::move(load);
  }

  // Lowers the start of each battery that ended emptier, and returns whether there was one.
  bool lower_starts(bool to_floor) {
    bool any = false;
    for (Books& books : books_) {
      for (std::size_t lane = 0; lane < V::size; ++lane) {
        if (books.end[lane] >= books.start[lane] - 16 * rounding_share<T>) continue;
        books.start.set(lane, to_floor ? site_->plant.battery.soc_min : books.end[lane]);
        any = true;
      }
    }
    return any;
  }

  const Site<T>* site_;
  std::span<const Variant* const> variants_;
  PlantLanes<T> lanes_;
  std::vector<Books> books_;
  std::vector<Leg> legs_;
  std::vector<Section> sections_;
  typename PlantLanes<T>::LoadSums load_;
  W steps_ = 0;  // With their weights.
};

}  // namespace headroom::operation::detail
