#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "headroom/math/random.hpp"
#include "series/text.hpp"

// Past its first rows, a file is read on a fast path that must hand every surprise to the general one.
namespace headroom::test::long_files {

// `time` in one of several styles, in one cell or two.
std::string stamp_of(series::Time time, int style, char separator) {
  const std::string text = series::format_time(time);
  const std::string date = text.substr(0, 10);
  const std::string clock = text.substr(11, 5);
  const int hour = std::stoi(clock);
  if (style == 0) return concat(date, ' ', clock, ":00");
  if (style == 1) return concat(date, 'T', clock, ":00.000Z");
  if (style == 2) return concat(date, ' ', (hour + 11) % 12 + 1, clock.substr(2), hour < 12 ? " AM" : " PM");
  if (style == 3) return concat(date, separator, hour, clock.substr(2));
  return concat(std::chrono::duration_cast<std::chrono::seconds>(time.time_since_epoch()).count());
}

TEST_CASE("surprises deep in a long file are read as they are at its start", "[series]") {
  const int style = GENERATE(0, 1, 2, 3, 4);
  const char separator = GENERATE(',', ';', '\t');
  CAPTURE(style, separator);
  math::RandomStream random(static_cast<std::uint64_t>(style));
  const std::array<std::string, 6> notes{
      "", "été", concat("\"a", separator, "b\""), R"("a ""b""")", "\"two\nlines\"", std::string(200, 'x')};

  std::string text =
      concat(style == 3 ? concat("date", separator) : "", "time", separator, "note", separator, "power\n");
  std::vector<series::Time> times;
  Values values;
  for (std::size_t row = 0; row < 6000; ++row) {
    times.push_back(series::parse_time("2021-12-20") + std::chrono::minutes(7 * row));
    values.push_back(static_cast<double>(random.below(4000)) / 4 - 100);
    const auto rarely = [&] { return row > 2000 && random.below(12) == 0; };
    const std::string around = rarely() ? "\"" : rarely() ? " " : "";
    text +=
        concat(stamp_of(times.back(), style, separator), separator,
               rarely() ? notes[random.below(notes.size())] : "ok", separator, around, values.back(), around,
               rarely()   ? "\r\n"
               : rarely() ? "\n\n"
                          : "\n");
  }
  const series::Table table = table_of(text, "power");
  CHECK(table.times == times);
  CHECK(table.columns.at(0).values == values);
}

}  // namespace headroom::test::long_files
