#include "hedonica/gmrf/leave_one_out.hpp"

#include "hedonica/linalg/dense.hpp"

namespace hedonica::gmrf {

namespace {

/// Below this share of its own precision, a sale is all that determines some coefficient.
constexpr double least_precision = 1e-7;

/// One parcel's sales, with r = y - Aẑ and K = A H⁻¹ Aᵀ. With weights w, its effect is ω wᵀr, and
/// Λ = diag(w) - ω w wᵀ is the precision of their errors with that effect included.
struct Own {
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

/// Leaving the sales G out of a hybrid parcel that sold twice makes it one that sold once, with no
/// effect. Its precision changes by Δ, which takes r and K to (I + KΔ)⁻¹ r and (I + KΔ)⁻¹ K.
LeftOut leave_one_of_two(const Own& own, const std::vector<int>& group) {
    const Index n = own.r.size();
    Matrix change = own.omega * outer(own.w);
    for (const int g : group) change(g, g) -= own.w[g];
    const Matrix gain = inverse(Matrix::Identity(n, n) + product(own.k, change));
    Matrix variance = product(gain, own.k);
    for (Index i = 0; i < n; ++i) variance(i, i) += 1 / own.w[i];
    return {Vector(gain * own.r)(group), variance(group, group)};
}

/// The position among a parcel's sales of the last before one of them, or -1.
int previous_sale(const std::vector<int>& days, std::span<const int> sales, int i) {
    int last = -1;
    for (int j = 0; j < std::ssize(sales) && !days.empty(); ++j) {
        if (days[sales[j]] < days[sales[i]] && (last < 0 || days[sales[j]] > days[sales[last]]))
            last = j;
    }
    return last;
}

/// Otherwise, with P = Λ - Λ K Λ, the residuals are P_GG⁻¹ (Λ r)_G and their variance is P_GG⁻¹.
void leave_out_repeats(const Own& own, const Sales& all, bool hybrid_pair, Residuals& out) {
    const auto& [sales, r, w, k, omega] = own;
    const std::vector<int>& original = all.original;
    Matrix lambda = -omega * outer(w);
    for (Index i = 0; i < w.size(); ++i) lambda(i, i) += w[i];
    const Matrix kept = product(lambda, product(k, lambda));
    const Matrix p = lambda - kept;
    const Vector weighted = w.array() * (r.array() - omega * w.dot(r));
    for (int i = 0; i < r.size(); ++i) {
        out.within[sales[i]] = weighted[i] / w[i];
        out.within_variance[sales[i]] = kept(i, i) / (w[i] * w[i]) + omega;
        if (const int j = previous_sale(all.frame.days, sales, i); j >= 0 && !hybrid_pair) {
            out.previous[sales[i]] = sales[j];
            out.previous_share[sales[i]] = -p(i, j) / p(i, i);
        }
        if (original[sales[i]] != sales[i]) continue;
        std::vector<int> group = sequence(r.size());
        std::erase_if(group, [&](int j) { return original[own.sales[j]] != own.sales[i]; });
        LeftOut left;
        auto& [residual, variance] = left;
        if (hybrid_pair) {
            left = leave_one_of_two(own, group);
        } else {
            variance = inverse(p(group, group));
            residual = variance * weighted(group);
        }
        for (int g = 0; g < residual.size(); ++g) {
            const bool known =
                variance(g, g) > 0 && variance(g, g) * w[group[g]] < 1 / least_precision;
            out.left_out[sales[group[g]]] = known ? residual[g] : not_a_number;
            out.left_out_variance[sales[group[g]]] = known ? variance(g, g) : not_a_number;
        }
    }
}

/// The same for a parcel that sold once, in scalars.
void leave_out_single(const Own& own, Residuals& out) {
    const int sale = own.sales[0];
    const double kept = 1 - own.omega * own.w[0];
    const double free = 1 - own.w[0] * kept * own.k(0, 0);
    out.left_out[sale] = free > least_precision ? own.r[0] / free : not_a_number;
    out.left_out_variance[sale] =
        free > least_precision ? 1 / (own.w[0] * kept * free) : not_a_number;
    out.within[sale] = kept * own.r[0];
    out.within_variance[sale] = kept * kept * own.k(0, 0) + own.omega;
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
    Residuals out{by_sale,
                  by_sale,
                  by_sale,
                  by_sale,
                  std::vector<int>(sales.size(), -1),
                  Vector::Zero(sales.size()),
                  by_parcel,
                  by_parcel,
                  by_parcel,
                  by_parcel,
                  by_parcel,
                  by_parcel};
    workers.ranges(sales.parcels.size(), 1024, [&](Index begin, Index end) {
        Own own;
        for (int parcel = static_cast<int>(begin); parcel < end; ++parcel) {
            own.sales = sales.parcels[parcel];
            const Index n = std::ssize(own.sales);
            own.r = residual.segment(own.sales[0], n);
            own.w = regression.weights.segment(own.sales[0], n);
            own.k.resize(n, n);
            double spread = 0;  // wᵀ K w
            for (Index i = 0; i < n; ++i) {
                const SparseRows::Row row = regression.design.row(own.sales[i]);
                own.k(i, i) = quadratic(engine.pattern(), z, row);
                for (Index j = 0; j < i; ++j) {
                    own.k(i, j) = own.k(j, i) =
                        bilinear(engine.pattern(), z, row, regression.design.row(own.sales[j]));
                    spread += 2 * own.w[i] * own.w[j] * own.k(i, j);
                }
                spread += own.w[i] * own.w[i] * own.k(i, i);
            }
            own.omega = shrinkage(regression, parcel, gamma);
            out.parcel_effect[parcel] = own.omega * own.w.dot(own.r);
            out.parcel_weight[parcel] = own.omega * own.w.sum();
            out.parcel_variance[parcel] = own.omega;
            out.parcel_total_variance[parcel] = own.omega * (1 + own.omega * spread);
            const double total = own.w.sum();
            const double leverage = std::clamp((1 - own.omega * total) * spread / total, 0.0, 0.99);
            out.parcel_shift[parcel] = leverage / (1 - leverage) * own.w.dot(own.r) / total;
            out.parcel_shift_variance[parcel] =
                leverage / (1 - leverage) * spread / (total * total);
            if (n == 1) {
                leave_out_single(own, out);
            } else {
                leave_out_repeats(own, sales,
                                  regression.is_fixed(parcel) && sales.distinct_sales(parcel) == 2,
                                  out);
            }
        }
    });
    return out;
}

}  // namespace hedonica::gmrf
