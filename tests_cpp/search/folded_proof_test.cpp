#include "search/folded_proof.hpp"

#include <gtest/gtest.h>

#include "checker.hpp"
#include "listed_cone.hpp"
#include "samples.hpp"
#include "search/levels.hpp"
#include "search/lexicographic.hpp"

namespace expertagg::detail {
namespace {

TEST(FoldedProof, PutsLinesUnderEveryRayAndBoundsTheResultByItsOwnLoss) {
  for (unsigned seed = 0; seed < 10; ++seed) {
    ListedCone cone(seed, 12);
    // The proof must serve whatever loss is asked about.
    const Loss loss = seed < 6 ? Loss::brier() : Loss::decision({{0, 3}, {1, -1}});
    Incumbent incumbent;
    LexicographicSearch(cone.task(loss), {}).run(incumbent);
    const Distribution own = distribution_of(incumbent.pieces);
    const BoundProof& proof = incumbent.proof.value();
    EXPECT_EQ(incumbent.bound, loss.expected(own).low);
    EXPECT_EQ(checker::proved_bound(cone.problem, loss, own, proof), incumbent.bound);

    const std::vector<Rational> prior = cone.problem.prior();
    std::vector<Line> lines;
    lines.reserve(proof.lines.size());
    for (const SupportingLine& line : proof.lines)
      lines.push_back(checker::proved_line(prior, line));
    const std::vector<Rational> prices = to_dense(proof.prices, cone.problem.states());
    for (const RayPtr& ray : cone.rays) {
      const Space& space = cone.model.space;
      const Sparse<Rational> coordinates(ray->exact->coordinates.begin(),
                                         ray->exact->coordinates.end());
      const Rational price =
          dot(scaled(prices), space.population().expand(space.basis().combine(coordinates)));
      EXPECT_GE(-price / ray->exact->mass, checker::highest_at(lines, ray->exact->forecast));
    }
  }
}

TEST(FoldedProof, RefusesAHistoryWhoseIdentityIsFalse) {
  ListedCone cone(0);
  const Loss loss = Loss::brier();
  Incumbent incumbent{.pieces = {piece_of(cone.model, cone.model.space.ones())}};
  const FaceStep forged{.kind = FaceStep::Kind::kLowest,
                        .identity = {.slope = 1, .intercept = cone.model.base_rate}};
  EXPECT_THROW(
      prove_undominated(cone.task(loss), {}, {{.last = std::make_shared<FaceStep>(forged)}},
                        incumbent, HUGE_VAL),
      SolverError);
}

TEST(FoldedProof, IsRefusedOnceItsNumbersOutgrowTheLimit) {
  ListedCone cone(0, 12);
  const Loss loss = Loss::brier();
  const Task task = cone.task(loss);
  Levels levels(task, pieces_of(cone.model, 0), {});
  levels.run();
  Incumbent incumbent{.pieces = levels.pieces()};
  const double all_zero =
      2.0 * sizeof(Integer) * distribution_of(levels.pieces()).size() * cone.model.space.states();
  EXPECT_THROW(levels.prove(incumbent, all_zero / 2), InputError);
  EXPECT_THROW(levels.prove(incumbent, all_zero), InputError);
  levels.prove(incumbent, 100 * all_zero);
  EXPECT_TRUE(incumbent.proof);
}

TEST(Lexicographic, GoesOnFromEachPauseAsIfThereHadBeenNone) {
  const Loss loss = Loss::brier();
  for (unsigned seed = 0; seed < 4; ++seed) {
    ListedCone cone(seed, 12);
    Incumbent direct;
    ASSERT_TRUE(LexicographicSearch(cone.task(loss), {}).run(direct));
    Incumbent paused;
    LexicographicSearch search(cone.task(loss), {});
    int pauses = 0;
    for (; !search.run(paused, 100.0 * pauses); ++pauses) ASSERT_TRUE(paused.pieces.empty());
    EXPECT_GT(pauses, 3);
    EXPECT_EQ(distribution_of(paused.pieces), distribution_of(direct.pieces));
    EXPECT_EQ(paused.proof->prices, direct.proof->prices);
  }
}

}  // namespace
}  // namespace expertagg::detail
