#pragma once

#include <algorithm>
#include <concepts>
#include <limits>

#include "headroom/math/matrix.hpp"

// With NDEBUG, Eigen does not check an index. A function that writes more rows than were declared would then
// spoil the heap, and the answer would ignore those rows.
namespace headroom::chance::detail {

// A vector of zeros with marked memory behind its last entry.
template <std::floating_point T>
class GuardedVector : public math::Vector<T> {
 public:
  GuardedVector(Index length, Index spare) : math::Vector<T>(length + spare), memory_(this->data()) {
    std::fill(std::fill_n(memory_, length, T(0)), memory_ + length + spare, mark);
    this->m_storage.resize(length + spare, length, 1);  // Keeps the memory, since the first size is its own.
  }

  // Whether the entry after the first `length` was written. False if the memory was exchanged for other.
  bool is_overrun(Index length) const {
    return this->data() == memory_ && this->size() == length && memory_[length] != mark;
  }

 private:
  static constexpr T mark = std::numeric_limits<T>::lowest();

  T* memory_;
};

// Whether fill(vector) writes past a vector of `length` entries. Up to `spare` further ones do no harm.
template <std::floating_point T, std::invocable<math::Vector<T>&> Fill>
bool overruns(Index length, Index spare, const Fill& fill) {
  const auto once = [&] {
    GuardedVector<T> guarded(length, spare);
    fill(guarded);
    return guarded.is_overrun(length);
  };
  // A function that replaces the vector twice may get the freed address back, which looks like an overrun.
  // The second time its small blocks are at hand.
  if (!once()) return false;
  return once();
}

}  // namespace headroom::chance::detail
