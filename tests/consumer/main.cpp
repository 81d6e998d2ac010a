// A calculation each through Boost.Math, Eigen and threads, checked against known values.
#include <cmath>
#include <headroom/math/bootstrap.hpp>
#include <headroom/math/covariance.hpp>
#include <headroom/sizing/closed_form.hpp>
#include <iostream>

int main() {
  using namespace headroom;
  const double capacity =
      sizing::exact_capacity(sizing::Microgrid<>{.sigma = 1.0, .horizon = 5.0}, 0.02).capacity;
  const math::Matrix<> factor = math::covariance_factor(math::Matrix<>{{4, 2}, {2, 1}});
  const auto draws =
      math::block_bootstrap(2, [](math::BlockCounts n) { return n[0] + n[1]; }, {.threads = 2});
  std::cout << "capacity " << capacity << ", rank " << factor.cols() << '\n';
  return std::abs(capacity - 11.519) < 1e-3 && factor.cols() == 1 && draws.back() == 2 ? 0 : 1;
}
