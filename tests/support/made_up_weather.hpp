#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <functional>
#include <numbers>
#include <string>

#include "headroom/core/text.hpp"
#include "headroom/series/parse.hpp"

// Made-up weather, with a sun of its own, in the layouts of the publishers.
namespace headroom::test {

/// Weather that follows from the place and the time alone.
struct MadeUpSky {
  double latitude = 0, longitude = 0;
  double zone = 0;  ///< The local clock's hours ahead of UTC.
  int year = 2021;
  int days = 365;

  struct Moment {
    double ghi = 0, dni = 0, dhi = 0, celsius = 0, wind = 0;
  };

  /// At `hours` after the start of the year in UTC. The sun is Spencer's.
  Moment at(double hours) const {
    constexpr double degree = std::numbers::pi / 180;
    const double turn = 360 * degree * hours / 8760;
    const double declination = 0.006918 - 0.399912 * std::cos(turn) + 0.070257 * std::sin(turn) -
                               0.006758 * std::cos(2 * turn) + 0.000907 * std::sin(2 * turn);
    const double angle = (15 * (hours - 12) + longitude) * degree + 0.001868 * std::cos(turn) -
                         0.032077 * std::sin(turn) - 0.014615 * std::cos(2 * turn) -
                         0.040849 * std::sin(2 * turn);
    const double up =
        std::max(0.0, std::sin(latitude * degree) * std::sin(declination) +
                          std::cos(latitude * degree) * std::cos(declination) * std::cos(angle));
    const double clear = std::clamp(0.7 + 0.8 * std::sin(hours / 17.3), 0.0, 1.0);
    const double dni = up > 0 ? 1050 * clear * std::exp(-0.17 / up) : 0, dhi = up * (290 - 170 * clear);
    return {dhi + dni * up, dni, dhi, 12 + 12 * up + 5 * std::sin(hours / 41), 5 + 3 * std::sin(hours / 29)};
  }

  /// The mean of the hour from `hours` on.
  Moment mean(double hours) const {
    Moment sum = at(hours + 0.5);
    sum.ghi = sum.dni = sum.dhi = 0;
    for (int part = 0; part < 6; ++part) {
      const Moment one = at(hours + (part + 0.5) / 6);
      sum = {sum.ghi + one.ghi / 6, sum.dni + one.dni / 6, sum.dhi + one.dhi / 6, sum.celsius, sum.wind};
    }
    return sum;
  }

  /// The start of an hour, in the pieces that files write.
  struct Hour {
    double count = 0;  ///< From the start of the year.
    std::string year{}, month{}, day{};
    int hour = 0;
    std::string hh{};
  };

  /// A line for each hour of a clock.
  std::string rows(const std::function<std::string(const Hour&)>& line) const {
    std::string text;
    const series::Time start = std::chrono::sys_days(std::chrono::year(year) / 1 / 1);
    for (int count = 0; count < 24 * days; ++count) {
      const std::string stamp = series::format_time(series::add_hours(start, count));
      text += line({1.0 * count, stamp.substr(0, 4), stamp.substr(5, 2), stamp.substr(8, 2), count % 24,
                    stamp.substr(11, 2)}) +
              '\n';
    }
    return text;
  }

  /// Cells with one decimal, each after a comma.
  static std::string cells(std::initializer_list<double> values) {
    std::string text;
    for (const double value : values) {
      const long tenths = std::lround(std::abs(value) * 10);
      text += (value < 0 ? ",-" : ",") + std::to_string(tenths / 10) + '.' + std::to_string(tenths % 10);
    }
    return text;
  }

  std::string tmy3() const {
    return concat("700000,\"MADE UP\",XX,", zone, ',', latitude, ',', longitude, ",7\n",
                  "Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),GHI source,DNI (W/m^2),DHI (W/m^2),Dry-bulb "
                  "(C),Wspd (m/s)\n") +
           rows([&](const Hour& t) {
             const Moment m = mean(t.count - zone);
             return concat(t.month, '/', t.day, '/', t.year, t.hour < 9 ? ",0" : ",", t.hour + 1, ":00",
                           cells({m.ghi, 1, m.dni, m.dhi, m.celsius, m.wind}));
           });
  }

  std::string epw(bool from_pvgis = false) const {
    return concat("LOCATION,", from_pvgis ? "unknown,-,unknown,ECMWF/ERA," : "Made up,-,XXX,IWEC,", "000000,",
                  latitude, ',', longitude, ',', zone,
                  ",250\nDESIGN CONDITIONS,0\nTYPICAL/EXTREME PERIODS,0\n",
                  "GROUND TEMPERATURES,0\nHOLIDAYS/DAYLIGHT SAVING,No,0,0,0\nCOMMENTS 1,Made up\nCOMMENTS 2,",
                  from_pvgis ? "Irradiance Time Offset (h):-0.8" : "",
                  "\nDATA PERIODS,1,1,Data,Friday, 1/ 1,12/31\n") +
           rows([&](const Hour& t) {
             const Moment m = from_pvgis ? at(t.count + 0.2) : mean(t.count - zone);
             return concat(t.year, ',', std::stoi(t.month), ',', std::stoi(t.day), ',', t.hour + 1,
                           from_pvgis ? ",0" : ",60", ",B8B8E8?0",
                           cells({m.celsius, 1, 90, 99800, 9999, 9999, 280, m.ghi, m.dni, m.dhi}),
                           ",999999,999999,999999,9999,250", cells({m.wind}),
                           ",99,99,9999,99999,9,999999999,999,0.999,999,99,999,999,99");
           });
  }

