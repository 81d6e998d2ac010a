// The least capacities that cover four correlated demands together on 90% of days. The case is the joint
// normal example of N. Ouanes's ChanceConstraints package.
#include "headroom/chance.hpp"

#include <iostream>

#include "headroom/math/covariance.hpp"

int main() {
  using namespace headroom;
  using Vector = math::Vector<>;
  using Matrix = math::Matrix<>;

  const Vector mean{{5, 2, 4, 3}};
  const Matrix covariance{
      {2, 0.5, 0.3, -0.1}, {0.5, 2.2, 0.7, 0.4}, {0.3, 0.7, 1.6, -0.2}, {-0.1, 0.4, -0.2, 1.8}};
  const chance::Uncertainty<> errors{.factor = math::covariance_factor(covariance)};

  // Each row is a demand less its capacity: as matrices, and as a function, which must say how many it fills.
  const chance::LinearInequalities<> linear{
      .offsets = mean, .by_controls = -Matrix::Identity(4, 4), .by_errors = Matrix::Identity(4, 4)};
  const chance::Inequalities<> function{.count = 4,
                                        .values = [&](const Vector& u, const Vector& xi, Vector& g) {
                                          for (int i = 0; i < 4; ++i) g(i) = mean(i) + xi(i) - u(i);
                                        }};

  const Vector given{{8, 6, 7, 5}};
  std::cout << "Capacities of 8, 6, 7 and 5 cover "
            << chance::probabilities(linear, given, errors).probability(0) << " of days as linear rows, and "
            << chance::probabilities(function, given, errors).probability(0)
            << " along rays. The reference is 0.90538.\n";

  const auto best = chance::solve(
      linear, {.cost = chance::linear_cost(Vector::Ones(4)), .levels = Vector{{0.9}}}, errors, mean);
  std::cout << "The search ended as " << best.status << ": a total of " << best.cost << " covers "
            << best.confirmed.probability(0) << " of days. The reference is 24.56.\n";
}
