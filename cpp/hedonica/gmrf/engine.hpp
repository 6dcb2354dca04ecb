#pragma once

#include "hedonica/gmrf/layout.hpp"
#include "hedonica/gmrf/observations.hpp"
#include "hedonica/gmrf/prior.hpp"
#include "hedonica/linalg/gram.hpp"

namespace hedonica::gmrf {

/// Derivatives of the restricted likelihood in ρ, with σ² at its best for each ρ.
struct Slope {
    Vector gradient;
    Matrix information;  ///< the average of the observed and the expected
    Vector dimensions;   ///< the effective number of unknowns that each variance governs
};

/// The latent Gaussian model y = A z + e, at given variances.
///
/// Every variance is σ² exp(ρ_k): first the parcel effect's, if it is random, then each
/// penalty's. In units of σ², with C the observations' precisions and Q the prior precision,
///
///     H = Q + Aᵀ C A,    ẑ = H⁻¹ Aᵀ C y,    Var(z | y) = σ² H⁻¹,
///     -2 log p(y) = log|H| - log|Q| - log|C| + m log(2πσ²) + s / σ²,
///
/// where s = (y - Aẑ)ᵀ C (y - Aẑ) + ẑᵀ Q ẑ, and m is the observations less the flat unknowns.
class Engine {
public:
    Engine(const Layout& layout, Observations observations, std::span<const Point> places,
           Workers& workers);

    [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
    [[nodiscard]] const Vector& start() const { return start_; }

    /// Sets ρ and factorises H. Returns false if that fails numerically.
    [[nodiscard]] bool move_to(const Vector& rho);

    /// Takes another y, which needs no new factorisation.
    void respond(Vector y);

    /// Whether a move costs so little that precision is not worth trading for time.
    [[nodiscard]] bool is_cheap() const { return factor_.symbolic().flops < 2e7; }

    void disable_shortcuts() { exact_ = true; }
    /// They are for many variances, and a tail that makes each move costly: see shortcuts.hpp.
    [[nodiscard]] bool takes_shortcuts() const {
        return !exact_ && start_.size() >= 6 && layout_.size() - layout_.head > 500 &&
               factor_.symbolic().flops > 3e8;
    }

    [[nodiscard]] const Layout& layout() const { return layout_; }
    /// Where a term's penalties begin in ρ.
    [[nodiscard]] int first_ratio(int term) const { return first_ratio_[term]; }
    [[nodiscard]] const Vector& rho() const { return rho_; }
    [[nodiscard]] double parcel_ratio() const { return random_parcels_ ? std::exp(rho_[0]) : 0; }
    /// The ratios exp(ρ) of one term's penalties.
    [[nodiscard]] Vector ratios(int term) const;

    /// Roughly the flops of one move and its slope.
    [[nodiscard]] double work() const {
        return 3 * factor_.symbolic().flops + 500.0 * static_cast<double>(data_.rows.values.size());
    }
    [[nodiscard]] double freedom() const { return freedom_; }
    /// The gradient in ρ of the log of best_noise().
    [[nodiscard]] Vector noise_slope() const { return -ratio_squares_ / squares_; }
    [[nodiscard]] double mean_square() const { return data_.y.cwiseAbs2().mean(); }
    [[nodiscard]] double best_noise() const { return squares_ / freedom_; }
    [[nodiscard]] double log_likelihood(double noise_variance) const;
    [[nodiscard]] double log_likelihood() const { return log_likelihood(best_noise()); }
    [[nodiscard]] Slope slope();

    [[nodiscard]] const Vector& mean() const { return mean_; }
    /// For a mode under constraints. It lasts until the next move, and the likelihood ignores it.
    void replace_mean(Vector mean) { mean_ = std::move(mean); }
    /// H⁻¹ on the pattern of H.
    [[nodiscard]] const Vector& inverse();
    [[nodiscard]] const Groups& pattern() const { return gram_.pattern(); }
    [[nodiscard]] const Cholesky& factor() const { return factor_; }

private:
    void weigh_response();
    void solve();
    [[nodiscard]] Matrix project_out(const RowMatrix& directions) const;

    const Layout& layout_;
    Workers& workers_;
    Observations data_;
    bool random_parcels_;
    std::vector<DiagonalBlock> penalties_;
    Gram gram_;
    Cholesky factor_;
    std::vector<std::optional<Prior>> priors_;  ///< by term
    std::vector<int> first_ratio_;              ///< by term
    std::vector<std::string> names_;
    Vector start_;
    double freedom_ = 0;
    bool exact_ = false;

    Vector rho_;
    Vector precision_;
    Vector parcel_gram_;  ///< Aᵀ C² A over the rows that carry a parcel effect
    Vector right_side_;   ///< Aᵀ C y
    Vector mean_;
    Vector residual_;
    Vector ratio_squares_;  ///< the part of s that belongs to each ρ_k
    Vector inverse_;
    double squares_ = 0;
    double determinants_ = 0;
};

}  // namespace hedonica::gmrf
