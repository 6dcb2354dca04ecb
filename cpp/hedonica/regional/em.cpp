#include "hedonica/regional/em.hpp"

#include "hedonica/base/groups.hpp"
#include "hedonica/base/order.hpp"
#include "hedonica/linalg/matrix_ops.hpp"

namespace hedonica::regional {

Vector class_shares(const Matrix& membership) {
    const Vector sums = row_sums(membership);
    const auto regions = static_cast<double>(membership.cols());
    return vector_of(sums.size(), [&](Index s) { return std::max(sums[s] / regions, 1e-12); });
}

Mixture::Mixture(const Regions& regions, Matrix start, Vector start_shares)
    : beta(std::move(start)),
      shares(std::move(start_shares)),
      membership(shares.size(), regions.size()),
      loading_beta(class_terms, regions.size()),
      variance(regions.size()),
      regions_(&regions) {
    for (Index k = 0; k < membership.size(); ++k) membership(k) = shares[k % shares.size()];
    update_regions(true);
}

/// The paper updates β and α in turn, which is slow when x and w are correlated. This maximises (6)
/// over both at once: α is profiled out, which couples the classes.
void Mixture::update_coefficients() {
    const Index n = classes();
    std::vector<Square> blocks(n * n, Square::Zero());  // of the system, by pair of classes
    Vector right = Vector::Zero(class_terms * n);
    std::array<double, class_terms> scale{};
    for (Index i = 0; i < regions_->size(); ++i) {
        const Region& region = regions_->each[i];
        for (Index k = 0; k < class_terms; ++k) scale[k] += region.total(k, k) / variance[i];
        for (Index s = 0; s < n; ++s) {
            if (membership(s, i) == 0) continue;
            const double weight = membership(s, i) / variance[i];
            for (Index k = 0; k < class_terms; ++k) right[4 * s + k] += weight * region.cross[k];
            blocks[s * n + s] += weight * region.total;
            for (Index r = 0; r <= s; ++r)
                blocks[s * n + r] += -weight * membership(r, i) * region.explained;
        }
    }
    // A slight ridge towards the present coefficients keeps those of an empty class in place.
    std::array<double, class_terms> ridge{1e100, 1e100, 1e100, 1e100};
    for (const int k : regions_->terms) ridge[k] = 1e-11 * scale[k];
    Matrix system(right.size(), right.size());
    for (Index j = 0; j < right.size(); ++j) {
        for (Index k = 0; k < right.size(); ++k)
            system(k, j) = blocks[k / 4 * n + j / 4](k % 4, j % 4);
        system(j, j) += ridge[j % 4];
        right[j] += ridge[j % 4] * beta(j);
    }
    if (const auto solution = solve_positive(system, right))
        std::copy_n(solution->data(), beta.size(), beta.data());
    shares = class_shares(membership);
}

double Mixture::set_memberships(Index i, const ByClass& squares, const ByClass& log_shares) {
    double* const odds = &membership(0, i);
    const double half_precision = 1 / (2 * variance[i]);
    double most = -infinity;
    for (Index s = 0; s < classes(); ++s) {
        odds[s] = log_shares[s] - squares[s] * half_precision;
        most = std::max(most, odds[s]);
    }
    double total = 0;
    for (Index s = 0; s < classes(); ++s) {
        // exp(-40) is lost in rounding beside 1.
        odds[s] = odds[s] == most ? 1 : odds[s] < most - 40 ? 0 : std::exp(odds[s] - most);
        total += odds[s];
    }
    for (Index s = 0; s < classes(); ++s) odds[s] /= total;
    return most + std::log(total) + normal_log_likelihood(regions_->each[i].count, 0, variance[i]);
}

/// A region's loadings are fitted to its present class, which makes it hard to leave that class. So
/// it may also jump to the loadings and variance of another class, where that raises its
/// likelihood.
void Mixture::update_regions(bool may_jump) {
    ByClass log_shares{};
    for (Index s = 0; s < classes(); ++s) log_shares[s] = std::log(shares[s]);
    ByClass least{};
    ByClass squares{};
    double total = 0;
    for (Index i = 0; i < regions_->size(); ++i) {
        const Region& region = regions_->each[i];
        const auto floored = [&](double sum) {
            return std::max(sum / region.count, regions_->variance_floor);
        };
        const auto fit_loadings_to = [&](const Terms& at) {
            set_terms(loading_beta, i, at);
            for (Index s = 0; s < classes(); ++s) {
                const Terms off = terms_in(beta, s) - at;
                squares[s] = least[s] + off.dot(Terms(region.explained * off));
            }
        };
        Terms mean = Terms::Zero();
        for (Index s = 0; s < classes(); ++s) {
            least[s] = region.least_squares(terms_in(beta, s));
            mean += membership(s, i) * terms_in(beta, s);
        }
        fit_loadings_to(mean);
        double expected = 0;
        for (Index s = 0; s < classes(); ++s) expected += membership(s, i) * squares[s];
        variance[i] = floored(expected);
        double likelihood = set_memberships(i, squares, log_shares);
        for (Index s = 0; may_jump && s < classes(); ++s) {
            if (!(log_shares[s] + normal_log_likelihood(region.count, least[s], floored(least[s])) >
                  likelihood))
                continue;
            fit_loadings_to(terms_in(beta, s));
            variance[i] = floored(least[s]);
            likelihood = set_memberships(i, squares, log_shares);
        }
        total += likelihood;
    }
    trace.push_back(total);
}

void Mixture::iterate(double tolerance, int steps, Workers& workers) {
    bool stalled = false;
    converged = false;
    for (int step = 0; step < steps && !converged; ++step) {
        workers.checkpoint();
        const double before = log_likelihood();
        const bool may_jump = stalled || step % 4 == 0;
        update_coefficients();
        update_regions(may_jump);
        stalled = log_likelihood() - before < std::max(tolerance, 1e-14 * std::abs(before));
        converged = stalled && may_jump;
    }
}

void Mixture::sort_classes() {
    const std::vector<int> order =
        ascending_order(to_list(vector_of(classes(), [&](Index s) { return -beta(0, s); })));
    beta = copy_columns(beta, order);
    shares = to_vector(take(to_list(shares), order));
    membership = copy_transposed(copy_columns(copy_transposed(membership), order));
}

}  // namespace hedonica::regional
