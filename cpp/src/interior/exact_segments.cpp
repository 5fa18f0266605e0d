#include "interior/exact_segments.hpp"

#include <algorithm>
#include <cmath>

#include "base/enclosure.hpp"

namespace expertagg::detail {
namespace {

constexpr int kSegmentBits = 48;

// The equations of SegmentSystem, and one for each absent state that makes its value 0. The
// unknowns are the coordinates of one segment after another.
class SegmentEquations {
 public:
  SegmentEquations(const Task& task, const SegmentFaces& faces) {
    const Space& space = task.model.space;
    const int segments = count_of(faces.absent);
    totals_ = to_dense(space.ones(), space.rank());
    sides_.resize(space.rank());
    for (int k = 0; k < segments; ++k) {
      const int first = k * space.rank();
      for (int row = 0; row < space.rank(); ++row) sides_[row].emplace_back(first + row, 1);
      for (const int state : faces.absent[k])
        add(first, space.basis().integers(space.basis().column(state)), 0);
      const Distribution& target = task.target;
      const int from = faces.cuts[k];
      const int to = faces.cuts[k + 1];
      add(first, nonzeros(space.mass().numerators),
          space.mass().denominator * (target.mass_below(to) - target.mass_below(from)));
      add(first, nonzeros(task.model.event.numerators),
          task.model.event.denominator * (target.event_below(to) - target.event_below(from)));
    }
    solver_.emplace(sides_, segments * space.rank(), task.monitor);
  }

  [[nodiscard]] bool is_free(int unknown) const { return !solver_->uses_row(unknown); }

  // Keeps the free unknowns, and solves for the others with `multiple` times the right-hand sides.
  // Returns whether every equation then holds.
  bool settle(Scaled& point, int multiple, Monitor& monitor) const {
    add_multiple(point, 1, solver_->solve_transposed(errors(point, multiple), monitor));
    return nonzeros(errors(point, multiple).numerators).empty();
  }

  // Corrects the equations' multipliers so that the weighted sum of the left-hand sides is 0.
  void cancel(Scaled& multipliers, int unknowns, Monitor& monitor) const {
    Scaled left{std::vector<Integer>(unknowns), multipliers.denominator};
    for (int index = 0; index < count_of(sides_); ++index) {
      for (const auto& [unknown, value] : sides_[index])
        left.numerators[unknown] += multipliers.numerators[index] * value;
    }
    add_multiple(multipliers, -1, solver_->solve(left, monitor));
  }

 private:
  void add(int first, Sparse<Integer> side, Rational total) {
    for (auto& entry : side) entry.first += first;
    sides_.push_back(std::move(side));
    totals_.push_back(std::move(total));
  }

  [[nodiscard]] Scaled errors(const Scaled& point, int multiple) const {
    std::vector<Rational> result;
    result.reserve(sides_.size());
    for (int index = 0; index < count_of(sides_); ++index)
      result.emplace_back(multiple * totals_[index] - dot(point, sides_[index]));
    return scaled(result);
  }

