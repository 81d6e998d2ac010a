#pragma once

#include <concepts>
#include <utility>

#include "headroom/chance/detail/models/finite_differences.hpp"

namespace headroom::chance {

/// The cost prices . u, for Program::cost. Throws InvalidArgument unless there is one finite price a control.
template <std::floating_point T = double>
auto linear_cost(math::Vector<Like<T>> prices) {
  detail::check_finite("chance::linear_cost", "prices", prices);
  return [prices = std::move(prices)](const math::Vector<T>& u, math::Vector<T>& gradient) {
    detail::check_size("chance::linear_cost", "prices", prices.size(), u.size());
    gradient = prices;
    return prices.dot(u);
  };
}

/// `cost` with a gradient by finite differences, for Program::cost. `typical` is the size of a control.
/// Throws InvalidArgument unless it is positive.
template <std::floating_point T = double, std::invocable<const math::Vector<T>&> Cost>
auto differenced_cost(Cost cost, Like<T> typical = 1) {
  detail::check_positive("chance::differenced_cost", "typical", typical);
  return [cost = std::move(cost), typical](math::Vector<T> u, math::Vector<T>& gradient) {
    const auto as_vector = [&](const math::Vector<T>& x, math::Vector<T>& out) { out(0) = cost(x); };
    math::Vector<T> at(1);
    as_vector(u, at);
    detail::FiniteDifferences<T> differences(1);
    for (Eigen::Index j = 0; is_finite(at(0)) && j < u.size(); ++j) {
      gradient(j) = differences.partial(as_vector, u, j, typical, at)(0);
    }
    return at(0);
  };
}

}  // namespace headroom::chance
