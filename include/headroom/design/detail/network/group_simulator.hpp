#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "headroom/design/detail/network/study.hpp"
#include "headroom/operation/network_batch.hpp"

namespace headroom::design::detail {

// Sites that some lines join into one piece, each by its place in the network.
struct Group {
  std::vector<std::size_t> sites{};
  std::vector<std::size_t> lines{};
};

// What to build in a group, in the order of its sites and lines.
struct GroupDesign {
  std::vector<Design> sites{};
  std::vector<double> line_kw{};
};

// That, run through the project on the record's weather.
struct GroupRun {
  std::vector<ProjectRun> sites{};
  std::vector<operation::LineTotals> lines{};  // In the mean year.
};

// Runs designs of a group through the years of the project. Each site's ProjectSimulator says what the site
// is like in a year, and costs it. The study outlives this.
template <std::floating_point T>
class GroupSimulator {
 public:
  GroupSimulator(NetworkStudy<T>& study, Group group)
      : study_(&study), group_(std::move(group)), batch_(laid_out()) {
    for (std::size_t i = 0; i < size(); ++i) {
      is_steady_ = is_steady_ && project(i).is_steady();
      ages_ = ages_ || project(i).battery.ageing;
      if (!project(i).is_steady()) changing_ = i;
    }
    for (std::size_t i = 0; i < size(); ++i) {
      if (project(i).is_steady() && !is_steady_) continue;
      for (const Period& year : hardest_years(project(i))) {
        add_case(year.first, year.end, StressCase::Battery::worn);
        if (ages_) add_case(year.first, year.end, StressCase::Battery::unused);
      }
    }
    extremes_ = cases_.size();
  }

  const Group& group() const { return group_; }
  std::size_t size() const { return group_.sites.size(); }
  bool is_steady() const { return is_steady_; }
  ProjectSimulator<T>& site(std::size_t i) const { return study_->simulator(group_.sites[i]); }
  const Project& project(std::size_t i) const { return site(i).project(); }

  // Has the year that ends at `end` tried beside the extremes. Returns false if it was already.
  bool watch(int end) { return !is_steady_ && add_case(end - 1, end, StressCase::Battery::as_then); }

  // As ProjectYears::searched, once `years` has been called.
  std::size_t first_years() const {
    std::size_t most = 0;
    for (std::size_t i = 0; i < size(); ++i) most = std::max(most, site(i).years().searched().size());
    return most;
  }

  std::vector<operation::NetworkYear> years() const {
    std::vector<operation::NetworkYear> all(study_->years(0).size(), operation::NetworkYear(size()));
    for (std::size_t y = 0; y < all.size(); ++y) {
      for (std::size_t i = 0; i < size(); ++i) all[y][i] = &study_->years(group_.sites[i])[y];
    }
    return all;
  }

  // In a few periods and the watched years, or in `every_year`.
  std::vector<GroupRun> on_record(std::span<const GroupDesign> designs, bool every_year) const {
    std::vector<GroupRun> runs(designs.size(), {std::vector<ProjectRun>(size()),
                                                std::vector<operation::LineTotals>(group_.lines.size())});
    age(designs, runs);
    std::vector<Case> cases = periods(every_year);
    const std::size_t count = cases.size();
    if (!is_steady_) cases.insert(cases.end(), cases_.begin(), cases_.end());
    const auto batch = operate(variants_of(designs, runs, cases));
    for (std::size_t b = 0; b < batch.size(); ++b) {
      GroupRun& run = runs[b / cases.size()];
      const std::size_t c = b % cases.size();
      for (std::size_t i = 0; i < size(); ++i) {
        const Period& period = cases[c][i].period;
        const PeriodTotals own = ProjectSimulator<T>::period_totals(period, batch[b].sites[i], run.sites[i]);
        if (c < count) run.sites[i].periods.push_back(own);
        if (c == 0)
          run.sites[i].hardest.gensets_lacking = site(i).gensets_lacking(designs[b / cases.size()].sites[i]);
        if (c >= count || every_year || is_steady_) run.sites[i].track_hardest(period, own.year);
      }
      for (std::size_t l = 0; c < count && l < run.lines.size(); ++l)
        run.lines[l].add(batch[b].lines[l], run.sites.front().periods.back().years / project(0).costs.years);
    }
    return runs;
  }