  std::vector<Sparse<Integer>> sides_;
  std::vector<Rational> totals_;
  std::optional<ExactSolver> solver_;
};

// The weights of the absent states are the multipliers of their equations.
AbsenceProof exact_proof(const Task& task, const FaceProjection& projection,
                         const SegmentEquations& equations) {
  const SegmentFaces& faces = projection.faces();
  const Space& space = task.model.space;
  const int segments = count_of(faces.absent);
  BySegment weights(segments, std::vector<double>(space.states()));
  for (int k = 0; k < segments; ++k) {
    for (const int state : faces.absent[k]) weights[k][state] = faces.weights[k][state];
  }
  const SegmentPrices near = projection.explain(weights);
  const Integer& mass_unit = space.mass().denominator;
  const Integer& event_unit = task.model.event.denominator;
  std::vector<Rational> proposed;
  for (const double price : projection.whole().basis.to_coordinates(near.prices))
    proposed.push_back(shortened(-price));
  for (int k = 0; k < segments; ++k) {
    for (const int state : faces.absent[k])
      proposed.emplace_back(shortened(weights[k][state]) / space.basis().scale());
    proposed.emplace_back(shortened(-near.lines[k].intercept) / mass_unit);
    proposed.emplace_back(shortened(-near.lines[k].slope) / event_unit);
  }
  Scaled multipliers = scaled(proposed);
  equations.cancel(multipliers, segments * space.rank(), task.monitor);

  auto next = multipliers.numerators.begin() + space.rank();
  const Integer& denominator = multipliers.denominator;
  AbsenceProof proof{.prices = negated({{multipliers.numerators.begin(), next}, denominator})};
  for (int k = 0; k < segments; ++k) {
    Scaled& own = proof.weights.emplace_back(std::vector<Integer>(space.states()), denominator);
    for (const int state : faces.absent[k]) own.numerators[state] = *next++ * space.basis().scale();
    proof.lines.push_back(
        {ratio(-next[0] * mass_unit, denominator), ratio(-next[1] * event_unit, denominator)});
    next += 2;
  }
  return proof;
}

Scaled rounded_centre(const FaceProjection& projection) {
  Scaled centre{.denominator = Integer(1) << kSegmentBits};
  for (const std::vector<double>& point : projection.centre()) {
    for (const double entry : projection.whole().basis.to_coordinates(point))
      centre.numerators.push_back(exactly(std::round(std::ldexp(entry, kSegmentBits))).get_num());
  }
  return centre;
}

Scaled part_of(const Scaled& all, int segment, std::ptrdiff_t rank) {
  const auto first = all.numerators.begin() + segment * rank;
  return {{first, first + rank}, all.denominator};
}

// Whether in each segment, every state has either a positive value or a positive weight.
bool are_complementary(const Space& space, const SegmentFaces& faces, const Scaled& centre,
                       const AbsenceProof& proof) {
  for (int k = 0; k < count_of(faces.absent); ++k) {
    const Sparse<Integer> values =
        space.basis().combine(nonzeros(part_of(centre, k, space.rank()).numerators));
    const auto has_value = [](const auto& entry) { return sgn(entry.second) > 0; };
    const auto has_weight = [&](int state) { return sgn(proof.weights[k].numerators[state]) > 0; };
    if (values.empty() || count_of(values) + count_of(faces.absent[k]) != space.states() ||
        !std::ranges::all_of(values, has_value) ||
        !std::ranges::all_of(faces.absent[k], has_weight)) {
      return false;
    }
  }
  return true;
}

Distribution atoms_between(const Distribution& target, int from, int to) {
  std::vector<Atom> atoms(target.atoms().begin() + from, target.atoms().begin() + to);
  for (Atom& atom : atoms) atom.mass /= target.mass_below(to) - target.mass_below(from);
  return Distribution(std::move(atoms));
}

}  // namespace

std::optional<ExactSegments> exact_segments(const Task& task, const FaceProjection& projection) {
  const SegmentFaces& faces = projection.faces();
  const SegmentEquations equations(task, faces);
  Scaled centre = rounded_centre(projection);
  if (!equations.settle(centre, 1, task.monitor)) return std::nullopt;
  ExactSegments result{.proof = exact_proof(task, projection, equations)};
  if (!are_complementary(task.model.space, faces, centre, result.proof)) return std::nullopt;

  std::vector<Scaled> exchanges;
  for (int unknown = 0; unknown < centre.size(); ++unknown) {
    if (!equations.is_free(unknown)) continue;
    task.monitor.poll();
    Scaled& exchange = exchanges.emplace_back(std::vector<Integer>(centre.size()));
    exchange.numerators[unknown] = 1;
    if (!equations.settle(exchange, 0, task.monitor)) return std::nullopt;
  }
  for (int k = 0; k < count_of(faces.absent); ++k) {
    const auto own = [&](const Scaled& all) { return part_of(all, k, task.model.space.rank()); };
    std::vector<Scaled> own_exchanges;
    std::ranges::transform(exchanges, std::back_inserter(own_exchanges), own);
    const int from = faces.cuts[k];
    const int to = faces.cuts[k + 1];
    result.segments.push_back({atoms_between(task.target, from, to),
                               estimate(task.target.mass_below(to) - task.target.mass_below(from)),
                               Portion(task.model, own(centre), own_exchanges, task.monitor)});
  }
  return result;
}

}  // namespace expertagg::detail
