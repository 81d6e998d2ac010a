// Reads long records, beside pandas and data.table.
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

// Each peer prints its seconds and the sum of the power.
void compare(const std::filesystem::path& path, const std::string& size, double sum) {
  const auto read = [&] { return series::read_table(path, {"power"}); };
  const bench::Result ours{bench::seconds(read, 1),
                           std::abs(series::summarize(read().columns[0].values).sum / sum - 1)};
  const auto beside = [&](const std::string& peer, const std::string& answer) {
    double seconds = 0;
    double found = 0;
    std::istringstream(answer) >> seconds >> found;
    bench::print_ratio("Read time and one column, " + size, ours, peer, {seconds, std::abs(found / sum - 1)});
  };
  const std::string quoted = concat(" '", path.string(), '\'');
  beside("pandas read_csv", bench::python("series_pandas.py", quoted));
  beside("data.table fread, one thread",
         bench::output_of(concat("Rscript '", HEADROOM_SOURCE_DIR, "/benchmarks/series_fread.R'", quoted)));
}

}  // namespace

int main() {
  if (bench::parallel_rows_only()) return 0;
  const auto path = std::filesystem::temp_directory_path() / concat("headroom-series-", getpid(), ".csv");
  try {
    for (const std::size_t millions : {1U, 10U}) {
      const double sum = write_record(path, millions * 1'000'000);
      bench::print_scaling("Read and repair one column", concat(millions, " million rows"),
                           bench::cost_of([&] { return series::read_series(path, "power"); }));
      if (millions == 1) compare(path, "a million rows", sum);
    }
  } catch (...) {
    std::filesystem::remove(path);
    throw;
  }
  std::filesystem::remove(path);
}
