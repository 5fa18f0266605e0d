#include "lp/glpk.hpp"

#include <glpk.h>

#include <algorithm>
#include <cmath>
#include <csetjmp>
#include <memory>

namespace expertagg::detail {
namespace {

// GLPK aborts on numbers that overflow when it scales them.
constexpr double kHugeNumber = 1e30;
constexpr double kTinyNumber = 1e-30;
// Tighter than GLPK's own, since every basis that the exact layer refuses costs exact pivots.
constexpr double kGlpkTolerance = 1e-9;
// A slice between polls does about this much work, where an iteration costs one unit for each entry
// and several for each row. It is long enough to repay GLPK's set-up.
constexpr int kSliceWork = 60'000'000;
constexpr int kWorkPerRow = 20;
constexpr int kShortestSlice = 20;
constexpr int kLongestSlice = 2000;
// A solve that needs more iterations than this is cycling.
constexpr long kMostIterations = 5000;
constexpr long kMostIterationsPerLine = 20;

struct Bounds {
  int type = GLP_FX;
  double lower = 0;
  double upper = 0;
};

// Everything GLPK reads and writes, with its 1-based indices. It is all allocated beforehand,
// since an error jumps out of `run` and must pass over no destructor.
struct Job {
  std::vector<int> rows{0};
  std::vector<int> columns{0};
  std::vector<double> entries{0};
  std::vector<double> rhs{0};
  std::vector<double> costs{0};
  std::vector<Bounds> bounds{Bounds()};
  std::vector<int> row_status;
  std::vector<int> column_status;
  bool is_warm = false;
  bool succeeded = false;
  glp_prob* problem = nullptr;
  std::jmp_buf recovery{};

  [[nodiscard]] int row_count() const { return count_of(rhs) - 1; }
  [[nodiscard]] int column_count() const { return count_of(costs) - 1; }
};

double tame(const Rational& value) {
  const double number = std::clamp(estimate(value), -kHugeNumber, kHugeNumber);
  return std::abs(number) < kTinyNumber ? 0 : number;
}

Bounds bounds_of(const Variable& variable) {
  const double lower = variable.lower ? tame(*variable.lower) : 0;
  const double upper = variable.upper ? tame(*variable.upper) : 0;
  if (!variable.lower) return {variable.upper ? GLP_UP : GLP_FR, lower, upper};
  if (!variable.upper) return {GLP_LO, lower, upper};
  return {lower < upper ? GLP_DB : GLP_FX, lower, upper};
}

void describe(const Program& program, const Basis& start, Job& job) {
  for (const Rational& value : program.rhs) job.rhs.push_back(tame(value));
  for (const Variable& variable : program.variables) {
    job.costs.push_back(tame(variable.cost));
    job.bounds.push_back(bounds_of(variable));
    for (const auto& [row, value] : variable.column) {
      job.rows.push_back(row + 1);
      job.columns.push_back(job.column_count());
      job.entries.push_back(tame(value));
    }
  }
  job.row_status.assign(job.rhs.size(), GLP_NS);
  job.column_status.assign(job.costs.size(), GLP_NL);
  job.is_warm = count_of(start.basic) == program.rows();
  for (const int j : start.at_upper) job.column_status[j + 1] = GLP_NU;
  for (const int j : start.basic) {
    (j < 0 ? job.row_status[artificial(j) + 1] : job.column_status[j + 1]) = GLP_BS;
  }
}

void load(Job& job) {
  glp_prob* problem = job.problem = glp_create_prob();
  glp_add_rows(problem, job.row_count());
  glp_add_cols(problem, job.column_count());
  for (int i = 1; i <= job.row_count(); ++i) {
    glp_set_row_bnds(problem, i, GLP_FX, job.rhs[i], job.rhs[i]);
    glp_set_row_stat(problem, i, job.row_status[i]);
  }
  for (int j = 1; j <= job.column_count(); ++j) {
    glp_set_col_bnds(problem, j, job.bounds[j].type, job.bounds[j].lower, job.bounds[j].upper);
    glp_set_obj_coef(problem, j, job.costs[j]);
    glp_set_col_stat(problem, j, job.column_status[j]);
  }
  glp_load_matrix(problem, count_of(job.entries) - 1, job.rows.data(), job.columns.data(),
                  job.entries.data());
  glp_scale_prob(problem, GLP_SF_EQ | GLP_SF_2N);
  if (!job.is_warm) glp_adv_basis(problem, 0);
}

void iterate(Job& job, Monitor& monitor) {
  glp_smcp settings;
  glp_init_smcp(&settings);
  settings.msg_lev = GLP_MSG_OFF;
  settings.tol_bnd = kGlpkTolerance;
  settings.tol_dj = kGlpkTolerance;
  // Slices are counted in iterations, not seconds, so that every run ends on the same basis.
  const int size = count_of(job.entries) + kWorkPerRow * job.row_count();
  settings.it_lim = std::clamp(kSliceWork / size, kShortestSlice, kLongestSlice);
  const long patience =
      kMostIterationsPerLine * (job.row_count() + job.column_count()) + kMostIterations;
  for (long done = 0; done < patience; done += settings.it_lim) {
    monitor.poll();
    if (glp_simplex(job.problem, &settings) != GLP_EITLIM) break;
  }
  for (int i = 1; i <= job.row_count(); ++i) job.row_status[i] = glp_get_row_stat(job.problem, i);
  for (int j = 1; j <= job.column_count(); ++j) {
    job.column_status[j] = glp_get_col_stat(job.problem, j);
  }
  job.succeeded = true;
}

// NOLINTBEGIN(cert-err52-cpp): a jump is GLPK's only way back from an error.
void run(Job& job, Monitor& monitor) {
  if (setjmp(job.recovery) != 0) return;
  glp_term_hook([](void* /*info*/, const char* /*text*/) { return 1; }, nullptr);
  glp_error_hook([](void* info) { std::longjmp(static_cast<Job*>(info)->recovery, 1); }, &job);
  load(job);
  iterate(job, monitor);
}
// NOLINTEND(cert-err52-cpp)

}  // namespace

Basis propose_basis(const Program& program, const Basis& start, Monitor& monitor) {
  if (program.rows() == 0 || program.size() == 0) return start;
  Job job;
  describe(program, start, job);
  // GLPK's state is per thread and must be wiped after an error. On a thread of its own, that
  // cannot touch the problems of other libraries.
  monitor.run_apart([&] {
    const std::unique_ptr<Job, void (*)(Job*)> wipe(&job, [](Job* /*job*/) { glp_free_env(); });
    run(job, monitor);
  });
  if (!job.succeeded) return start;

  Basis basis;
  for (int i = 0; i < program.rows(); ++i) {
    if (job.row_status[i + 1] == GLP_BS) basis.basic.push_back(artificial(i));
  }
  for (int j = 0; j < program.size(); ++j) {
    if (job.column_status[j + 1] == GLP_BS) basis.basic.push_back(j);
    if (job.column_status[j + 1] == GLP_NU) basis.at_upper.push_back(j);
  }
  return basis;
}

}  // namespace expertagg::detail
