#include "hedonica/indices/hedonic.hpp"

#include <cmath>

#include "hedonica/base/groups.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::indices {

namespace {

/// A period with sales. Of the k + 1 columns, the first is the intercept and the last the response.
struct Moments {
    const Matrix* sums;  ///< ZᵀZ
    Matrix centred;      ///< ZᵀZ about the period's means
    Vector means;

    [[nodiscard]] double sales() const { return (*sums)(0, 0); }
    [[nodiscard]] Index columns() const { return means.size() - 1; }
};

Moments moments_of(const Matrix& sums) {
    Moments period{&sums, sums, sums.col(0) / sums(0, 0)};
    multiply_add(period.centred, -1, sums.col(0), period.means.transpose());
    return period;
}

/// The R for which R Rᵀ is the design's part of `gram` (`power` 1) or a generalised inverse of it
/// (`power` -1), with zeros for the response. Rank is judged after scaling by `squares`, each
/// column's sum of squares before centring.
Matrix truncated_root(const Matrix& gram, const Vector& squares, int power) {
    const std::vector<int> used = where(gram.rows() - 1, [&](int j) { return squares[j] > 0; });
    const Index k = std::ssize(used);
    Vector norms(k);
    for (Index j = 0; j < k; ++j) norms[j] = std::sqrt(squares[used[j]]);
    Matrix scaled = submatrix(gram, used);
    for (Index j = 0; j < k; ++j) scaled.col(j) = scaled.col(j).cwiseQuotient(norms) / norms[j];
    const auto [values, vectors] = symmetric_eigen(scaled);
    Matrix root = Matrix::Zero(gram.rows(), k);
    for (Index j = 0; j < k; ++j) {
        if (!(values[j] > 1e-12)) continue;
        const double singular_value = std::sqrt(values[j]);
        for (Index i = 0; i < k; ++i) {
            const double size = norms[i] * singular_value;
            root(used[i], j) = power > 0 ? vectors(i, j) * size : vectors(i, j) / size;
        }
    }
    return root;
}

Matrix generalised_inverse(const Matrix& gram, const Vector& squares) {
    const Matrix root = truncated_root(gram, squares, -1);
    return product(root, root.transpose());
}

/// The regression on several periods, with common slopes β and a dummy for each period.
struct Pooled {
    Matrix centred;
    Vector squares;
    Matrix inverse;                 ///< of the design's part of `centred`
    Vector to_residual;             ///< (-β, 1)
    std::vector<double> variances;  ///< each period's σ², or NaN with no degrees of freedom
};

Pooled pool(const std::vector<Moments>& periods, const std::vector<int>& members) {
    constexpr double prior_freedom = 10;  // shrinks each period's σ² towards the pooled one
    const Index k = periods[0].columns();
    Pooled fit{Matrix::Zero(k + 1, k + 1), Vector::Zero(k + 1), {}, {}, {}};
    for (const int s : members) {
        fit.centred += periods[s].centred;
        fit.squares += periods[s].sums->diagonal();
    }
    fit.inverse = generalised_inverse(fit.centred, fit.squares);
    fit.to_residual = -product(fit.inverse, fit.centred.col(k));
    fit.to_residual[k] = 1;

    const Index count = std::ssize(members);
    Vector residual_squares(count);
    Vector freedom(count);
    for (Index m = 0; m < count; ++m) {
        const Moments& period = periods[members[m]];
        const Vector moments = product(period.centred, fit.to_residual);
        const double leverage = 1 + period.centred.cwiseProduct(fit.inverse).sum();
        residual_squares[m] = std::max(moments.dot(fit.to_residual), 0.0);
        freedom[m] = std::max(period.sales() - leverage, 0.0);
    }
    const double pooled =
        freedom.sum() > 0.5 ? residual_squares.sum() / freedom.sum() : not_a_number;
    for (Index m = 0; m < count; ++m) {
        fit.variances.push_back((residual_squares[m] + prior_freedom * pooled) /
                                (freedom[m] + prior_freedom));
    }
    return fit;
}

/// The change in the log level from the period `from` to another. The base period has none.
struct Link {
    int from = -1;
    double change = 0;
    std::vector<int> members;       ///< the periods whose sales it uses
    std::vector<Vector> gradients;  ///< of the change, in each member's scores
    std::vector<double> variances;  ///< each member's σ², or NaN if this link does not estimate it
};

/// The first window gives all its periods. Each later window gives only its last step.
Link rolling_link(const std::vector<Moments>& periods, int t, int window) {
    Link link{t - 1, 0, sequence(window), {}, {}};
    for (int& s : link.members) s += std::max(t + 1 - window, 0);
    const Pooled fit = pool(periods, link.members);
    const Vector step = periods[t].means - periods[t - 1].means;
    const Vector through_slopes = product(fit.inverse, step);
    link.change = step.dot(fit.to_residual);
    link.variances = fit.variances;
    if (t >= window) std::fill_n(link.variances.begin(), window - 1, not_a_number);
    for (const int s : link.members) {
        Vector& gradient = link.gradients.emplace_back(-through_slopes);
        gradient[0] += periods[s].means.dot(through_slopes);
        if (s == t || s == t - 1) gradient[0] += (s == t ? 1 : -1) / periods[s].sales();
    }
    return link;
}

/// Each of two periods' regressions prices the same mean sale.
Link imputation_link(const std::vector<Moments>& periods, int from, int to, Method method) {
    // With this small weight on the pooled regression, a characteristic that one period cannot
    // price takes its pooled price.
    constexpr double pooled_weight = 1e-7;
    const double later = method == Method::fisher ? 0.5 : method == Method::paasche ? 1 : 0;
    const Vector basket = (1 - later) * periods[from].means + later * periods[to].means;
    Link link{from, 0, {from, to}, {}, {}};
    const Pooled fit = pool(periods, link.members);
    link.variances = fit.variances;
    for (const int s : link.members) {
        const Matrix gram = *periods[s].sums + pooled_weight * fit.centred;
        Vector gradient = product(generalised_inverse(gram, fit.squares), basket);
        if (s == from) gradient *= -1;
        link.change += gradient.dot(gram.col(gram.cols() - 1));
        link.gradients.push_back(std::move(gradient));
    }
    return link;
}

/// The covariance of the levels that the links add up to. A period's σ² comes from the first link
/// that estimates it.
///
/// An imputation gradient g is huge in any direction that its period cannot price, where XᵀX is
/// zero but for rounding. With `truncate`, gᵀ XᵀX g is taken through a root of XᵀX that drops those
/// directions, as their rounding errors would swamp it.
Matrix chain_covariance(const std::vector<Moments>& periods, const std::vector<Link>& links,
                        bool truncate, Workers& workers) {
    const Index n = std::ssize(periods);
    Matrix covariance = Matrix::Zero(n, n);
    for (int s = 0; s < n; ++s) {
        workers.checkpoint();
        Matrix gradients = Matrix::Zero(periods[s].columns() + 1, n);  // of each level
        double variance = not_a_number;
        for (Index t = 0; t < n; ++t) {
            const Link& link = links[t];
            if (link.from < 0) continue;
            gradients.col(t) = gradients.col(link.from);
            const auto m = std::ranges::find(link.members, s) - link.members.begin();
            if (m == std::ssize(link.members)) continue;
            gradients.col(t) += link.gradients[m];
            if (std::isnan(variance)) variance = link.variances[m];
        }
        if (std::isnan(variance)) variance = unknown_variance;
        const Matrix& sums = *periods[s].sums;
        if (truncate) {
            const Matrix half =
                product(gradients.transpose(), truncated_root(sums, sums.diagonal(), 1));
            multiply_add(covariance, variance, half, half.transpose());
        } else {
            multiply_add(covariance, variance, gradients.transpose(), product(sums, gradients));
        }
    }
    return covariance;
}

}  // namespace

