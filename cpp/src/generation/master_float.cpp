#include "generation/master_float.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace expertagg::detail {
namespace {

// An excess or a weight this small is rounding error, which no penalty would remove.
constexpr double kNegligibleExcess = 1e-10;
constexpr double kNegligibleWeight = 1e-9;
// Each raise costs rounds of pricing, so there should be few.
constexpr double kPenaltyGrowth = 8;
// Among sources whose lines tie, this favours the one whose atom is nearest.
constexpr double kNearnessBonus = 1e-10;
// The event rows are well scaled where the rates have about the first of these standard deviations.
// Under the second, the rows are scaled up.
constexpr double kUsualSpread = 0.2;
constexpr double kLeastPlainSpread = 0.01;
// Doubles cannot tell apart rates that spread by less than this share of their mean.
constexpr double kLeastVisibleSpread = 1e-9;

// The power of 2 by which the event rows are scaled.
double stretch_of(const Model& model) {
  const double base = estimate(model.base_rate);
  const std::vector<double>& prior = model.space.population().float_prior;
  double variance = 0;
  for (int state = 0; state < count_of(prior); ++state)
    variance += prior[state] * (model.plausible[state] - base) * (model.plausible[state] - base);
  const double spread = std::sqrt(variance);
  if (!(kLeastVisibleSpread * base < spread && spread < kLeastPlainSpread)) return 1;
  return std::ldexp(1.0, std::ilogb(kUsualSpread / spread));
}

// The ray of each source's first column. The all-ones vector is best, but thousands of copies of a
// long vector would not fit in memory.
RayPtr first_ray(const Model& model, int sources) {
  constexpr double kMostCopiedEntries = 2e7;
  const Space& space = model.space;
  if (static_cast<double>(sources) * count_of(space.ones()) <= kMostCopiedEntries)
    return piece_of(model, space.ones()).ray;
  const int heaviest = std::ranges::max(space.basis_reports(), {},
                                        [&](int report) { return model.reports.masses[report]; });
  return piece_of(model, space.report(heaviest)).ray;
}

}  // namespace

// Each event row is centred on its atom's forecast; otherwise it would nearly repeat the mass row.
FloatMaster::FloatMaster(const Model& model, const Distribution& target, Monitor& monitor)
    : rank_(model.space.rank()),
      scale_(std::max(1.0, rank_ / 4.0)),
      stretch_(stretch_of(model)),
      sources_(target.size()),
      penalties_(target.size() - 1),
      rhs_(scaled(model.space.ones(), rank_).estimates()),
      cost_([](const Ray& /*ray*/) { return 0.0; }),
      program_(rank_ + 2 * (target.size() - 1), DenseSimplex::Pricing::kSteepestEdge) {
  std::iota(sources_.begin(), sources_.end(), 0);
  for (const Atom& atom : target.atoms()) forecasts_.push_back(estimate(atom.prediction));
  const int last = target.size() - 1;
  const RayPtr filler = first_ray(model, last);
  for (int source = 0; source < last; ++source) {
    rhs_.insert(rhs_.end(), {scale_ * estimate(target.atoms()[source].mass), 0});
    first_basis_.slacks.push_back(source);
    first_basis_.columns.push_back({filler, source});
  }
  for (const double sign : {1, -1}) {
    for (int source = 0; source < last; ++source) {
      Sparse<double> slack{{mass_row(source) + 1, sign}};
      if (source + 1 < last) slack.emplace_back(mass_row(source + 1) + 1, -sign);
      program_.add(slack, 0,
                   sign > 0 ? DenseSimplex::Sign::kNonNegative : DenseSimplex::Sign::kZero);
    }
  }
  program_.set_rhs(rhs_);
  for (const int report : model.space.basis_reports()) {
    first_basis_.columns.push_back({piece_of(model, model.space.report(report)).ray, last});
  }
  set_basis(first_basis_, &monitor);
}

void FloatMaster::set_costs(Cost cost) {
  cost_ = std::move(cost);
  for (int k = 0; k < count_of(columns_); ++k) {
    const Ray& ray = *columns_[k].ray;
    program_.set_cost(first_column() + k, scale_ * ray.mass * cost_(ray));
  }
}

void FloatMaster::set_penalties(double penalty) {
  program_.set_rhs(rhs_);  // An interrupted solve leaves it perturbed.
  for (int source = 0; source < count_of(penalties_); ++source) {
    penalties_[source] = penalty;
    program_.set_cost(count_of(penalties_) + source, penalty);
    program_.set_sign(count_of(penalties_) + source, DenseSimplex::Sign::kNonNegative);
  }
}

double FloatMaster::penalty_paid() const {
  double total = 0;
  for (int source = 0; source < count_of(penalties_); ++source) {
    const double excess = program_.value(count_of(penalties_) + source);
    if (excess > kNegligibleExcess) total += penalties_[source] * excess;
  }
  return total / scale_;
}

