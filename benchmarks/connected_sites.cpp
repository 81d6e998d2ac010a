// How long the design of connected sites takes, beside that of one of them.
#include <cstddef>

#include "../tests/support/villages.hpp"
#include "headroom/design.hpp"
#include "support/rows.hpp"

int main() {
  using namespace headroom;
  if (bench::parallel_rows_only()) return 0;
  const test::Villages one = test::made_up_villages(1, 365);
  bench::print_time("Design of one village on a year, one core", bench::seconds([&] {
                      return design::solve(one.network.sites[0].site, one.project.sites[0], {.threads = 1})
                          .costs.net_present_cost;
                    }));
  for (const std::size_t count : {2U, 5U, 10U}) {
    const test::Villages row = test::made_up_villages(count, 365);
    bench::print_time(concat("The same for ", count, " villages in a row"), bench::seconds_once([&] {
                        return design::solve(row.network, row.project, {{.threads = 1}}).net_present_cost;
                      }));
  }
}
