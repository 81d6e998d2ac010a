#pragma once

#include <string>
#include <vector>

#include "headroom/io/detail/site/context.hpp"

// The keys of a source whose power is worked out from the weather.
namespace headroom::io::detail {

inline constexpr KeyRange a_tilt{[](double x) { return x >= 0 && x <= 90; }, "degrees from level, 0 to 90"};
inline constexpr KeyRange an_azimuth{[](double x) { return x >= 0 && x <= 360; },
                                     "degrees clockwise from north, 0 to 360: east is 90 and south 180"};
inline constexpr KeyRange a_coefficient{[](double x) { return x >= -0.02 && x <= 0; },
                                        "a share from -0.02 to 0, such as -0.0037 for -0.37% a degree"};
inline constexpr KeyRange a_dc_ac_ratio{[](double x) { return x >= 0.1 && x <= 10; }, "from 0.1 to 10"};
inline constexpr KeyRange an_inverter_share{[](double x) { return x >= 0.5 && x <= 1; },
                                            "a share from 0.5 to 1, such as 0.96 for 96%"};
inline constexpr KeyRange a_height{[](double x) { return x >= 0.1 && x <= 1000; }, "from 0.1 to 1000 metres"};
inline constexpr KeyRange a_shear{[](double x) { return x >= 0 && x <= 1; },
                                  "an exponent from 0 to 1, such as 0.14 over open land"};

inline std::vector<Key> pv_keys(equipment::PvArray& own) {
  using equipment::Mounting;
  return {{"tilt", own.tilt, a_tilt},
          {"azimuth", own.azimuth, an_azimuth},
          {"losses", own.losses, a_share},
          {"temperature_coefficient", own.temperature_coefficient, a_coefficient},
          {"dc_ac_ratio", own.dc_ac_ratio, a_dc_ac_ratio},
          {"inverter_efficiency", own.inverter_efficiency, an_inverter_share},
          {"albedo", own.albedo, a_share},
          choice<Mounting>("mounting", own.mounting, {{"open", Mounting::open}, {"roof", Mounting::roof}})};
}

inline std::vector<Key> wind_keys(WindKeys& own) {
  return {{"hub_height_m", own.hub_height_m, a_height},
          {"measured_height_m", own.measured_height_m, a_height},
          {"shear", own.shear, a_shear}};
}

// Gives `power` the model that its table names, and returns that model's rows.
inline std::vector<Key> model_keys(ColumnKey& power) {
  const TomlTable& table = power.table;
  const std::string model = table.find<std::string>("model").value_or("");
  if (table.has("model") && model != "pv" && model != "wind") table.reject("model", R"("pv" or "wind")");
  const auto rows_of = [&](std::string_view name, std::vector<Key> rows) {
    for (const Key& row : rows) {
      if (model != name && table.has(row.names.front()))
        table.reject(row.names.front(), concat("left out unless model = \"", name, "\" is given"));
    }
    return rows;
  };
  std::vector<Key> pv = rows_of("pv", pv_keys(power.pv.emplace()));
  std::vector<Key> wind = rows_of("wind", wind_keys(power.wind.emplace()));
  if (model != "pv") power.pv.reset();
  if (model != "wind") power.wind.reset();
  if (model.empty()) return {};
  return model == "pv" ? pv : wind;
}

// Says where a modelled source finds its weather. A turbine may have a column of its own.
inline void connect_model(const SiteKeys& keys, ColumnKey& power) {
  const TomlTable& table = power.table;
  power.quantity = Quantity::other;
  power.from_weather = power.pv || (keys.has_weather && !table.has("column") && !table.has("file"));
  if (!power.from_weather) return;
  if (!keys.has_weather) {
    throw ReadError(table.where("model") +
                    " is \"pv\", which needs a section [weather] that names a file of irradiance");
  }
  for (const std::string& key : column_keys({"column", "forecast", "forecast_file", "scale"})) {
    if (table.has(key)) table.reject(key, "left out, for this source takes its weather from [weather]");
  }
  if (power.pv && !power.curve_from.empty()) table.reject("curve_from", "left out when model is \"pv\"");
}

}  // namespace headroom::io::detail
