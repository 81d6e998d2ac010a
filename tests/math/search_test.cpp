#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "headroom/math/coordinate_search.hpp"
#include "headroom/math/differential_evolution.hpp"
#include "headroom/math/pattern_search.hpp"
#include "support/catch.hpp"

namespace headroom::test::searches {

using math::Point;
using math::Variable;

template <class Score, class F>
auto in_batches(F score_of) {
  return [score_of](std::span<const Point> points, std::span<const Score>) {
    std::vector<Score> scores;
    for (const Point& point : points) scores.push_back(score_of(point));
    return scores;
  };
}

TEST_CASE("differential evolution finds the least of Rosenbrock's function") {
  const auto rosenbrock = [](const Point& x) { return square(1 + x[0]) + 100 * square(x[1] - square(x[0])); };
  const std::vector<Variable> box(2, {.least = -3, .most = 3, .digits = 8});
  const auto found =
      math::differential_evolution(in_batches<double>(rosenbrock), box, {.seed = GENERATE(1U, 2U, 3U)});
  CHECK(found.status == Status::converged);
  CHECK_THAT(found.best.point[0], WithinAbs(-1, 1e-5));
  CHECK_THAT(found.best.point[1], WithinAbs(1, 1e-5));
  CHECK(math::differential_evolution(in_batches<double>(rosenbrock), box, {.most_generations = 2}).status ==
        Status::not_converged);
}

TEST_CASE("both searches follow a constraint, and keep to whole units") {
  // The least of x + 4 y with x y >= 100 is at (20, 5).
  using Score = std::pair<double, double>;
  const auto score_of = [](const Point& x) {
    return Score(std::max(100 - x[0] * x[1], 0.0), x[0] + 4 * x[1]);
  };
  const std::vector<Variable> box{{.most = 100, .digits = 4}, {.most = 100, .unit = 2.5}};
  CHECK(math::differential_evolution<Score>(in_batches<Score>(score_of), box).best.point == Point{20, 5});

  const Point start{60, 30};
  const auto polled =
      math::pattern_search<Score>(in_batches<Score>(score_of), std::vector<Variable>(2, {.most = 100}),
                                  {start, score_of(start)}, {.most_moves = 500});
  CHECK(polled.status == Status::converged);
  CHECK(polled.best.score.first == 0);
  CHECK_THAT(polled.best.score.second, WithinRel(40, 0.03));
}

TEST_CASE("a coordinate search moves many variables at once, and only for a gain that counts") {
  const auto distance = [](const Point& x) {
    double sum = 1e-6 * x.back();
    for (std::size_t i = 0; i + 1 < x.size(); ++i) sum += std::abs(x[i] - static_cast<double>(i));
    return sum;
  };
  const Point start(31, 20);
  const auto found = math::coordinate_search<double>(
      in_batches<double>(distance), std::vector<Variable>(31, {0, 30, 1}), {start, distance(start)},
      {.most_sweeps = 8, .threshold = [](double now) { return now - 0.5; }});
  CHECK(found.status == Status::converged);
  CHECK(found.best.score == 20 * 1e-6);
}

TEST_CASE("a search refuses bad variables and an objective that gives NaN") {
  const auto root = in_batches<double>([](const Point& x) { return std::sqrt(x[0]); });
  CHECK_REJECTS(math::differential_evolution(root, std::vector<Variable>{{2, 1}}),
                "variables[0].most - least");
  CHECK_REJECTS(math::differential_evolution(root, std::vector<Variable>{{1, 2, 5}}), "variables[0].unit");
  CHECK_REJECTS(math::differential_evolution(root, std::vector<Variable>{{-1, 1}}), "the objective is");
}

}  // namespace headroom::test::searches
