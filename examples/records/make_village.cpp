// Prints the made-up record of village.csv.
#include <iostream>

#include "headroom/io/sample.hpp"
#include "headroom/series/parse.hpp"

int main() {
  using namespace headroom;
  const series::Table year = io::sample_village();
  std::cout << "time";
  for (const series::Column& column : year.columns) std::cout << ',' << column.name;
  for (std::size_t row = 0; row < year.rows; ++row) {
    std::cout << '\n' << series::format_time(year.times[row]);
    for (const series::Column& column : year.columns) std::cout << ',' << column.values[row];
  }
  std::cout << '\n';
}
