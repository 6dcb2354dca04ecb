#pragma once

#include "hedonica/base/types.hpp"
#include "hedonica/linalg/sparse.hpp"

namespace hedonica {

/// A quick penalised regression of residuals on one small term, with a free intercept. It is
/// enough to judge whether a term is worth a place in a model.
class Smoother {
public:
    struct Fit {
        double gain = 0;      ///< in log marginal likelihood, at the best variance
        Vector coefficients;  ///< by column of the blocks, and last the intercept
    };

    /// The first block is the term's. Only its `columns` get a coefficient, and `penalty` is
    /// positive definite over those. Any other blocks are the term's margins, which are unpenalised
    /// like the intercept. `weights` are the residuals' inverse variances.
    Smoother(const std::vector<SparseRows>& blocks, std::vector<int> columns,
             const Symmetric& penalty, Vector weights);

    [[nodiscard]] Fit fit(const Vector& residuals) const;
    [[nodiscard]] Vector fitted(const Fit& fit) const;

private:
    SparseRows rows_;
    std::vector<int> columns_;
    Vector weights_;
    Matrix free_inverse_;
    Matrix on_free_;  ///< the regression of the term's columns on the unpenalised ones
    /// In this basis the penalty is the identity. The term's Gram matrix, with the unpenalised
    /// columns projected out, is the diagonal `spectrum_`.
    Matrix basis_;
    Vector spectrum_;
};

}  // namespace hedonica