  std::string nsrdb() const {
    return concat(
               "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,GHI "
               "Units\nNSRDB,1,",
               latitude, ',', longitude, ',', zone, ",20,", zone,
               ",w/m2\nYear,Month,Day,Hour,Minute,Temperature,Clearsky GHI,DHI,DNI,GHI,Wind Direction,Wind "
               "Speed\n") +
           rows([&](const Hour& t) {
             const Moment m = at(t.count + 0.5 - zone);
             return concat(t.year, ',', t.month, ',', t.day, ',', t.hour, ",30",
                           cells({m.celsius, 1.5 * m.ghi, m.dhi, m.dni, m.ghi, 200, m.wind}));
           });
  }

  std::string pvgis_title() const {
    return concat("Latitude (decimal degrees):\t", latitude, "\nLongitude (decimal degrees):\t", longitude,
                  "\nElevation (m):\t250\n");
  }

  std::string pvgis_year() const {
    return pvgis_title() + "Irradiance Time Offset (h): 0.2\nmonth,year\n1,2021\n2,2021\n" +
           "time(UTC),T2m,RH,G(h),Gb(n),Gd(h),WS10m\n" + rows([&](const Hour& t) {
             const Moment m = at(t.count + 0.2);
             return concat(t.year, t.month, t.day, ':', t.hh, "00",
                           cells({m.celsius, 80, m.ghi, m.dni, m.dhi, m.wind}));
           }) +
           "\nT2m: 2-m air temperature (degree Celsius)\nG(h): Global irradiance on the horizontal plane "
           "(W/m2)\n";
  }

  std::string pvgis_hours() const {
    return pvgis_title() + "Radiation database:\tPVGIS-SARAH3\n\n\nSlope: 0 deg. \nAzimuth: 0 deg. \n" +
           "time,Gb(i),Gd(i),Gr(i),T2m,WS10m\n" + rows([&](const Hour& t) {
             const Moment m = at(t.count + 1.0 / 6);
             return concat(t.year, t.month, t.day, ':', t.hh, "10",
                           cells({m.ghi - m.dhi, m.dhi, 0, m.celsius, m.wind}));
           });
  }

  std::string pvwatts() const {
    return concat("PVWatts: Hourly PV Performance Data,,,,,,\nLat (deg N):,", latitude,
                  ",,,,,\nLong (deg W):,", -longitude,
                  ",,,,,\nMonth,Day,Hour,Beam Irradiance (W/m^2),Diffuse Irradiance (W/m^2),Ambient "
                  "Temperature (C),Wind Speed (m/s)\n") +
           rows([&](const Hour& t) {
             const Moment m = mean(t.count - zone);
             return concat(t.month, ',', t.day, ',', t.hour, cells({m.dni, m.dhi, m.celsius, m.wind}));
           });
  }

  /// In local solar time, with global irradiance alone, and in megajoules as its farming community has it.
  std::string nasa_power() const {
    return concat("-BEGIN HEADER-\nNASA/POWER Source Native Resolution Hourly Data\n",
                  "Dates (month/day/year): 01/01/2021 through 12/31/2021 in LST\nLocation: Latitude  ",
                  latitude, "   Longitude ", longitude,
                  " \nElevation from MERRA-2: Average for 0.5 x 0.625 degree lat/lon region = 62.89 meters\n",
                  "Parameter(s): \nALLSKY_SFC_SW_DWN     CERES SYN1deg All Sky Surface Shortwave Downward "
                  "Irradiance (MJ/hr) \n",
                  "T2M                   MERRA-2 Temperature at 2 Meters (C) \n-END HEADER-\n",
                  "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN,T2M,WS50M,WS10M\n") +
           rows([&](const Hour& t) {
             const Moment m = mean(t.count - std::round(longitude / 15));
             return concat(t.year, ',', t.month, ',', t.day, ',', t.hour, ',', std::round(m.ghi * 0.36) / 100,
                           cells({m.celsius, 1.3 * m.wind, m.wind}));
           });
  }

  /// In UTC, with the wind in km/h and the temperature in Fahrenheit.
  std::string open_meteo(bool instants = false) const {
    const std::string unit = instants ? "_instant (W/m²)," : " (W/m²),";
    return concat("latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n",
                  latitude, ',', longitude, ",20.0,0,GMT,GMT\n\ntime,temperature_2m (°F),shortwave_radiation",
                  unit, "diffuse_radiation", unit, "direct_normal_irradiance", unit,
                  "wind_speed_10m (km/h)\n") +
           rows([&](const Hour& t) {
             const Moment now = at(t.count), m = instants ? now : mean(t.count - 1);
             return concat(t.year, '-', t.month, '-', t.day, 'T', t.hh, ":00",
                           cells({32 + 1.8 * now.celsius, m.ghi, m.dhi, m.dni, 3.6 * now.wind}));
           });
  }

  /// A logger's file on the local clock, which says nothing of its place or units.
  std::string plain(double ghi_factor = 1) const {
    return "time,ghi,temp_air,wind_speed\n" + rows([&](const Hour& t) {
             const Moment m = mean(t.count - zone);
             return concat(t.year, '-', t.month, '-', t.day, ' ', t.hh, ":00,",
                           std::round(m.ghi) * ghi_factor, cells({m.celsius, m.wind}));
           });
  }
};

}  // namespace headroom::test