double FloatMaster::raise_penalties() {
  double greatest = 0;
  for (int source = 0; source < count_of(penalties_); ++source) {
    const int excess = count_of(penalties_) + source;
    if (program_.value(excess) <= kNegligibleExcess) continue;
    program_.set_cost(excess, penalties_[source] *= kPenaltyGrowth);
    greatest = std::max(greatest, penalties_[source]);
  }
  return greatest;
}

int FloatMaster::index_of(const Column& column) {
  const Ray& ray = *column.ray;
  const auto [found, is_new] = index_.try_emplace({ray.key, column.source}, count_of(columns_));
  if (is_new) {
    Sparse<double> entries = ray.direction;
    const double mass = scale_ * ray.mass;
    if (column.source + 1 < count_of(sources_)) {
      entries.emplace_back(mass_row(column.source), mass);
      entries.emplace_back(mass_row(column.source) + 1,
                           stretch_ * mass * (ray.forecast - forecasts_[column.source]));
    }
    program_.add(entries, mass * cost_(ray));
    columns_.push_back(column);
  }
  return first_column() + found->second;
}

bool FloatMaster::add(const Column& column) {
  const std::size_t before = columns_.size();
  index_of(column);
  return columns_.size() > before;
}

double FloatMaster::reduced_cost(int column) const {
  return program_.reduced_cost(first_column() + column) / (scale_ * columns_[column].ray->mass);
}

std::vector<double> FloatMaster::idle_reduced_costs() const {
  std::vector<double> costs;
  for (int k = 0; k < count_of(columns_); ++k) {
    if (!program_.is_basic(first_column() + k)) costs.push_back(reduced_cost(k));
  }
  return costs;
}

void FloatMaster::drop(const std::function<bool(const Column&, double)>& is_unwanted) {
  std::vector<bool> marked(program_.size());
  std::vector<Column> kept;
  index_.clear();
  for (int k = 0; k < count_of(columns_); ++k) {
    const int j = first_column() + k;
    Column& column = columns_[k];
    marked[j] = !program_.is_basic(j) && is_unwanted(column, reduced_cost(k));
    if (marked[j]) continue;
    index_[{column.ray->key, column.source}] = count_of(kept);
    kept.push_back(std::move(column));
  }
  columns_ = std::move(kept);
  program_.remove(marked);
}

void FloatMaster::forbid(const std::function<bool(const Column&)>& is_forbidden) {
  drop([&](const Column& column, double /*reduced_cost*/) { return is_forbidden(column); });
  for (int k = 0; k < count_of(columns_); ++k) {
    if (program_.is_basic(first_column() + k) && is_forbidden(columns_[k]))
      program_.set_sign(first_column() + k, DenseSimplex::Sign::kZero);
  }
}

void FloatMaster::close_slack(int source) { program_.set_sign(source, DenseSimplex::Sign::kZero); }

void FloatMaster::set_basis(const MasterBasis& basis, Monitor* monitor) {
  std::vector<int> wanted = basis.slacks;
  for (const auto& excess : basis.excesses) wanted.push_back(count_of(penalties_) + excess.first);
  for (const Column& column : basis.columns) wanted.push_back(index_of(column));
  if (count_of(wanted) != rows()) return;
  if (program_.is_singular() ||
      !std::ranges::all_of(wanted, [&](int j) { return program_.is_basic(j); })) {
    program_.set_basis(wanted, monitor);
  }
}

DenseSimplex::Result FloatMaster::solve(Monitor& monitor) {
  const DenseSimplex::Result result = program_.solve(monitor);
  if (result != DenseSimplex::Result::kFailed || !program_.is_singular()) return result;
  set_basis(first_basis_);
  return program_.solve(monitor);
}

FloatDuals FloatMaster::duals() const {
  FloatDuals duals{program_.duals(), std::vector<FloatLine>(sources_.size())};
  for (int source = 0; source + 1 < count_of(sources_); ++source) {
    const double slope = stretch_ * duals.prices[mass_row(source) + 1];
    duals.psi_lines[source] = {duals.prices[mass_row(source)] - slope * forecasts_[source], slope};
  }
  duals.prices.resize(rank_);
  for (double& price : duals.prices) price /= scale_;
  return duals;
}

MasterBasis FloatMaster::basis() const { return basis_over(-HUGE_VAL); }

MasterBasis FloatMaster::used_basis() const { return basis_over(kNegligibleWeight); }

MasterBasis FloatMaster::basis_over(double least) const {
  MasterBasis basis;
  for (int j = 0; j < program_.size(); ++j) {
    if (!program_.is_basic(j) || program_.value(j) < least) continue;
    const int slacks = count_of(penalties_);
    if (j < slacks) {
      basis.slacks.push_back(j);
    } else if (j < first_column()) {
      basis.excesses.emplace_back(j - slacks, stretch_ * penalties_[j - slacks]);
    } else {
      basis.columns.push_back(columns_[j - first_column()]);
    }
  }
  return basis;
}

int FloatMaster::best_source(const FloatDuals& duals, double x,
                             std::span<const int> sources) const {
  return std::ranges::max(sources, {}, [&](int source) {
    return duals.psi_lines[source].at(x) -
           kNearnessBonus * stretch_ * std::abs(x - forecasts_[source]);
  });
}

}  // namespace expertagg::detail
