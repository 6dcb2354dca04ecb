#include "hedonica/regional/errors.hpp"

#include "hedonica/base/groups.hpp"
#include "hedonica/linalg/aliasing.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::regional {

Errors::Errors(const Panel& panel, const Regions& regions, const Corrected& fit)
    : panel_(panel),
      regions_(regions),
      fit_(fit),
      beta_(product(Matrix(fit.beta), fit.membership)),
      variance_(regions.size()) {
    // By period: the regions, and the sums of their standard residuals, squares and lagged
    // products.
    Eigen::ArrayX4d sums = Eigen::ArrayX4d::Zero(panel.periods(), 4);
    double steps = 0;
    for (int i = 0; i < panel.size(); ++i) {
        const Region& own = regions.each[i];
        Eigen::ArrayXd z = residuals(i, beta_.col(i));
        const double freedom = own.count - (own.factor_inverse.diagonal().array() > 0).count();
        variance_[i] = std::max(z.square().sum() / freedom, regions.variance_floor);
        z -= z.mean();
        z /= std::sqrt(std::max(z.square().mean(), regions.variance_floor));
        const Index n = z.size();
        auto rows = sums.middleRows(panel.first[i] + 2, n);
        rows.col(0) += 1;
        rows.col(1) += z;
        rows.col(2) += z.square();
        rows.col(3).tail(n - 1) += z.head(n - 1) * z.tail(n - 1);
        steps += static_cast<double>(n - 1);
    }
    const double products = (sums.col(1).square() - sums.col(2)).sum();
    const double pairs = std::max(1.0, (sums.col(0) * (sums.col(0) - 1)).sum());
    across = {products / pairs, products / std::sqrt(2 * pairs)};
    const double lagged = sums.col(3).sum();
    const Eigen::ArrayXd about = (sums.col(3) - lagged / steps * sums.col(0)).tail(sums.rows() - 3);
    serial = {lagged / steps, lagged / std::sqrt(about.square().sum() + 1e-300)};
}

Vector Errors::residuals(int region, const Terms& beta) const {
    Row weights;
    weights << -beta, -regions_.each[region].loadings(beta), 1;
    return regions_.rows(panel_, region).transpose().lazyProduct(weights);
}

Matrix Errors::added_covariance(Workers& workers) const {
    const Index size = fit_.beta.size();
    const Index periods = panel_.periods() - 2;
    Matrix scores = Matrix::Zero(periods, size);
    Matrix information = Matrix::Zero(size, size);
    for (int i = 0; i < panel_.size(); ++i) {
        const Region& own = regions_.each[i];
        const auto rows = regions_.rows(panel_, i);
        const Eigen::Matrix<double, 4, 3> along = own.gram.block<4, 3>(0, 4) * own.factor_inverse;
        const Matrix x = (rows.topRows<4>() - along.lazyProduct(rows.middleRows<3>(4))).transpose();
        for (Index s = 0; s < fit_.beta.cols(); ++s) {
            const double weight = fit_.membership(s, i) / variance_[i];
            const Vector error = residuals(i, fit_.beta.col(s));
            scores.block(panel_.first[i], 4 * s, x.rows(), 4) += weight * error.asDiagonal() * x;
            information.block<4, 4>(4 * s, 4 * s) += weight * own.within;
        }
    }
    const std::vector<int> used =
        where(size, [&](int k) { return std::ranges::count(regions_.terms, k % 4) > 0; });
    const auto inverted = invert_positive(submatrix(information, used));
    if (!inverted || fit_.covariance.size() == 0) return Matrix::Zero(size, size);
    workers.checkpoint();
    // In units in which independent errors would give the identity.
    const Matrix root = cholesky(inverted->inverse);
    Matrix standard = product(Matrix(scores(Eigen::all, used)), root);
    standard.rowwise() -= standard.colwise().mean();
    Matrix spread = product(standard.transpose(), standard);
    // The regressors move slowly, so the scores persist as the errors do. A kernel estimate would
    // miss much of that, since the fit takes up the errors' slow swings.
    const auto count = static_cast<double>(periods);
    const double persistence = serial.z > 1.645 ? std::min(serial.value + 4 / count, 0.8) : 0;
    spread *= (1 + persistence) / (1 - persistence);
    // A shock to all regions is partly taken up by the terms and factors that they share.
    spread *= count / (count - static_cast<double>(regions_.terms.size()) - 3);
    const auto [values, vectors] = symmetric_eigen(spread);
    const Matrix half =
        product(root, vectors) * (values.array() - 1).max(0.0).sqrt().matrix().asDiagonal();
    return embed(product(half, half.transpose()), used, size);
}

