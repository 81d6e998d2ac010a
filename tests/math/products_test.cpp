#include "headroom/math/products.hpp"

#include "headroom/math/random.hpp"
#include "support/catch.hpp"

namespace headroom::test::math_products {

using Matrix = math::Matrix<>;
using Vector = math::Vector<>;

// Whole numbers, whose sums are exact in any order.
Matrix filled(Eigen::Index rows, Eigen::Index columns, math::RandomStream& random) {
  Matrix matrix(rows, columns);
  for (Eigen::Index i = 0; i < matrix.size(); ++i) matrix(i) = static_cast<double>(random.bits() % 19) - 9;
  return matrix;
}

TEST_CASE("the shared products agree with plain sums, in every shape") {
  const Eigen::Index rows = GENERATE(0, 1, 3, 30);
  const Eigen::Index depth = GENERATE(0, 1, 25);
  math::RandomStream random(1);
  const Matrix a = filled(rows, depth, random);
  const Matrix b = filled(depth, 5, random);
  const Vector y = filled(rows, 1, random);

  // Columns 2 to 4 of b go to columns 1 to 3.
  Matrix expected = filled(rows, 6, random);
  Matrix out = expected;
  Vector pushed = Vector::Zero(rows);
  Vector pulled = Vector::Zero(depth);
  for (Eigen::Index i = 0; i < rows; ++i) {
    for (Eigen::Index k = 0; k < depth; ++k) {
      for (Eigen::Index j = 1; j < 4; ++j) expected(i, j) += a(i, k) * b(k, j + 1);
      pushed(i) += a(i, k) * b(k, 4);
      pulled(k) += a(i, k) * y(i);
    }
  }
  detail::add_product<double>({out, 1, 3}, a, {b, 2, 3});
  CHECK(out == expected);
  CHECK(detail::times<double>(a, {b, 4, 1}) == pushed);
  CHECK(detail::transposed_times<double>(a, y) == pulled);
}

}  // namespace headroom::test::math_products