Levels hedonic_levels(std::span<const Matrix> sums, const Options& options, Workers& workers) {
    std::vector<int> sales;
    std::vector<Moments> periods;
    for (const Matrix& period : sums) {
        sales.push_back(static_cast<int>(period(0, 0)));
        if (sales.back() > 0) periods.push_back(moments_of(period));
    }
    const std::vector<int> present = where(std::ssize(sums), [&](int t) { return sales[t] > 0; });
    const int n = static_cast<int>(present.size());
    Levels levels = Levels::unknown(std::move(sales));

    const bool rolling = options.method == Method::rolling;
    const bool chained = rolling || options.fixed_base < 0;
    const int base =
        chained
            ? 0
            : static_cast<int>(std::ranges::find(present, options.fixed_base) - present.begin());
    if (base == n || (rolling && n < options.window)) return levels;

    std::vector<Link> links(n);
    workers.each(n, [&](Index at) {
        const int t = static_cast<int>(at);
        if (t == base) return;
        links[t] = rolling ? rolling_link(periods, t, options.window)
                           : imputation_link(periods, chained ? t - 1 : base, t, options.method);
    });
    levels.log[present[base]] = 0;
    for (int t = 0; t < n; ++t) {
        if (t != base)
            levels.log[present[t]] = levels.log[present[links[t].from]] + links[t].change;
    }
    levels.covariance =
        embed(chain_covariance(periods, links, !rolling, workers), present, std::ssize(sums));
    return levels;
}

}  // namespace hedonica::indices
