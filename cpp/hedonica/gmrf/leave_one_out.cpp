#include "hedonica/gmrf/leave_one_out.hpp"

#include "hedonica/linalg/dense.hpp"

namespace hedonica::gmrf {

namespace {

/// Below this share of its own precision, a sale is all that determines some coefficient.
constexpr double least_precision = 1e-7;

/// For one parcel's sales, with w their weights, r = y - Aẑ and K = A H⁻¹ Aᵀ:
///
///     Λ = diag(w) - ω w wᵀ  is the precision of their errors, the parcel effect included;
///     P = Λ - Λ K Λ         is their precision given every other sale.
///
/// The sales G, left out together, have residuals P_GG⁻¹ (Λ r)_G and variance P_GG⁻¹.
void leave_out_repeats(std::span<const int> members, const std::vector<int>& original,
                       const Vector& r, const Vector& w, const Matrix& k, double omega,
                       Residuals& out) {
    Matrix lambda = -omega * w * w.transpose();
    lambda.diagonal() += w;
    const Matrix p = lambda - product(lambda, product(k, lambda));
    const Vector pull = lambda * r;
    const Vector shared = k * w;
    std::vector<int> group;
    for (int i = 0; i < r.size(); ++i) {
        const int sale = members[i];
        out.within[sale] = r[i] - omega * w.dot(r);
        out.within_variance[sale] =
            k(i, i) - omega * (2 * shared[i] - omega * w.dot(shared)) + omega;
        if (original[sale] != sale) continue;
        group = sequence(r.size());
        std::erase_if(group, [&](int j) { return original[members[j]] != sale; });
        const Matrix variance = inverse(p(group, group));
        const Vector residual = variance * pull(group);
        for (int g = 0; g < residual.size(); ++g) {
            const bool known =
                variance(g, g) > 0 && variance(g, g) * w[group[g]] < 1 / least_precision;
            out.left_out[members[group[g]]] = known ? residual[g] : not_a_number;
            out.left_out_variance[members[group[g]]] = known ? variance(g, g) : not_a_number;
        }
    }
}

/// The same for a parcel that sold once, in scalars.
void leave_out_single(int sale, double r, double w, double k, double omega, Residuals& out) {
    const double kept = 1 - omega * w;
    const double free = 1 - w * kept * k;
    out.left_out[sale] = free > least_precision ? r / free : not_a_number;
    out.left_out_variance[sale] = free > least_precision ? 1 / (w * kept * free) : not_a_number;
    out.within[sale] = kept * r;
    out.within_variance[sale] = kept * kept * k + omega;
}

}  // namespace

Residuals leave_one_out(const Sales& sales, const SparseRows& design, const Vector& response,
                        const Vector& weights, Engine& engine, Workers& workers) {
    const Vector residual = response - design.times(engine.mean(), workers);
    const Vector& z = engine.inverse();
    const double gamma = engine.parcel_ratio();
    const Vector by_sale(sales.size());
    const Vector by_parcel(sales.parcels.size());
    Residuals out{by_sale, by_sale, by_sale, by_sale, by_parcel, by_parcel, by_parcel};
    workers.ranges(sales.parcels.size(), 1024, [&](Index begin, Index end) {
        for (Index parcel = begin; parcel < end; ++parcel) {
            const auto members = sales.parcels[parcel];
            const Index n = std::ssize(members);
            const auto r = residual.segment(members[0], n);
            const auto w = weights.segment(members[0], n);
            const double omega = gamma / (1 + gamma * w.sum());
            out.parcel_effect[parcel] = omega * w.dot(r);
            out.parcel_weight[parcel] = omega * w.sum();
            out.parcel_variance[parcel] = omega;
            const auto own_form = [&](Index i) {
                return quadratic(engine.pattern(), z, design.row(members[i]));
            };
            if (n == 1) {
                leave_out_single(members[0], r[0], w[0], own_form(0), omega, out);
                continue;
            }
            Matrix k(n, n);
            for (Index i = 0; i < n; ++i) {
                k(i, i) = own_form(i);
                for (Index j = 0; j < i; ++j) {
                    k(i, j) = k(j, i) = bilinear(engine.pattern(), z, design.row(members[i]),
                                                 design.row(members[j]));
                }
            }
            leave_out_repeats(members, sales.original, r, w, k, omega, out);
        }
    });
    return out;
}

}  // namespace hedonica::gmrf