  // As ProjectSimulator::try_outages. An outage takes the site's lines down too.
  void try_outages(std::span<const GroupDesign> designs, std::span<GroupRun> runs, bool all) const {
    if (!any_site([](const Project& own) { return own.backup.has_value(); })) return;
    const auto variants = variants_of(designs, runs, std::span(cases_).first(extremes_));
    with_soc(variants, [&](std::size_t v, const operation::NetworkBatchRun<T>& one) {
      for (std::size_t i = 0; i < size(); ++i) {
        if (!project(i).backup) continue;
        const T risk =
            site(i)
                .outage_risks(std::span(&variants[v].sites[i], 1), std::span(&one.sites[i], 1), all)
                .front();
        double& lost = runs[v / extremes_].sites[i].hardest.outages_lost;
        lost = std::max(lost, static_cast<double>(risk));
      }
    });
  }

  // The worst shares over the watched years, by design, site and year of weather.
  std::vector<std::vector<std::vector<Shares>>> in_years(
      std::span<const GroupDesign> designs, std::span<const GroupRun> runs,
      std::span<const operation::NetworkYear> weather) const {
    std::vector shares(designs.size(), std::vector(size(), std::vector<Shares>(weather.size())));
    if (weather.empty()) return shares;
    const auto batch = operate(variants_of(designs, runs, cases_), weather);
    for (std::size_t b = 0; b < batch.size(); ++b) {
      const std::size_t variant = b / weather.size();
      for (std::size_t i = 0; i < size(); ++i) {
        Shares own = shares_of(ProjectSimulator<T>::year_of(batch[b].sites[i]));
        if (variant % cases_.size() >= extremes_) own.non_renewable = 0;  // As for one site.
        Shares& worst = shares[variant / cases_.size()][i][b % weather.size()];
        worst = worse_of(worst, own);
      }
    }
    return shares;
  }

  // `run` is that of every year, with all its outages.
  std::vector<Appraised> appraise(const GroupDesign& design, const GroupRun& run) const {
    const std::vector<operation::NetworkYear> weather = years();
    const std::vector<Case> all = periods(true);
    const auto batch = operate(variants_of(std::span(&design, 1), std::span(&run, 1), all), weather);
    auto hardest = in_years(std::span(&design, 1), std::span(&run, 1),
                            std::span(weather).first(is_steady_ ? 0 : weather.size()))
                       .front();
    operation::NetworkVariant unused{.line_kw = design.line_kw};
    unused.sites.reserve(size());
    for (const Design& own : design.sites) unused.sites.push_back({own.sizes, 1, own.setpoint, own.tuned});
    const operation::NetworkBatchRun<T> first_year = operate(std::span(&unused, 1)).front();
    std::vector<Appraised> appraised;
    appraised.reserve(size());
    for (std::size_t i = 0; i < size(); ++i) {
      PlausibleRuns found{std::vector<std::vector<PeriodTotals>>(weather.size()), std::move(hardest[i])};
      for (std::size_t b = 0; b < batch.size(); ++b) {
        std::vector<PeriodTotals>& own = found.years[b % weather.size()];
        own.push_back(ProjectSimulator<T>::period_totals(all[b / weather.size()][i].period, batch[b].sites[i],
                                                         run.sites[i]));
        if (is_steady_) found.hardest.push_back(shares_of(own.front().year));
      }
      centre_years(found, run.sites[i]);
      const auto harder =
          is_steady_ ? std::nullopt
                     : take_harder(found.years, project(i).unserved_limit().value_or(0), found.hardest);
      if (harder) found.harder = all[*harder][i].period;
      appraised.push_back(appraisal_from(site(i), design.sites[i], run.sites[i], found,
                                         static_cast<double>(first_year.sites[i].initial_soc)));
    }
    return appraised;
  }

  template <std::predicate<const Project&> Test>
  bool any_site(Test test) const {
    return std::ranges::any_of(group_.sites,
                               [&](std::size_t place) { return test(study_->project().sites[place]); });
  }

 private:
  using Case = std::vector<StressCase>;  // The same years at each site.

