#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <optional>
#include <sstream>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include "headroom/io/detail/records/espi_clock.hpp"
#include "headroom/io/detail/records/unpacked.hpp"
#include "headroom/io/records.hpp"
#include "headroom/io/text.hpp"
#include "headroom/series/decode.hpp"

// Green Button XML (the Energy Services Provider Interface, ESPI): an Atom feed whose IntervalBlocks hold
// readings at Unix times. A MeterReading links its blocks to the ReadingType that gives their unit and their
// direction.
namespace headroom::io::detail {

// By the start of the file.
inline bool is_espi(std::string_view head) {
  const std::string text = series::to_utf8(std::string(head));
  const auto mentions = [&](std::string_view word) { return text.find(word) != std::string::npos; };
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  return first != std::string::npos && text[first] == '<' &&
         (mentions("naesb.org/espi") || mentions("IntervalReading"));
}

class EspiFeed {
 public:
  EspiFeed(std::string bytes, std::string source)
      : bytes_(series::to_utf8(std::move(bytes))), source_(std::move(source)) {
    const pugi::xml_parse_result result = document_.load_buffer_inplace(
        bytes_.data(), bytes_.size(), pugi::parse_default | pugi::parse_trim_pcdata, pugi::encoding_utf8);
    if (!result) fail(concat("is damaged or cut short (", result.description(), "). Get it again."));
    std::vector<std::pair<Node, std::size_t>> blocks;  // Each with the number of ReadingTypes before it.
    document_.find_node([&](Node node) {
      if (is_named(node.name(), "IntervalBlock")) blocks.emplace_back(node, types_.size());
      if (is_named(node.name(), "ReadingType")) named_types_[link(types_.emplace_back(node), "self")] = node;
      if (is_named(node.name(), "MeterReading")) meter_readings_.push_back(node);
      if (is_named(node.name(), "LocalTimeParameters") && !clock_) clock_ = node;
      return false;
    });
    if (!blocks.empty() && types_.empty())
      fail("has no ReadingType, so the unit of its readings is not known.");
    link_types();
    for (const auto& [block, before] : blocks) {
      // Without links, a block goes with the ReadingType before it, or after it if the file starts with a
      // block.
      add_block(block, types_[std::min(before - (blocks.front().second > 0 ? 1 : 0), types_.size() - 1)]);
    }
    if (channels_.empty()) fail("holds no readings of electric energy or power at steps of a day or less.");
    join_channels();
  }

  // Tables side by side, each of a stamp and a value.
  Unpacked text() const {
    const EspiClock clock(clock_);
    std::size_t rows = 0;
    std::string text;
    for (const Channel& channel : channels_) {
      rows = std::max(rows, channel.readings.size());
      text += concat(text.empty() ? "" : "\t", "time\t", name_of(channel),
                     channel.is_energy && channel.is_even ? " (kWh)" : " (kW)");
    }
    for (std::size_t row = 0; row < rows; ++row) {
      for (const Channel& channel : channels_) {
        text += &channel == channels_.data() ? '\n' : '\t';
        if (row >= channel.readings.size()) {
          text += '\t';
          continue;
        }
        const auto& [start, seconds, value] = channel.readings[row];
        const double factor = channel.is_energy && !channel.is_even ? 3600 / seconds : 1;
        text += concat(clock.stamp(start), '\t', value ? to_text(*value * factor, 15) : "");
      }
      if (std::ssize(text) > max_packed_bytes)
        fail(concat("passes the limit of ", max_packed_bytes >> 20U, " MiB of readings."));
    }
    Unpacked file{.text = std::make_unique<std::istringstream>(text + '\n'),
                  .source = source_,
                  .format = "Green Button XML",
                  .separator = '\t',
                  .is_exact = true};
    if (left_out_ > 0) {
      file.warnings.push_back(concat(
          source_, ": Left out the readings that are not of electric energy or power, or last over a day: ",
          left_out_, '.'));
    }
    if (estimated_ > 0)
      file.warnings.push_back(
          concat(source_, ": The utility marks readings as estimated or doubtful: ", estimated_, '.'));
    return file;
  }

 private:
  struct Reading {
    series::Time start;
    double seconds;
    std::optional<double> value;  // In kWh or kW.
  };

  struct Channel {
    std::string usage_point{};
    int direction = 0;
    bool is_energy = true;
    double seconds = 0;   // Of a reading; a day over a change of clock counts as any other.
    bool is_even = true;  // Whether all are as long. If not, energy is written as mean power.
    std::vector<Reading> readings{};

    auto quantity() const { return std::tie(usage_point, direction, is_energy); }
  };

  [[noreturn]] void fail(std::string_view fault) const {
    throw ReadError(concat(source_, ": this Green Button file ", fault));
  }

  // An address in the entry that holds `resource`.
  static std::string link(Node resource, const char* relation) {
    return resource.parent().parent().find_child_by_attribute("rel", relation).attribute("href").value();
  }

  void link_types() {
    named_types_.erase("");
    for (const Node reading : meter_readings_) {
      std::vector<std::string> addresses{link(reading, "self")};
      Node type;
      for_each_child(reading.parent().parent(), "link", [&](Node one) {
        if (std::string_view(one.attribute("rel").value()) != "related") return;
        const auto named = named_types_.find(addresses.emplace_back(one.attribute("href").value()));
        if (named != named_types_.end()) type = named->second;
      });
      for (const std::string& address : addresses) {
        if (type && !address.empty()) types_by_folder_[address] = type;
      }
    }
  }

