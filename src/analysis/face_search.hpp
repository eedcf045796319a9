// A face is a choice of the densities that are zero. Each is searched apart, by Newton's method on
// the per-capita rates, in the logarithms of the other densities. Those then stay positive, and
// equilibria on other faces no longer attract.
#pragma once

#include "algebra/linear_algebra.hpp"
#include "analysis/balance_of_terms.hpp"
#include "analysis/equilibrium.hpp"

namespace ecotone {

class FaceSearch {
 public:
  using State = std::vector<double>;
  using Face = std::vector<bool>;  ///< It says whether each variable is absent.

  /// `model` and `near` must outlive this.
  FaceSearch(const Model& model, const PartialState& near);

  std::vector<Equilibrium> equilibria_on(const Face& face, std::size_t starts);
  /// The one that the community tends to from a start with every species present, if that is found.
  std::optional<Equilibrium> assembled(std::size_t start);
  /// Whether two values of a variable are one.
  [[nodiscard]] bool are_near(std::size_t variable, double a, double b, double spread = 0) const;
  /// Whether more equations vary there than variables do, so that only chance gives a solution.
  bool is_overdetermined(const Face& face);

 private:
  struct Candidate {
    Equilibrium equilibrium;
    double spread = 0;  ///< Round-off leaves its state uncertain by this fraction.
  };

  Evaluator compile();
  [[nodiscard]] double scale_of(std::size_t variable, double value) const;
  [[nodiscard]] State starting_point(const Face& face, std::size_t index) const;
  void enter(const Face& face);
  /// Sets the residuals, their round-off, the slopes and the units. False where Newton's method has
  /// nothing to go by.
  bool linearise(State state);
  std::optional<Equilibrium> newton(State state);
  /// Solves a face whose equations are linear. False if it has no single solution.
  bool solve_at_once(const Face& face, std::vector<Equilibrium>& found);
  /// At the point of the last `linearise`.
  double uncertainty();

  const Model& model_;
  const PartialState& near_;
  Index count_;
  Column sizes_;
  Model prompt_;
  std::vector<bool> is_per_capita_;
  std::vector<bool> is_linear_;
  Evaluator evaluator_;
  BalanceOfTerms balance_;

  std::vector<Index> present_;
  std::vector<Index> absent_;
  std::vector<Index> rows_;  // They are the equations that the face does not meet by itself.
  Column residuals_;
  Column round_off_;
  Matrix slopes_;  // Each row and each column has 1 as its greatest.
  Column units_;   // They turn a solution of `slopes_` into relative changes.
};

}  // namespace ecotone