Matrix Errors::loading_sds(const Matrix& covariance, double persistence) const {
    Matrix sds(3, panel_.size());
    for (int i = 0; i < panel_.size(); ++i) {
        const Region& own = regions_.each[i];
        const auto rows = regions_.rows(panel_, i);
        Eigen::Matrix3d meat = own.gram.block<3, 3>(4, 4);
        Factors earlier = Factors::Zero();
        for (Index t = 0; t < rows.cols(); ++t) {
            const Factors w = rows.col(t).segment<3>(4);
            meat += w * earlier.transpose() + earlier * w.transpose();
            earlier = persistence * (earlier + w);
        }
        Square doubt = Square::Zero();  // of the region's own coefficients
        for (Index s = 0; s < fit_.beta.cols(); ++s) {
            const Terms off = fit_.beta.col(s) - beta_.col(i);
            doubt += fit_.membership(s, i) * off * off.transpose();
            if (covariance.size() > 0)
                doubt += fit_.membership(s, i) * covariance.block<4, 4>(4 * s, 4 * s);
        }
        meat =
            variance_[i] * meat + own.gram.block<3, 4>(4, 0) * doubt * own.gram.block<4, 3>(0, 4);
        sds.col(i) = (own.factor_inverse * meat * own.factor_inverse).diagonal().cwiseSqrt();
    }
    return sds;
}

/// Empirical Bayes: the loadings are normal about one mean, with variances by the method of
/// moments.
Matrix Errors::shrinkage(Workers& workers) const {
    const Index n = regions_.size();
    Matrix loadings(3, n);
    Matrix precisions = Matrix::Zero(3, n);
    Eigen::Matrix3d total = Eigen::Matrix3d::Zero();
    Factors sum = Factors::Zero();
    const auto information = [&](Index i) -> Eigen::Matrix3d {
        return regions_.each[i].gram.block<3, 3>(4, 4) / variance_[i];
    };
    for (Index i = 0; i < n; ++i) {
        const Region& own = regions_.each[i];
        loadings.block<3, 1>(0, i) = own.loadings(beta_.col(i));
        const Eigen::Array3d noise = variance_[i] * own.factor_inverse.diagonal();
        precisions.col(i) = (noise > 0).select(noise.inverse(), 0);
        total += information(i);
        sum += information(i) * loadings.col(i);
    }
    const Matrix off = loadings.colwise() - Factors(find_basis(total, workers).inverse * sum);
    const Eigen::Array3d weight = precisions.rowwise().sum().array() + 1e-100;
    const Eigen::Array3d excess =
        (off.cwiseAbs2().cwiseProduct(precisions).rowwise().sum().array() - static_cast<double>(n));
    const Factors prior = weight / excess.max(1e-3);  // its precision
    Matrix found(3, n);
    for (Index i = 0; i < n; ++i) {
        Matrix posterior = information(i);
        posterior.diagonal() += prior;
        found.col(i) = -find_basis(posterior, workers).inverse * prior.cwiseProduct(off.col(i));
    }
    return found;
}

Predictor Errors::predictor(Workers& workers) const {
    Outlook outlook{std::clamp(serial.value, -0.9, 0.9),
                    std::clamp(across.value, 0.0, 1.0),
                    1,
                    {},
                    flatten(shrinkage(workers))};
    for (int i = 0; i < panel_.size(); ++i) {
        const Vector own = residuals(i, beta_.col(i));
        const Factors last = regions_.rows(panel_, i).rightCols<1>().segment<3>(4);
        outlook.last_error.push_back(
            own[own.size() - 1] -
            last.dot(Factors(&outlook.shrinkage[3 * static_cast<std::size_t>(i)])));
    }
    const Index size = fit_.covariance.size() == 0 ? 0 : fit_.beta.size();
    return {panel_,
            flatten(fit_.beta),
            flatten(fit_.covariance.topLeftCorner(size, size)),
            flatten(fit_.membership),
            to_list(variance_),
            std::move(outlook)};
}

}  // namespace hedonica::regional
