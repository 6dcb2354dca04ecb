#include "hedonica/gmrf/leave_one_out.hpp"

#include "hedonica/linalg/dense.hpp"

namespace hedonica::gmrf {

namespace {

/// If one minus a sale's leverage is below this, the sale alone determines some coefficient.
constexpr double min_precision = 1e-7;

/// One parcel's sales, with r = y - Aẑ and K = A H⁻¹ Aᵀ. With weights w, its effect is ω wᵀr, and
/// Λ = diag(w) - ω w wᵀ is the precision of their errors with that effect included.
struct ParcelSystem {
    std::span<const int> sales;
    Vector r;
    Vector w;
    Matrix k;
    double omega = 0;
};

double shrinkage(const Regression& regression, int parcel, double gamma) {
    double total = 0;
    for (const int sale : regression.sales.parcels[parcel]) total += regression.weights[sale];
    return regression.is_fixed(parcel) ? 1 / total : gamma / (1 + gamma * total);
}

Matrix outer(const Vector& w) {
    return Matrix::NullaryExpr(w.size(), w.size(), [&](Index i, Index j) { return w[i] * w[j]; });
}

/// The residuals of some sales that are left out together, and their covariance.
using LeftOut = std::pair<Vector, Matrix>;

/// In the hybrid model, a parcel that sold twice loses its fixed effect when the sales G are left
/// out. Its precision changes by Δ, which takes r and K to (I + KΔ)⁻¹ r and (I + KΔ)⁻¹ K.
LeftOut leave_one_of_two(const ParcelSystem& system, const std::vector<int>& group) {
    const Index n = system.r.size();
    Matrix change = system.omega * outer(system.w);
    for (const int g : group) change(g, g) -= system.w[g];
    const Matrix gain = inverse(Matrix::Identity(n, n) + product(system.k, change));
    Matrix variance = product(gain, system.k);
    for (Index i = 0; i < n; ++i) variance(i, i) += 1 / system.w[i];
    return {Vector(gain * system.r)(group), variance(group, group)};
}

/// For a parcel with several sales. Except for a hybrid pair, with P = Λ - Λ K Λ, the residuals are
/// P_GG⁻¹ (Λ r)_G and their variance is P_GG⁻¹.
void leave_out_repeats(const ParcelSystem& system, const Sales& all, bool hybrid_pair,
                       Residuals& out) {
    const auto& [sales, r, w, k, omega] = system;
    const std::vector<int>& original = all.original;
    Matrix lambda = -omega * outer(w);
    for (Index i = 0; i < w.size(); ++i) lambda(i, i) += w[i];
    const Matrix retained = product(lambda, product(k, lambda));
    const Matrix p = lambda - retained;
    const Vector weighted = w.array() * (r.array() - omega * w.dot(r));
    for (int i = 0; i < r.size(); ++i) {
        out.in_sample[sales[i]] = weighted[i] / w[i];
        out.fitted_variance[sales[i]] = retained(i, i) / (w[i] * w[i]) + omega;
        if (original[sales[i]] != sales[i]) continue;
        std::vector<int> group = sequence(r.size());
        std::erase_if(group, [&](int j) { return original[system.sales[j]] != system.sales[i]; });
        LeftOut left;
        auto& [residual, variance] = left;
        if (hybrid_pair) {
            left = leave_one_of_two(system, group);
        } else {
            variance = inverse(p(group, group));
            residual = variance * weighted(group);
        }
        for (int g = 0; g < residual.size(); ++g) {
            const bool known =
                variance(g, g) > 0 && variance(g, g) * w[group[g]] < 1 / min_precision;
            out.left_out[sales[group[g]]] = known ? residual[g] : not_a_number;
            out.left_out_variance[sales[group[g]]] = known ? variance(g, g) : not_a_number;
        }
    }
}

/// The same for a parcel that sold once, in scalars.
void leave_out_single(const ParcelSystem& system, Residuals& out) {
    const int sale = system.sales[0];
    const double retained = 1 - system.omega * system.w[0];
    const double one_minus_leverage = 1 - system.w[0] * retained * system.k(0, 0);
    out.left_out[sale] =
        one_minus_leverage > min_precision ? system.r[0] / one_minus_leverage : not_a_number;
    out.left_out_variance[sale] = one_minus_leverage > min_precision
                                      ? 1 / (system.w[0] * retained * one_minus_leverage)
                                      : not_a_number;
    out.in_sample[sale] = retained * system.r[0];
    out.fitted_variance[sale] = retained * retained * system.k(0, 0) + system.omega;
}

}  // namespace

Vector fitted_values(const Regression& regression, const Engine& engine, Workers& workers) {
    Vector fitted = regression.design.times(engine.mean(), workers);
    const double gamma = engine.parcel_ratio();
    for (int parcel = 0; parcel < regression.sales.parcels.size(); ++parcel) {
        double sum = 0;
        for (const int sale : regression.sales.parcels[parcel])
            sum += regression.weights[sale] * (regression.response[sale] - fitted[sale]);
        for (const int sale : regression.sales.parcels[parcel])
            fitted[sale] += shrinkage(regression, parcel, gamma) * sum;
    }
    return fitted;
}

Residuals leave_one_out(const Regression& regression, Engine& engine, Workers& workers) {
    const Sales& sales = regression.sales;
    const Vector residual = regression.response - regression.design.times(engine.mean(), workers);
    const Vector& z = engine.inverse();
    const double gamma = engine.parcel_ratio();
    const Vector by_sale(sales.size());
    const Vector by_parcel(sales.parcels.size());
    Residuals out{by_sale,   by_sale,   by_sale,   by_sale,   by_parcel,
                  by_parcel, by_parcel, by_parcel, by_parcel, by_parcel};
    workers.ranges(sales.parcels.size(), 1024, [&](Index begin, Index end) {
        ParcelSystem parcel_system;
        for (int parcel = static_cast<int>(begin); parcel < end; ++parcel) {
            parcel_system.sales = sales.parcels[parcel];
            const Index n = std::ssize(parcel_system.sales);
            parcel_system.r = residual.segment(parcel_system.sales[0], n);
            parcel_system.w = regression.weights.segment(parcel_system.sales[0], n);
            parcel_system.k.resize(n, n);
            double wkw = 0;  // wᵀ K w
            for (Index i = 0; i < n; ++i) {
                const SparseRows::Row row = regression.design.row(parcel_system.sales[i]);
                parcel_system.k(i, i) = quadratic(engine.pattern(), z, row);
                for (Index j = 0; j < i; ++j) {
                    parcel_system.k(i, j) = parcel_system.k(j, i) = bilinear(
                        engine.pattern(), z, row, regression.design.row(parcel_system.sales[j]));
                    wkw += 2 * parcel_system.w[i] * parcel_system.w[j] * parcel_system.k(i, j);
                }
                wkw += parcel_system.w[i] * parcel_system.w[i] * parcel_system.k(i, i);
            }
            parcel_system.omega = shrinkage(regression, parcel, gamma);
            out.parcel_effect[parcel] = parcel_system.omega * parcel_system.w.dot(parcel_system.r);
            out.parcel_weight[parcel] = parcel_system.omega * parcel_system.w.sum();
            out.parcel_variance[parcel] = parcel_system.omega;
            out.parcel_total_variance[parcel] =
                parcel_system.omega * (1 + parcel_system.omega * wkw);
            const double total = parcel_system.w.sum();
            const double leverage =
                std::clamp((1 - parcel_system.omega * total) * wkw / total, 0.0, 0.99);
            out.parcel_shift[parcel] =
                leverage / (1 - leverage) * parcel_system.w.dot(parcel_system.r) / total;
            out.parcel_shift_variance[parcel] = leverage / (1 - leverage) * wkw / (total * total);
            if (n == 1) {
                leave_out_single(parcel_system, out);
            } else {
                leave_out_repeats(parcel_system, sales,
                                  regression.is_fixed(parcel) && sales.distinct_sales(parcel) == 2,
                                  out);
            }
        }
    });
    return out;
}

}  // namespace hedonica::gmrf
