#pragma once

#include "hedonica/gibbs/rows.hpp"

namespace hedonica::gibbs {

/// Fills in a parcel's empty and mismeasured cells with many draws, from the population and the
/// parcel's other cells. Every parcel gets the same random numbers, so its value does not depend on
/// the other parcels.
class Completer {
public:
    static constexpr Index draws = 64;

    explicit Completer(const Predictor& fitted);

    /// Completes `draws` copies of one parcel, from row `first` on. `missing` is by covariate.
    void complete(const std::vector<bool>& missing, Rows& rows, Index first) const;

private:
    /// A parcel's recorded z, and the regression of all its true z on them.
    struct Known {
        std::vector<int> covariates;
        Vector z;
        Matrix precision;
        Matrix gain;
        Matrix root;  ///< the Cholesky factor of the conditional covariance
    };

    [[nodiscard]] Known known_numbers(const std::vector<bool>& missing, const Rows& rows,
                                      Index row) const;
    /// The population's dummy columns that are one for a row.
    [[nodiscard]] std::vector<int> columns_of(const Rows& rows, Index row) const;
    [[nodiscard]] Vector mean_of(const Rows& rows, Index row) const;
    [[nodiscard]] Vector deviation(const Known& known, const Vector& mean) const;
    void draw_level(int covariate, const Known& known, double uniform, Rows& rows, Index row) const;
    [[nodiscard]] Index place(int covariate) const {
        return covariates_[covariate].position - population_.dummies;
    }

    std::vector<Covariate> covariates_;
    const Population& population_;
    Matrix slopes_;  ///< Bᵀ
    Matrix covariance_;
    /// By context, the mean and covariance of its effect, for a row whose level is not known.
    std::vector<Vector> unknown_means_;
    std::vector<Matrix> unknown_covariances_;
    Matrix normals_;   ///< by z and draw
    Matrix uniforms_;  ///< by covariate and draw, one in each stratum
};

}  // namespace hedonica::gibbs