  operation::BatchNetwork<T> laid_out() const {
    const operation::Network<T>& network = study_->network();
    const auto within = [&](std::size_t place) {
      return static_cast<std::size_t>(std::ranges::find(group_.sites, place) - group_.sites.begin());
    };
    std::vector<const operation::Site<T>*> sites(size());
    for (std::size_t i = 0; i < size(); ++i) sites[i] = &network.sites[group_.sites[i]].site;
    std::vector<operation::Line> lines(group_.lines.size());
    for (std::size_t l = 0; l < lines.size(); ++l) {
      const operation::Line& line = network.lines[group_.lines[l]];
      lines[l] = {line.name, within(line.from), within(line.to), 0, line.loss};
    }
    return {sites, std::move(lines), study_->options().steps};
  }

  Case case_of(int first, int end, StressCase::Battery battery) const {
    Case all(size());
    for (std::size_t i = 0; i < size(); ++i) all[i] = {period_of(project(i), first, end), battery};
    return all;
  }

  bool add_case(int first, int end, StressCase::Battery battery) {
    const auto same = [&](const Case& other) {
      return other.front().period.first == first && other.front().battery == battery;
    };
    if (std::ranges::any_of(cases_, same)) return false;
    cases_.push_back(case_of(first, end, battery));
    return true;
  }

  std::vector<Case> periods(bool every_year) const {
    const std::vector<Period> own =
        periods_of(project(changing_), every_year ? max_project_years : search_periods);
    std::vector<Case> all(own.size());
    for (std::size_t p = 0; p < own.size(); ++p)
      all[p] = case_of(own[p].first, own[p].end, StressCase::Battery::as_then);
    return all;
  }

  // That of design d in case c is at d * cases + c.
  std::vector<operation::NetworkVariant> variants_of(std::span<const GroupDesign> designs,
                                                     std::span<const GroupRun> runs,
                                                     std::span<const Case> cases) const {
    std::vector<operation::NetworkVariant> variants(designs.size() * cases.size());
    for (std::size_t v = 0; v < variants.size(); ++v) {
      const std::size_t d = v / cases.size();
      variants[v].line_kw = designs[d].line_kw;
      for (std::size_t i = 0; i < size(); ++i)
        site(i).add_cases(variants[v].sites, designs[d].sites[i], runs[d].sites[i],
                          std::span(&cases[v % cases.size()][i], 1));
    }
    return variants;
  }

  std::vector<operation::NetworkBatchRun<T>> operate(std::span<const operation::NetworkVariant> variants,
                                                     std::span<const operation::NetworkYear> weather = {},
                                                     bool keep_soc = false) const {
    return batch_.operate(variants, weather, keep_soc, study_->options().threads);
  }

  // Calls `visit(place, run)` for each variant, a few at a time, which bounds the memory for states of
  // charge.
  template <std::invocable<std::size_t, const operation::NetworkBatchRun<T>&> Visit>
  void with_soc(std::span<const operation::NetworkVariant> variants, Visit visit) const {
    constexpr std::size_t at_once = default_lanes;
    for (std::size_t first = 0; first < variants.size(); first += at_once) {
      const auto batch =
          operate(variants.subspan(first, std::min(at_once, variants.size() - first)), {}, true);
      for (std::size_t b = 0; b < batch.size(); ++b) visit(first + b, batch[b]);
    }
  }

  void age(std::span<const GroupDesign> designs, std::span<GroupRun> runs) const {
    if (!any_site([](const Project& own) { return own.battery.ageing || own.battery.cycle_life; })) return;
    std::vector<operation::NetworkVariant> variants(designs.size());
    for (std::size_t d = 0; d < designs.size(); ++d) {
      variants[d] = {std::vector<operation::Variant>(size()), designs[d].line_kw};
      for (std::size_t i = 0; i < size(); ++i)
        variants[d].sites[i] = site(i).ageing_variant(designs[d].sites[i]);
    }
    with_soc(variants, [&](std::size_t d, const operation::NetworkBatchRun<T>& one) {
      for (std::size_t i = 0; i < size(); ++i) site(i).age_by(one.sites[i].soc, runs[d].sites[i]);
    });
  }

  NetworkStudy<T>* study_;
  Group group_;
  operation::BatchNetwork<T> batch_;
  std::vector<Case> cases_;  // The extremes of every site, and then the years that have proved harder.
  std::size_t extremes_ = 0;
  std::size_t changing_ = 0;  // A site whose years differ, if there is one.
  bool is_steady_ = true;
  bool ages_ = false;
};

}  // namespace headroom::design::detail
