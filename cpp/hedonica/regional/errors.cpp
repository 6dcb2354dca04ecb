#include "hedonica/regional/errors.hpp"

#include "hedonica/base/groups.hpp"
#include "hedonica/linalg/aliasing.hpp"
#include "hedonica/linalg/dense.hpp"
#include "hedonica/linalg/matrix_ops.hpp"

namespace hedonica::regional {

Errors::Errors(const Panel& panel, const Regions& regions, const Estimates& fit)
    : panel_(panel),
      regions_(regions),
      fit_(fit),
      beta_(product(fit.beta, fit.membership)),
      variance_(regions.size()) {
    // Sums of the standardised residuals z over the regions present in a period.
    struct PeriodSums {
        double regions = 0, z = 0, squares = 0, lagged_products = 0;
    };
    std::vector<PeriodSums> periods(panel.periods());
    double steps = 0;
    for (int i = 0; i < panel.size(); ++i) {
        const Region& region = regions.each[i];
        const Vector error = residuals(i, terms_in(beta_, i));
        variance_[i] =
            std::max(error.squaredNorm() / (region.count - region.factors), regions.variance_floor);
        const double mean = error.sum() / region.count;
        const Vector centred = vector_of(error.size(), [&](Index t) { return error[t] - mean; });
        const double sd =
            std::sqrt(std::max(centred.squaredNorm() / region.count, regions.variance_floor));
        double previous = 0;
        for (Index t = 0; t < centred.size(); ++t) {
            PeriodSums& sums = periods[panel.first[i] + 2 + t];
            const double z = centred[t] / sd;
            sums.regions += 1;
            sums.z += z;
            sums.squares += z * z;
            sums.lagged_products += std::exchange(previous, z) * z;
        }
        steps += region.count - 1;
    }
    double products = 0;
    double pairs = 0;
    double lagged = 0;
    for (const PeriodSums& sums : periods) {
        products += sums.z * sums.z - sums.squares;
        pairs += sums.regions * (sums.regions - 1);
        lagged += sums.lagged_products;
    }
    pairs = std::max(1.0, pairs);
    across = {products / pairs, products / std::sqrt(2 * pairs)};
    double spread = 1e-300;
    for (std::size_t t = 3; t < periods.size(); ++t)
        spread += std::pow(periods[t].lagged_products - lagged / steps * periods[t].regions, 2);
    serial = {lagged / steps, lagged / std::sqrt(spread)};
}

Vector Errors::residuals(int region, const Terms& beta) const {
    return transpose_times(regions_.rows(panel_, region),
                           Region::residual_weights(beta, regions_.each[region].loadings(beta)));
}

Matrix Errors::added_covariance(Workers& workers) const {
    const Index size = fit_.beta.size();
    const Index periods = panel_.periods() - 2;
    Matrix scores = Matrix::Zero(periods, size);
    Matrix information = Matrix::Zero(size, size);
    for (int i = 0; i < panel_.size(); ++i) {
        const Region& region = regions_.each[i];
        const Matrix rows = regions_.rows(panel_, i);
        Matrix x = copy_block(rows, 0, 0, 4, rows.cols());  // less its regression on the factors
        multiply_add(x, -1, product(copy_block(region.gram, 0, 4, 4, 3), region.factor_inverse),
                     copy_block(rows, 4, 0, 3, rows.cols()));
        for (Index s = 0; s < fit_.beta.cols(); ++s) {
            const double weight = fit_.membership(s, i) / variance_[i];
            const Vector error = residuals(i, terms_in(fit_.beta, s));
            for (Index k = 0; k < class_terms; ++k) {
                for (Index t = 0; t < x.cols(); ++t)
                    scores(panel_.first[i] + t, 4 * s + k) += weight * error[t] * x(k, t);
            }
            add_block(information, 4 * s, 4 * s, weight, region.within);
        }
    }
    const std::vector<int> used =
        where(size, [&](int k) { return std::ranges::count(regions_.terms, k % 4) > 0; });
    const auto inverted = invert_positive(submatrix(information, used));
    if (!inverted || fit_.covariance.size() == 0) return Matrix::Zero(size, size);
    workers.checkpoint();
    // In units in which independent errors would give the identity.
    const Matrix root = cholesky(inverted->inverse);
    Matrix standard = product(copy_columns(scores, used), root);
    centre_columns(standard);
    Matrix spread = product(standard.transpose(), standard);
    // The regressors move slowly, so the scores persist as the errors do. A kernel estimate would
    // miss much of that, since the fit absorbs the errors' slow movements.
    const auto count = static_cast<double>(periods);
    const double persistence = serial.z > 1.645 ? std::min(serial.value + 4 / count, 0.8) : 0;
    spread *= (1 + persistence) / (1 - persistence);
    // A shock to all regions is partly absorbed by the terms and factors that they share.
    spread *= count / (count - static_cast<double>(regions_.terms.size()) - 3);
    const auto eigen = symmetric_eigen(spread);
    const Vector excess = vector_of(
        spread.cols(), [&](Index k) { return std::sqrt(std::max(eigen.first[k] - 1, 0.0)); });
    const Matrix half = scale_columns(product(root, eigen.second), excess);
    return embed(product(half, half.transpose()), used, size);
}

Matrix Errors::loading_sds(const Matrix& covariance, double persistence) const {
    Matrix sds(3, panel_.size());
    for (int i = 0; i < panel_.size(); ++i) {
        const Region& region = regions_.each[i];
        const Matrix rows = regions_.rows(panel_, i);
        Matrix meat = copy_block(region.gram, 4, 4, 3, 3);  // of the sandwich estimator
        Factors earlier{};
        for (Index t = 0; t < rows.cols(); ++t) {
            const double* const w = &rows(4, t);
            for (Index k = 0; k < 9; ++k)
                meat(k) += w[k % 3] * earlier[k / 3] + earlier[k % 3] * w[k / 3];
            for (Index k = 0; k < 3; ++k) earlier[k] = persistence * (earlier[k] + w[k]);
        }
        Matrix beta_covariance = Matrix::Zero(4, 4);  // of this region's coefficients
        for (Index s = 0; s < fit_.beta.cols(); ++s) {
            const Vector off = copy_column(fit_.beta, s) - copy_column(beta_, i);
            add_outer(beta_covariance, fit_.membership(s, i), off, off);
            if (covariance.size() > 0)
                add_block(beta_covariance, 0, 0, fit_.membership(s, i),
                          copy_block(covariance, 4 * s, 4 * s, 4, 4));
        }
        const Matrix wx = copy_block(region.gram, 4, 0, 3, 4);
        meat *= variance_[i];
        multiply_add(meat, 1, product(wx, beta_covariance), wx.transpose());
        const Matrix sandwich =
            product(product(region.factor_inverse, meat), region.factor_inverse);
        for (Index k = 0; k < 3; ++k) sds(k, i) = std::sqrt(sandwich(k, k));
    }
    return sds;
}

/// Empirical Bayes: the loadings are normal about one mean, with variances by the method of
/// moments.
Matrix Errors::shrinkage(Workers& workers) const {
    const Index n = regions_.size();
    const auto information_of = [&](Index i) {
        Matrix information = copy_block(regions_.each[i].gram, 4, 4, 3, 3);
        information *= 1 / variance_[i];
        return information;
    };
    Matrix loadings(3, n);
    Matrix total = Matrix::Zero(3, 3);
    Vector sum = Vector::Zero(3);
    for (Index i = 0; i < n; ++i) {
        std::copy_n(regions_.each[i].loadings(terms_in(beta_, i)).data(), 3, &loadings(0, i));
        const Matrix information = information_of(i);
        add_block(total, 0, 0, 1, information);
        sum += matrix_times(information, copy_column(loadings, i));
    }
    const Vector mean = matrix_times(find_basis(total, workers).inverse, sum);
    const Vector prior_precision = vector_of(3, [&](Index k) {
        double weight = 1e-100;
        double squares = 0;
        for (Index i = 0; i < n; ++i) {
            const double noise = variance_[i] * regions_.each[i].factor_inverse(k, k);
            if (!(noise > 0)) continue;
            weight += 1 / noise;
            squares += std::pow(loadings(k, i) - mean[k], 2) / noise;
        }
        return weight / std::max(squares - static_cast<double>(n), 1e-3);
    });
    Matrix shifts(3, n);
    for (Index i = 0; i < n; ++i) {
        Matrix posterior = information_of(i);
        for (Index k = 0; k < 3; ++k) posterior(k, k) += prior_precision[k];
        const Vector pull =
            vector_of(3, [&](Index k) { return prior_precision[k] * (mean[k] - loadings(k, i)); });
        std::copy_n(matrix_times(find_basis(posterior, workers).inverse, pull).data(), 3,
                    &shifts(0, i));
    }
    return shifts;
}

Predictor Errors::predictor(Workers& workers) const {
    Adjustments adjustments{std::clamp(serial.value, -0.9, 0.9),
                            std::clamp(across.value, 0.0, 1.0),
                            1,
                            {},
                            flatten(shrinkage(workers))};
    for (int i = 0; i < panel_.size(); ++i) {
        const Matrix rows = regions_.rows(panel_, i);
        const Index last = rows.cols() - 1;
        adjustments.last_error.push_back(
            residuals(i, terms_in(beta_, i))[last] -
            dot_product(&rows(4, last), &adjustments.shrinkage[3 * static_cast<std::size_t>(i)],
                        3));
    }
    const Index size = fit_.covariance.size() == 0 ? 0 : fit_.beta.size();
    return {panel_,
            flatten(fit_.beta),
            flatten(copy_block(fit_.covariance, 0, 0, size, size)),
            flatten(fit_.membership),
            to_list(variance_),
            std::move(adjustments)};
}

}  // namespace hedonica::regional
