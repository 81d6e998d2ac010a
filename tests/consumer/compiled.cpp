// A call that headroom::compiled holds, with an Eigen matrix handed across, checked against a known value.
#include <cmath>
#include <headroom/reserve/pooled.hpp>
#include <iostream>

int main() {
  using namespace headroom;
  const reserve::Pool<> pool{
      .sites = {{.power = 20, .demand = 20, .sigma = 0.03}, {.power = 25, .demand = 25, .sigma = 0.04}},
      .correlation = math::uniform_correlation(2, 0.6),
      .horizon = 5};
  const double value = reserve::pooled(pool).value;
  std::cout << "pooled reserve " << value << '\n';
  return std::abs(value - 1.2862903) < 1e-6 ? 0 : 1;
}
