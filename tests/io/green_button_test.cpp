#include <string>
#include <vector>

#include "headroom/io/records.hpp"
#include "support/files.hpp"
#include "support/packed.hpp"

namespace headroom::test::green_button_test {

constexpr long long march_8 = 1'741'420'800;  // 2025, at midnight in California, the day before summer time.

std::string tag(const std::string& name, const std::string& content) {
  return concat("<espi:", name, '>', content, "</espi:", name, '>');
}

std::string link(const std::string& relation, const std::string& address) {
  return concat("<link rel='", relation, "' href='", address, "'/>");
}

std::string entry(const std::string& resource, const std::string& links = "") {
  return concat("<entry>", links, "<content>", resource, "</content></entry>\n");
}

std::string feed(const std::string& entries) {
  return "<?xml version='1.0'?>\n<feed xmlns:espi='http://naesb.org/espi'>\n" + entries + "</feed>\n";
}

std::string type(int direction, int unit = 72, int exponent = 0) {
  return tag("ReadingType", tag("flowDirection", concat(direction)) +
                                tag("powerOfTenMultiplier", concat(exponent)) + tag("uom", concat(unit)));
}

// Readings of `value` and twice that in turn.
std::string block(long long start, int seconds, int count, int value, const std::string& more = "") {
  std::string readings;
  for (int i = 0; i < count; ++i, start += seconds) {
    readings += tag("IntervalReading",
                    more + tag("timePeriod", tag("duration", concat(seconds)) + tag("start", concat(start))) +
                        tag("value", concat(' ', value * (1 + i % 2), ' ')));
  }
  return tag("IntervalBlock", readings);
}

std::string clock(int offset, const std::string& start, const std::string& end) {
  return entry(tag("LocalTimeParameters", tag("dstEndRule", end) + tag("dstOffset", "3600") +
                                              tag("dstStartRule", start) + tag("tzOffset", concat(offset))));
}

series::Record read(const std::string& bytes, const std::string& column = "") {
  return io::read_records({{ScratchDirectory().write("usage.xml", bytes), column}}, {.unit = "kW"}).at(0);
}

TEST_CASE("Green Button XML gives power at its own times, however it is saved") {
  const std::string text = feed(entry(type(1)) + entry(block(march_8, 900, 8, 500)));
  std::string wide = "\xFF\xFE";
  for (const char letter : text) wide += {letter, '\0'};
  for (const std::string& bytes : {text, "\xEF\xBB\xBF\r\n" + text, wide, packed({{"usage.xml", text}})}) {
    const series::Series<> load = read(bytes).series;
    CHECK(load.values == std::vector<double>{2, 4, 2, 4, 2, 4, 2, 4});
    CHECK(series::format_time(load.segments.front().start) == "2025-03-08 08:00");
    CHECK(load.utc_offset == std::chrono::minutes(0));
  }
}

TEST_CASE("a Green Button block goes with the ReadingType that it is linked to, or else stands beside") {
  const auto meter = [](const std::string& number, const std::string& kind) {
    return entry("<espi:MeterReading/>",
                 link("self", "P/1/MeterReading/" + number) + link("related", "Type/" + kind));
  };
  const std::string in = block(march_8, 3600, 6, 3), out = block(march_8 + 3600, 900, 9, 9999),
                    gas = block(march_8, 86'400, 2, 1);
  for (const std::string& entries :
       {entry(type(19, 38, -3), link("self", "Type/b")) + entry(type(1, 169), link("self", "Type/c")) +
            entry(type(1, 72, 3), link("self", "Type/a")) + meter("1", "a") + meter("10", "b") +
            meter("2", "c") + entry(out, link("self", "P/1/MeterReading/10/IntervalBlock/1")) +
            entry(in, link("up", "P/1/MeterReading/1/IntervalBlock")) +
            entry(gas, link("self", "P/1/MeterReading/2/IntervalBlock/1")),
        entry(type(1, 72, 3)) + entry(in) + entry(type(1, 169)) + entry(gas) + entry(type(19, 38, -3)) +
            entry(out),
        entry(in) + entry(type(1, 72, 3)) + entry(gas) + entry(type(1, 169)) + entry(out) +
            entry(type(19, 38, -3))}) {
    const series::Record delivered = read(feed(entries), "Delivered");
    CHECK(delivered.series.values == std::vector<double>{3, 6, 3, 6, 3, 6});
    CHECK_THAT(delivered.warnings.at(0), mentions("not of electric energy or power"));
    const series::Series<> received = read(feed(entries), "Received").series;
    CHECK(read(feed(entries), "Received").warnings.size() == 1);
    CHECK(received.step_hours == 0.25);
    CHECK(received.values.size() == 9);
    CHECK_THAT(received.values.at(0), WithinRel(0.009999, 1e-12));
    CHECK_THROWS_WITH(read(feed(entries)), mentions("Delivered") && mentions("Received"));
  }
}

TEST_CASE("a Green Button meter keeps its power when its interval changes, and daily sums stay apart") {
  const std::string hours = entry(type(1)) + entry(block(march_8, 3600, 24, 2000));
  const series::Series<> load = read(feed(hours + entry(block(march_8 + 86'400, 900, 96, 500)))).series;
  CHECK(series::span_hours(load) == 48);
  CHECK_THAT(series::summarize(load.values).mean, WithinRel(3, 1e-12));
  CHECK(read(feed(hours + entry(block(march_8, 86'400, 3, 72'000))), "Delivered 1").series.values.size() ==
        24);
}

TEST_CASE("a Green Button file is on its own standard time, with its summers") {
  const auto summer_starts = [](const std::string& rules, long long start) {
    const series::Record record = read(feed(rules + entry(type(1)) + entry(block(start, 3600, 72, 1000))));
    CHECK(record.series.values.size() == 72);
    CHECK(record.series.segments.size() == 1);
    return concat(record.series.utc_offset->count(), ' ',
                  record.summers.empty() ? "never" : series::format_time(record.summers.front().from));
  };
  CHECK(summer_starts(clock(-28'800, "360E2000", "B40E2000"), march_8) == "-480 2025-03-09 02:00");
  CHECK(summer_starts(clock(-25'200, "FFFFFFFF", "FFFFFFFF"), march_8) == "-420 never");
  // The last Sunday of March, and in the south the Sunday on or after 1 October.
  CHECK(summer_starts(clock(3600, "3E0E2000", "AE0E3000"), march_8 + 21LL * 86'400) == "60 2025-03-30 02:00");
  CHECK(summer_starts(clock(34'200, "A21E2000", "421E3000"), march_8 + 209LL * 86'400 + 1800) ==
        "570 2025-10-05 02:00");
}

TEST_CASE("a Green Button file's estimates are counted, and its faults named") {
  const std::string text =
      feed(entry(type(1)) + entry(block(march_8, 3600, 5, 7, tag("ReadingQuality", tag("quality", "8")))));
  CHECK_THAT(read(text).warnings.at(0), mentions("estimated or doubtful: 5"));
  CHECK_THROWS_WITH(read(text.substr(0, text.size() - 30)), mentions("damaged or cut short"));
  CHECK_THROWS_WITH(read(feed(entry(block(march_8, 3600, 5, 7)))), mentions("has no ReadingType"));
  CHECK_THROWS_WITH(read(feed(entry(type(1, 169)) + entry(block(march_8, 3600, 5, 7)))),
                    mentions("no readings of electric"));
  CHECK_THROWS_WITH(read(feed(entry(type(1)) + entry(block(1000 * march_8, 3600, 5, 7)))),
                    mentions("has a start of \"1741420800000\""));
  CHECK(read("<DATE>,<LOAD>\n2025-01-01,3\n2025-01-02,1\n").series.values == std::vector<double>{3, 1});
}

}  // namespace headroom::test::green_button_test
