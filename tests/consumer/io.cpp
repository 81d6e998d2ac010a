// A site file read through headroom::io, with nothing of Headroom compiled beforehand.
#include <headroom/io.hpp>
#include <iostream>

int main() {
  const headroom::io::SiteFile file = headroom::io::parse_site(R"(
load = {file = "sample:village", column = "load_kw"}
battery = {energy_kwh = [0, 400], capital_per_kwh = 300}
outage = {critical_share = 0.5})",
                                                               "site.toml");
  std::cout << file.site.steps() << " steps\n";
  const bool right = file.site.steps() == 8760 && file.project.battery.energy_kwh->most == 400 &&
                     file.outage.critical_share == 0.5;
  return right ? 0 : 1;
}
