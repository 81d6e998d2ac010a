// The unit of compile time, which moves with the machine and the compiler as Headroom's files do: a small
// program that multiplies, factors and diagonalises a matrix with Eigen.
#include <Eigen/Dense>

#include <iostream>

int main() {
  Eigen::Index order = 0;
  std::cin >> order;
  Eigen::MatrixXd samples(2 * order, order);
  samples.setRandom();
  const Eigen::MatrixXd gram = samples.transpose() * samples;

  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> spectrum(gram);
  const Eigen::VectorXd axis = spectrum.eigenvectors().col(0);
  const Eigen::VectorXd stretched = gram.llt().solve(axis);
  std::cout << "This is 1: " << stretched.norm() * spectrum.eigenvalues()[0] << '\n';
}
