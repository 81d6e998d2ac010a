#include "ramp/fixtures.hpp"

using namespace headroom;
using namespace headroom::test;

TEST_CASE("ramp: low orders of the Neumann series match the reference values") {
  struct Row {
    int order;
    double idle;
    double quantile;
  };
  // The series in 40 digits; `idle` agrees with the program of Colchero et al.
  for (const Row& row :
       {Row{0, 0.8313084744926421, 2.825486661196267}, Row{1, 0.7681537205243899, 3.537281058084324},
        Row{3, 0.7165532577237455, 4.250130352600134}, Row{6, 0.6906752434966055, 4.73221588600667},
        Row{17, 0.676183246275014, 5.120173514810255}}) {
    const auto law = ramp::neumann(math::Laplace<>{}, 0.901782, {.order = row.order});
    CHECK_THAT(law.idle(), WithinRel(row.idle, 1e-12));
    CHECK_THAT(law.quantile(0.99), WithinRel(row.quantile, 1e-12));
    CHECK(law.work == row.order);
    CHECK_THAT(law.warnings.at(0), mentions("undersizes"));
  }
}

TEST_CASE("ramp: the Neumann series converges over thousands of terms, or says that it did not") {
  for (const RampRow& row : laplace_rows) {
    if (row.limit >= 0.1) check_row(ramp::neumann(math::Laplace<>{}, row.limit), row, 1e-9);
  }
  CHECK(ramp::neumann(math::Laplace<>{}, 0.1).work > 5000);
  const auto slow = ramp::neumann(math::Laplace<>{}, 0.01, {.max_order = 3000});
  CHECK(slow.status == Status::not_converged);
  CHECK_THAT(slow.warnings.at(0), mentions("order 3000"));
  CHECK(slow.tail(900) < slow.tail(800));  // Past where exp(-power) underflows.
}

TEST_CASE("ramp: the Neumann error bounds every probability, and is not far above the worst") {
  const auto exact = ramp::stationary(math::Laplace<>{0.5}, 0.6);
  for (const int order : {0, 2, 30, 300}) {
    const auto law = ramp::neumann(math::Laplace<>{0.5}, 0.6, {.order = order});
    double worst = 0;
    for (int step = 0; step < 400; ++step) {
      const double gap = exact.tail(step / 4.0) - law.tail(step / 4.0);
      CHECK(gap >= 0);
      worst = std::max(worst, gap);
    }
    CHECK(worst <= law.error);
    CHECK(worst > law.error / 4);
  }
}

TEST_CASE("ramp: a hand rule says how far it undersizes") {
  const auto rule = ramp::hand_rule(math::Laplace<>{}, 0.901782, 1);
  CHECK_THAT(rule.shortfall, WithinRel(1 - 3.537281058084324 / 5.152870292606892, 1e-11));
  const double decay = 0.6753708465300708;
  CHECK_THAT(rule.miss_rate, WithinRel((1 - decay) * std::exp(-decay * 3.537281058084324), 1e-11));
  CHECK_THAT(ramp::hand_rule(math::Laplace<>{}, 0.1, 100).power, WithinAbs(25.0, 0.05));
}
