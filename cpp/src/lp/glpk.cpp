#include "lp/glpk.hpp"

#include <glpk.h>

#include <algorithm>
#include <cmath>
#include <csetjmp>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>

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
// A full slice takes about as long as this many steps of the other loops that poll.
constexpr int kPollsPerSlice = 5000;
// A solve that needs more iterations than this is cycling.
constexpr long kMostIterations = 5000;
constexpr long kMostIterationsPerLine = 20;

struct Bounds {
  int type = GLP_FX;
  double lower = 0;
  double upper = 0;
};

// Everything GLPK reads and writes, with its 1-based indices. It is all allocated beforehand,
// since an error jumps out of GLPK and must pass over no destructor.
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
  long iterations = 0;
  bool has_ended = false;
  glp_prob* problem = nullptr;
  std::jmp_buf recovery{};

  [[nodiscard]] int row_count() const { return count_of(rhs) - 1; }
  [[nodiscard]] int column_count() const { return count_of(costs) - 1; }
};

double clamped_estimate(const Rational& value) {
  const double number = std::clamp(estimate(value), -kHugeNumber, kHugeNumber);
  return std::abs(number) < kTinyNumber ? 0 : number;
}

Bounds bounds_of(const Variable& variable) {
  const double lower = variable.lower ? clamped_estimate(*variable.lower) : 0;
  const double upper = variable.upper ? clamped_estimate(*variable.upper) : 0;
  if (!variable.lower) return {variable.upper ? GLP_UP : GLP_FR, lower, upper};
  if (!variable.upper) return {GLP_LO, lower, upper};
  return {lower < upper ? GLP_DB : GLP_FX, lower, upper};
}

void describe(const Program& program, const Basis& start, Job& job) {
  for (const Rational& value : program.rhs) job.rhs.push_back(clamped_estimate(value));
  for (const Variable& variable : program.variables) {
    job.costs.push_back(clamped_estimate(variable.cost));
    job.bounds.push_back(bounds_of(variable));
    for (const auto& [row, value] : variable.column) {
      job.rows.push_back(row + 1);
      job.columns.push_back(job.column_count());
      job.entries.push_back(clamped_estimate(value));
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

// Slices are counted in iterations, not seconds, so that every run ends on the same basis.
void iterate_one_slice(Job& job) {
  glp_smcp settings;
  glp_init_smcp(&settings);
  settings.msg_lev = GLP_MSG_OFF;
  settings.tol_bnd = kGlpkTolerance;
  settings.tol_dj = kGlpkTolerance;
  const int size = count_of(job.entries) + kWorkPerRow * job.row_count();
  settings.it_lim = std::clamp(kSliceWork / size, kShortestSlice, kLongestSlice);
  job.iterations += settings.it_lim;
  job.has_ended =
      glp_simplex(job.problem, &settings) != GLP_EITLIM ||
      job.iterations >=
          kMostIterationsPerLine * (job.row_count() + job.column_count()) + kMostIterations;
}

void read_basis(Job& job) {
  for (int i = 1; i <= job.row_count(); ++i) job.row_status[i] = glp_get_row_stat(job.problem, i);
  for (int j = 1; j <= job.column_count(); ++j)
    job.column_status[j] = glp_get_col_stat(job.problem, j);
}

using GlpkCall = void (*)(Job&);

// Returns false after an error in GLPK, whose state must then be freed.
// NOLINTBEGIN(cert-err52-cpp): a jump is GLPK's only way back from an error.
bool call_guarded(GlpkCall call, Job& job) {
  if (setjmp(job.recovery) != 0) return false;
  glp_term_hook([](void* /*info*/, const char* /*text*/) { return 1; }, nullptr);
  glp_error_hook([](void* info) { std::longjmp(static_cast<Job*>(info)->recovery, 1); }, &job);
  call(job);
  glp_error_hook(nullptr, nullptr);
  glp_term_hook(nullptr, nullptr);
  return true;
}
// NOLINTEND(cert-err52-cpp)

bool run_job(Job& job, Monitor& monitor, const std::function<bool(GlpkCall)>& call) {
  if (!call(load)) return false;
  while (!job.has_ended) {
    monitor.poll(job.iterations > 0 ? kPollsPerSlice : 1);
    if (!call(iterate_one_slice)) return false;
  }
  return call(read_basis);
}

// On a thread of its own, freeing GLPK's state cannot touch the problems of other libraries.
bool run_on_own_thread(Job& job, Monitor& monitor) {
  bool succeeded = false;
  monitor.run_apart([&] {
    const std::unique_ptr<Job, void (*)(Job*)> cleanup(&job, [](Job* /*job*/) { glp_free_env(); });
    succeeded = run_job(job, monitor, [&](GlpkCall call) { return call_guarded(call, job); });
  });
  return succeeded;
}

// Without thread-local storage, GLPK runs on the caller's thread and one call at a time. The lock
// is not held during a poll, since a progress callback may start another solve.
class SharedGlpk {
 public:
  explicit SharedGlpk(Job& job) : job_(job) {}
  SharedGlpk(const SharedGlpk&) = delete;
  SharedGlpk& operator=(const SharedGlpk&) = delete;
  ~SharedGlpk() {
    if (job_.problem != nullptr) call([](Job& job) { glp_delete_prob(job.problem); });
  }

  // An error in any job frees the problems of all, so they fail too.
  bool call(GlpkCall step) {
    static std::mutex mutex;
    static long errors = 0;
    const std::scoped_lock lock(mutex);
    if (!earlier_errors_) earlier_errors_ = errors;
    if (errors != earlier_errors_) return false;
    if (call_guarded(step, job_)) return true;
    glp_free_env();
    ++errors;
    return false;
  }

 private:
  Job& job_;
  std::optional<long> earlier_errors_;
};

bool run_on_this_thread(Job& job, Monitor& monitor) {
  SharedGlpk glpk(job);
  return run_job(job, monitor, [&](GlpkCall call) { return glpk.call(call); });
}

}  // namespace

GlpkState glpk_state() {
  return glp_config("TLS") != nullptr ? GlpkState::kPerThread : GlpkState::kShared;
}

Basis propose_basis(const Program& program, const Basis& start, Monitor& monitor, GlpkState state) {
  if (program.rows() == 0 || program.size() == 0) return start;
  Job job;
  describe(program, start, job);
  const auto run = state == GlpkState::kPerThread ? run_on_own_thread : run_on_this_thread;
  if (!run(job, monitor)) return start;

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
