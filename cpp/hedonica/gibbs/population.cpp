#include "hedonica/gibbs/population.hpp"

#include "hedonica/linalg/dense.hpp"

namespace hedonica::gibbs {

namespace {

/// With WᵀW + I = L Lᵀ and H = L⁻¹WᵀZ, B has mean L⁻ᵀH and Σ is IW(freedom, squares).
struct Conjugate {
    Matrix l;
    Matrix h;
    Matrix squares;
    double freedom;

    Conjugate(const CrossProducts& sums, Index dummies) {
        const Matrix all = sums.dense_part();
        const Index p = all.rows() - dummies;
        l = cholesky(all.topLeftCorner(dummies, dummies) + Matrix::Identity(dummies, dummies));
        h = solve_lower(l, all.topRightCorner(dummies, p));
        squares =
            all.bottomRightCorner(p, p) + Matrix::Identity(p, p) / 4 - product(h.transpose(), h);
        freedom = all(0, 0) + static_cast<double>(p) + 2;
    }
};

}  // namespace

Slots population_rows(const std::vector<Covariate>& covariates, const Rows& rows, Index begin,
                      Index count) {
    const Index slots = 1 + std::ssize(covariates);
    Slots found{Eigen::MatrixXi::Zero(count, slots), Matrix::Ones(count, slots),
                std::vector<bool>(slots, true)};
    for (Index c = 0; c + 1 < slots; ++c) {
        const Covariate& own = covariates[c];
        found.steady[c + 1] = !own.discrete || own.position < 0;
        for (Index i = 0; i < count; ++i) {
            if (own.position >= 0)
                found.column(i, c + 1) =
                    own.position + (own.discrete ? rows.levels[c][begin + i] : 0);
            if (found.steady[c + 1])
                found.value(i, c + 1) = own.discrete ? 0 : own.to_z(rows.numbers[c][begin + i]);
        }
    }
    return found;
}

PopulationDraw::PopulationDraw(const Population& sizes)
    : slopes(Matrix::Zero(sizes.dummies, sizes.numbers)),
      precision(Matrix::Identity(sizes.numbers, sizes.numbers)),
      log_shares(Vector::Zero(sizes.dummies)) {}

void PopulationDraw::draw(const CrossProducts& sums, Random& random) {
    const Index q = slopes.rows();
    const Index p = slopes.cols();
    for (Index j = 1; j < q; ++j) log_shares[j] = std::log(random.gamma(1 + sums.upper(j, j)));
    if (p == 0) return;
    const Conjugate posterior(sums, q);
    Matrix bartlett = Matrix::Zero(p, p);
    for (Index j = 0; j < p; ++j) {
        bartlett(j, j) =
            std::sqrt(2 * random.gamma((posterior.freedom - static_cast<double>(j)) / 2));
        bartlett.col(j).tail(p - j - 1) = standard_normals(p - j - 1, random);
    }
    const Matrix root = cholesky(posterior.squares);
    const Matrix half = solve_lower_transposed(root, bartlett);
    precision = product(half, half.transpose());
    const Matrix noise = to_matrix(to_list(standard_normals(q * p, random)), q);
    slopes = solve_lower_transposed(
        posterior.l, posterior.h + product(noise, solve_lower(bartlett, root.transpose())));
}

Vector PopulationDraw::residual_times(const Vector& v) const {
    Vector found(slopes.rows() + v.size());
    found.head(slopes.rows()) = -slopes * v;
    found.tail(v.size()) = v;
    return found;
}

void publish_population(const CrossProducts& sums, Predictor& fitted) {
    Population& population = fitted.population;
    const double count = sums.upper(0, 0);
    for (Covariate& own : fitted.covariates) {
        for (int l = 0; l < own.levels.size() && own.position >= 0; ++l)
            own.shares[l] =
                (1 + sums.upper(own.position + l, own.position + l)) / (count + own.levels.size());
    }
    if (population.numbers == 0) return;
    const Conjugate posterior(sums, population.dummies);
    population.slopes = flatten(solve_lower_transposed(posterior.l, posterior.h));
    population.covariance = flatten(posterior.squares / (count + 1));
}

}  // namespace hedonica::gibbs