  // The ReadingType of the MeterReading under which a block's address lies, or null.
  Node linked_type(Node block) const {
    for (std::string address : {link(block, "up"), link(block, "self")}) {
      for (; !address.empty();
           address.resize(address.rfind('/') == std::string::npos ? 0 : address.rfind('/'))) {
        if (const auto found = types_by_folder_.find(address); found != types_by_folder_.end())
          return found->second;
      }
    }
    return {};
  }

  std::optional<double> number_in(Node parent, std::string_view name, double least, double most) const {
    const std::string_view text = child(parent, name).child_value();
    const std::optional<double> number = series::parse_number(text);
    if (text.empty() || (number && *number >= least && *number <= most)) return number;
    fail(concat("has a ", name, " of \"", shorten(printable(text), 40), "\", which must be a number from ",
                least, " to ", most, '.'));
  }

  void add_block(Node block, Node type) {
    constexpr int watts = 38, watt_hours = 72, last_electric_commodity = 2;
    constexpr double day = 86'400, hour = 3600, latest = 1e10, largest = 1e15;
    if (const Node linked = linked_type(block)) type = linked;
    const int unit = child(type, "uom").text().as_int();
    const bool is_electric = (unit == watts || unit == watt_hours) &&
                             child(type, "commodity").text().as_int() <= last_electric_commodity;
    const double factor = std::pow(10.0, number_in(type, "powerOfTenMultiplier", -12, 12).value_or(0) - 3);
    const std::string address = link(block, "self").empty() ? link(block, "up") : link(block, "self");
    const std::size_t end_of_point = address.find("/MeterReading");
    Channel kind{address.substr(0, end_of_point == std::string::npos ? 0 : end_of_point),
                 child(type, "flowDirection").text().as_int(), unit == watt_hours};
    // A reading without times of its own follows the one before.
    std::optional<double> next = number_in(child(block, "interval"), "start", 0, latest);
    const std::optional<double> usual = number_in(type, "intervalLength", 0, latest);
    for_each_child(block, "IntervalReading", [&](Node reading) {
      if (!is_electric) return void(++left_out_);
      const Node period = child(reading, "timePeriod");
      const double start = number_in(period, "start", 0, latest).value_or(next.value_or(-1));
      const double seconds = number_in(period, "duration", 0, latest).value_or(usual.value_or(0));
      if (start < 0 || start > latest || seconds < 1) fail("has a reading without a start or a duration.");
      next = start + seconds;
      if (seconds > day + hour) return void(++left_out_);
      kind.seconds = seconds >= day - hour ? day : seconds;
      Channel& channel = channel_of(kind);
      const std::optional<double> value = number_in(reading, "value", -largest, largest);
      channel.readings.push_back({series::add_hours(series::Time{}, start / hour), seconds,
                                  value ? std::optional(*value * factor) : value});
      channel.is_even = channel.is_even && seconds == channel.seconds;
      // Estimated from a reference day or by interpolation, questionable, and projected.
      const int quality = child(child(reading, "ReadingQuality"), "quality").text().as_int();
      if (quality == 8 || quality == 9 || quality == 10 || quality == 12) ++estimated_;
    });
  }

  Channel& channel_of(const Channel& kind) {
    constexpr std::size_t most_channels = 256;
    const auto found = std::ranges::find_if(channels_, [&](const Channel& one) {
      return one.quantity() == kind.quantity() && one.seconds == kind.seconds;
    });
    if (found != channels_.end()) return *found;
    if (channels_.size() == most_channels) fail(concat("has more than ", most_channels, " series."));
    return channels_.emplace_back(kind);
  }

  // A meter whose interval changed is one series. Readings of two lengths over the same time are two.
  void join_channels() {
    for (Channel& channel : channels_) std::ranges::stable_sort(channel.readings, {}, &Reading::start);
    for (auto first = channels_.begin(); first != channels_.end(); ++first) {
      for (auto other = first + 1; other != channels_.end();) {
        std::vector<Reading> both;
        if (first->quantity() == other->quantity())
          std::ranges::merge(first->readings, other->readings, std::back_inserter(both), {}, &Reading::start,
                             &Reading::start);
        const auto overlap = [](const Reading& a, const Reading& b) {
          return a.seconds != b.seconds && series::add_hours(a.start, a.seconds / 3600) > b.start;
        };
        if (both.empty() || std::ranges::adjacent_find(both, overlap) != both.end()) {
          ++other;
          continue;
        }
        first->readings = std::move(both);
        first->is_even = false;
        other = channels_.erase(other);
      }
    }
  }

  // "Delivered", with a number from 1 if several have that direction.
  std::string name_of(const Channel& channel) const {
    const std::map<int, std::string> words{{1, "Delivered"}, {4, "Net"}, {19, "Received"}, {20, "Total"}};
    const auto word = [&](const Channel& one) {
      return words.contains(one.direction) ? words.at(one.direction) : "Usage";
    };
    if (std::ranges::count(channels_, word(channel), word) == 1) return word(channel);
    return concat(word(channel), ' ',
                  std::ranges::count(channels_.data(), &channel + 1, word(channel), word));
  }

  std::string bytes_, source_;
  pugi::xml_document document_;
  Node clock_{};
  std::vector<Node> types_{}, meter_readings_{};
  std::map<std::string, Node> named_types_{}, types_by_folder_{};
  std::vector<Channel> channels_{};
  std::size_t left_out_ = 0, estimated_ = 0;
};

}  // namespace headroom::io::detail
