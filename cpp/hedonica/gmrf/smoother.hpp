#pragma once

#include "hedonica/gmrf/term.hpp"

namespace hedonica::gmrf {

/// A quick penalised regression of residuals on one small term, with a free intercept. It is
/// enough to judge whether a term is worth a place in a model.
class Smoother {
public:
    struct Fit {
        double gain = 0;      ///< in log marginal likelihood, at the best variance
        Vector coefficients;  ///< by column of the blocks, and last the intercept
    };

    /// The first block is the term's. Any others are its margins, which are free like the
    /// intercept. `weights` are the residuals' inverse variances.
    Smoother(const std::vector<SparseRows>& blocks, const Term& term, Vector weights);

    [[nodiscard]] Fit fit(const Vector& residuals) const;
    [[nodiscard]] Vector fitted(const Fit& fit) const;

private:
    SparseRows rows_;
    std::vector<int> columns_;
    Vector weights_;
    Matrix free_inverse_;
    Matrix on_free_;  ///< the regression of the term's columns on the free ones
    /// Its columns turn the penalty into the identity, and what is left of the Gram matrix into a
    /// diagonal.
    Matrix basis_;
    Vector spectrum_;
};

}  // namespace hedonica::gmrf
