#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <vector>

#include "headroom/operation/detail/run_timers.hpp"
#include "headroom/operation/step.hpp"

namespace headroom::operation::detail {

// The gensets' part of the state in dynamic programming: how many ran, how many of them are held by their
// least running time, and a phase that counts down from the last start. That is exact for one genset whose
// least running time has no more steps than there are phases. With more steps a phase ends by chance, and
// with more gensets a start holds the earlier ones anew. This only values the future; an action always keeps
// the true rule.
//
// In a mixed fleet a set takes the place of the number, and a start holds all of the set that have a least
// running time.
class GensetStates {
 public:
  // One choice of how many gensets to run.
  struct Choice {
    int next;    // The mode that follows if the phase ends,
    int stayed;  // and if not.
    float start_cost;
  };

  template <std::floating_point T>
  GensetStates(const Gensets<T>& diesel, double step_hours)
      : fleet_(diesel, step_hours), is_mixed_(is_mixed(diesel)), gensets_(fleet_.all()) {
    constexpr int most_phases = 16;  // Shared among the gensets, since time and memory grow with the modes.
    int steps_held = 0;
    for (std::size_t k = 0; k < fleet_.kinds(); ++k) {
      if (fleet_.kind(k).most > 0)
        steps_held = std::max(steps_held, static_cast<int>(fleet_.kind(k).held_steps));
    }
    phases_ = std::min(steps_held, std::max(2, most_phases / std::max(diesel.total_count(), 1)));
    if (steps_held > 0) advance_ = static_cast<float>(phases_) / static_cast<float>(steps_held);
    phases_per_hour_ = advance_ / step_hours;
    first_ = {0};
    for (int ran = 0; ran <= gensets_; ++ran) first_.push_back(first_.back() + 1 + holds(ran) * phases_);
    for (int ran = 0; ran <= gensets_; ++ran) {
      list_choices(ran, 0, 0);
      for (int held = 1; held <= holds(ran); ++held) {
        for (int phase = 1; phase <= phases_; ++phase) list_choices(ran, held, phase);
      }
    }
  }

  // The commitment of all gensets.
  int gensets() const { return gensets_; }
  int size() const { return first_.back(); }

  // The modes in which `ran` gensets ran are those from first(ran) to before first(ran + 1).
  int first(int ran) const { return first_[static_cast<std::size_t>(ran)]; }

  // The chance that a step ends a phase.
  float advance() const { return advance_; }

  const std::vector<Choice>& choices(int mode) const { return choices_[static_cast<std::size_t>(mode)]; }

  // The mode after a step of `step_hours` in which the commitment `running` follows `ran`.
  template <std::floating_point T>
  int after(const State<T>& state, T step_hours, int ran, int running) const {
    constexpr double rounding = 1e-3;
    const double left = static_cast<double>(state.must_run_hours - step_hours) * phases_per_hour_;
    const int phase =
        state.must_run > 0 ? std::clamp(static_cast<int>(std::ceil(left - rounding)), 0, phases_) : 0;
    return following(ran, state.must_run, phase, running);
  }

 private:
  static constexpr int most_held = 4;

  // In how many ways the commitment `ran` may be held.
  int holds(int ran) const { return is_mixed_ ? std::min(held_in(ran), 1) : std::min(ran, most_held); }

  // The part of a set that has a least running time.
  int held_in(int set) const {
    ByKind<int> counts = fleet_.counts_in(set);
    for (std::size_t k = 0; k < fleet_.kinds(); ++k) {
      if (fleet_.kind(k).held_steps == 0) counts[k] = 0;
    }
    return fleet_.set_of(counts);
  }

  int following_set(int ran, int phase, int running) const {
    constexpr float rounding = 1e-3F;
    if (phases_ == 0 || holds(running) == 0) return first(running);
    const ByKind<int> before = fleet_.counts_in(ran);
    const ByKind<int> now = fleet_.counts_in(running);
    for (std::size_t k = 0; k < fleet_.kinds(); ++k) {
      const float phases = std::ceil(advance_ * static_cast<float>(fleet_.kind(k).held_steps) - rounding);
      if (now[k] > before[k]) phase = std::max(phase, static_cast<int>(phases));
    }
    return first(running) + phase;
  }

  // The run timers count in phases here. `phase` is that of the held gensets once the step is over.
  int following(int ran, int held, int phase, int running) const {
    if (is_mixed_) return following_set(ran, phase, running);
    RunTimers<float> timers(gensets_, static_cast<std::size_t>(phases_));
    timers.hold(held, static_cast<float>(phase + 1));
    timers.count_down(Fleet<float>::starts(static_cast<float>(ran), static_cast<float>(running)));
    const int now_held = std::min(static_cast<int>(timers.must_run()), most_held);
    return first(running) +
           (now_held > 0 ? (now_held - 1) * phases_ + static_cast<int>(timers.most_steps_left()) : 0);
  }

  void list_choices(int ran, int held, int phase) {
    std::vector<Choice>& choices = choices_.emplace_back();
    const int must_run = is_mixed_ && held > 0 ? held_in(ran) : held;
    for (int running = must_run; running <= gensets_; ++running) {
      if (!fleet_.allows(running, must_run)) continue;
      choices.push_back({following(ran, held, std::max(phase - 1, 0), running),
                         following(ran, held, phase, running),
                         static_cast<float>(fleet_.start_cost(ran, running))});
    }
  }

  MixedFleet<double> fleet_;
  bool is_mixed_;
  int gensets_;
  int phases_ = 0;
  float advance_ = 1;
  double phases_per_hour_ = 0;
  std::vector<int> first_;
  std::vector<std::vector<Choice>> choices_;
};

}  // namespace headroom::operation::detail
