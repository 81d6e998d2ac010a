// Reads ten million rows, beside pandas.
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "headroom/math/random.hpp"
#include "headroom/series/read.hpp"
#include "support/rows.hpp"

namespace {

using namespace headroom;

// A row a minute of time, power and two other columns. Returns the exact sum of the power.
double write_record(const std::filesystem::path& path, std::size_t rows) {
  std::ofstream file(path, std::ios::binary);
  file << "time,power,wind speed,temperature\n";
  math::RandomStream random(1, 0);
  std::uint64_t hundredths = 0;
  series::Time time = series::parse_time("2005-01-01");
  for (std::size_t row = 0; row < rows; ++row, time += std::chrono::minutes(1)) {
    const std::uint64_t power = random.below(360'000);
    hundredths += power;
    file << concat(series::format_time(time), ":00,", power / 100, '.', power / 10 % 10, power % 10, ',',
                   row % 25, ".5,", row % 31, ".25\n");
  }
  return static_cast<double>(hundredths) / 100;
}

void compare_with_pandas(const std::filesystem::path& path, double sum) {
  series::Table table;
  const double seconds = bench::seconds_once([&] { table = series::read_table(path, {"power"}); });
  const double error = std::abs(series::summarize(table.columns[0].values).sum / sum - 1);
  table = {};
  double peer_seconds = 0;
  double peer_sum = 0;
  std::istringstream(bench::python("series_pandas.py", concat('\'', path.string(), '\''))) >> peer_seconds >>
      peer_sum;
  bench::print_ratio("Read time and one column, 10 million rows", {seconds, error}, "pandas read_csv",
                     {peer_seconds, std::abs(peer_sum / sum - 1)});
}

}  // namespace

int main() {
  if (bench::parallel_rows_only()) return 0;
  const auto path = std::filesystem::temp_directory_path() / concat("headroom-series-", getpid(), ".csv");
  double sum = 0;
  try {
    for (const std::size_t millions : {1U, 10U}) {
      sum = write_record(path, millions * 1'000'000);
      bench::print_scaling("Read and repair one column", concat(millions, " million rows"),
                           bench::cost_of([&] { return series::read_series(path, "power"); }));
    }
    compare_with_pandas(path, sum);
  } catch (...) {
    std::filesystem::remove(path);
    throw;
  }
  std::filesystem::remove(path);
}
