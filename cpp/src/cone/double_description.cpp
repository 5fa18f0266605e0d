#include "cone/double_description.hpp"

#include <algorithm>
#include <string>

#include "base/small_integer.hpp"
#include "cone/adjacency.hpp"
#include "expertagg/errors.hpp"

namespace expertagg::detail {
namespace {

// A cone as lines plus extreme rays. It starts as the whole space.
template <class Number>
class Cone {
 public:
  Cone(int dimension, int constraints, int max_rays, Monitor& monitor)
      : dimension_(dimension), max_rays_(max_rays), monitor_(monitor), supports_(constraints) {
    for (int k = 0; k < dimension; ++k) lines_.emplace_back(dimension)[k] = 1;
  }

  void cut(const Sparse<Integer>& constraint) {
    constraint_.clear();
    for (const auto& [index, value] : constraint)
      constraint_.emplace_back(index, narrowed<Number>(value));
    values_.clear();
    for (const Vector& ray : rays_) values_.push_back(value_of(ray));
    const auto line =
        std::ranges::find_if(lines_, [&](const Vector& v) { return value_of(v) != 0; });
    if (line != lines_.end()) {
      Vector direction = std::move(*line);
      lines_.erase(line);
      cut_line(std::move(direction));
    } else if (std::ranges::any_of(values_, [](const Number& value) { return value < 0; })) {
      cut_rays();
    }
  }

  [[nodiscard]] int size() const { return count_of(rays_); }

  [[nodiscard]] std::vector<std::vector<Integer>> rays() const {
    std::vector<std::vector<Integer>> result;
    result.reserve(rays_.size());
    for (const Vector& ray : rays_) result.emplace_back(ray.begin(), ray.end());
    return result;
  }

 private:
  using Vector = std::vector<Number>;

  [[nodiscard]] Number value_of(const Vector& vector) const {
    Number sum = 0;
    for (const auto& [index, value] : constraint_) sum = mix(sum, Number(1), value, vector[index]);
    return sum;
  }

  static Vector mixed(const Number& a, const Vector& first, const Number& b, const Vector& second) {
    Vector result(first.size());
    for (std::size_t k = 0; k < first.size(); ++k) result[k] = mix(a, first[k], b, second[k]);
    remove_common_factor(std::span(result));
    return result;
  }

  void require_room(std::size_t count) const {
    if (count > static_cast<std::size_t>(max_rays_)) {
      throw InputError("enumerating the extreme rays needs more than max_rays = " +
                       std::to_string(max_rays_) + "; search and optimize need no enumeration");
    }
  }

  // Half of the line becomes a ray. Every other line and ray is shifted along it onto the new
  // constraint's boundary.
  void cut_line(Vector direction) {
    if (value_of(direction) < 0) {
      for (Number& entry : direction) entry = -entry;
    }
    const Number rate = value_of(direction);
    for (Vector& line : lines_) {
      if (const Number value = value_of(line); value != 0)
        line = mixed(rate, line, -value, direction);
    }
    for (int r = 0; r < size(); ++r) {
      if (values_[r] != 0) rays_[r] = mixed(rate, rays_[r], -values_[r], direction);
    }
    require_room(rays_.size() + 1);
    rays_.push_back(std::move(direction));
    supports_.add_constraint();
    supports_.add_ray();
    supports_.mark(size() - 1);
  }

  void cut_rays() {
    std::vector<int> signs(rays_.size());
    for (int r = 0; r < size(); ++r)
      signs[r] = values_[r] > 0 ? 1 : -static_cast<int>(values_[r] < 0);
    const std::size_t staying = signs.size() - std::ranges::count(signs, -1);
    const auto edges = supports_.crossing_edges(
        signs, dimension_ - count_of(lines_),
        [&](std::size_t count) { require_room(staying + count); }, monitor_);
    for (const auto& [inside, outside] : edges) {
      if (size() % 256 == 0) monitor_.poll();
      rays_.push_back(mixed(values_[inside], rays_[outside], -values_[outside], rays_[inside]));
      supports_.add_union(inside, outside);
    }
    supports_.add_constraint();
    for (int r = count_of(signs) - 1; r >= 0; --r) {
      if (signs[r] > 0) supports_.mark(r);
      if (signs[r] >= 0) continue;
      rays_[r].swap(rays_.back());
      rays_.pop_back();
      supports_.replace_by_last(r);
    }
  }

  int dimension_;
  int max_rays_;
  Monitor& monitor_;
  std::vector<Vector> lines_;
  std::vector<Vector> rays_;
  Supports supports_;
  Sparse<Number> constraint_;
  std::vector<Number> values_;
};

}  // namespace

std::vector<std::vector<Integer>> enumerate_rays(const std::vector<Sparse<Integer>>& constraints,
                                                 int dimension, int max_rays, Monitor& monitor) {
  if (max_rays < 1) throw InputError("max_rays must be at least 1");
  return with_smallest_integers([&]<class Number>(const Number& /*zero*/) {
    Cone<Number> cone(dimension, count_of(constraints), max_rays, monitor);
    for (int k = 0; k < count_of(constraints); ++k) {
      cone.cut(constraints[k]);
      if (k % 16 == 0) monitor.report("rays", k);
      monitor.poll();
    }
    return cone.rays();
  });
}

}  // namespace expertagg::detail
