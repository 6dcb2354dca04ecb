#include "hedonica/gibbs/population.hpp"

#include "hedonica/linalg/dense.hpp"

namespace hedonica::gibbs {

namespace {

/// The stock of houses sold changes slowly, so a few spans of time describe it.
constexpr int most_eras = 16;
/// Each draw costs their cube.
constexpr int most_dummies = 1000;
/// With fewer levels, a category is cheaper among the dense columns.
constexpr int least_tail = 60;

/// With the tail integrated out, WᵀW + I = L Lᵀ and H = L⁻¹WᵀZ, the rest of B has mean L⁻ᵀH and Σ
/// is IW(freedom, squares).
struct Conjugate {
    Vector shrink;  ///< 1 / (1 + the count), by level of the tail
    Matrix means;   ///< of the dense columns in each such level, shrunk
    Matrix l;
    Matrix h;
    Matrix squares;
    double freedom;

    Conjugate(const CrossProducts& sums, Index dummies)
        : shrink((sums.diagonal.array() + 1).inverse()),
          means(sums.upper.rightCols(shrink.size()) * shrink.asDiagonal()) {
        Matrix all = sums.dense_part();
        const Index p = all.rows() - dummies;
        freedom = all(0, 0) + static_cast<double>(p) + 2;
        multiply_add(all, -1, means, sums.upper.rightCols(shrink.size()).transpose());
        l = cholesky(all.topLeftCorner(dummies, dummies) + Matrix::Identity(dummies, dummies));
        h = solve_lower(l, all.topRightCorner(dummies, p));
        squares =
            all.bottomRightCorner(p, p) + Matrix::Identity(p, p) / 4 - product(h.transpose(), h);
    }

    /// B, from rows of N(0, Σ) noise, one for each column; zeros give its mean.
    [[nodiscard]] Matrix slopes(Matrix noise) const {
        const auto [q, p] = std::pair(h.rows(), h.cols());
        noise.topRows(q) = solve_lower_transposed(l, h + noise.topRows(q));
        noise.middleRows(q, p) = -Matrix::Identity(p, p);
        auto tail = noise.bottomRows(shrink.size());
        for (Index j = 0; j < p; ++j) tail.col(j).array() *= shrink.array().sqrt();
        multiply_add(tail, -1, means.transpose(), noise.topRows(q + p));
        noise.middleRows(q, p).setZero();
        return noise;
    }
};

std::vector<Context> find_contexts(const IncompleteSales& data) {
    const Recipe& recipe = data.sales.recipe;
    const Dependents imputed(recipe, data.covariates, data.latent());
    std::vector<Context> contexts;
    for (int f = 0; f < std::ssize(recipe.factors); ++f) {
        if (recipe.factors[f].column < 0 && std::ranges::count(imputed.factors, f) == 0)
            contexts.push_back({f, 0, 1, 0, recipe.factors[f].shares});
    }
    if (recipe.periods > 1) {
        const int length = static_cast<int>(recipe.period);
        const int eras = std::min(most_eras, recipe.periods);
        contexts.push_back({-1, recipe.first_period * length, recipe.periods * length, 0,
                            std::vector<double>(eras, 1.0 / eras)});
    }
    return contexts;
}

}  // namespace

void lay_population(IncompleteSales& data) {
    Population& population = data.population;
    population.contexts = find_contexts(data);
    std::vector<std::pair<int, int*>> categories;  // the levels, and the position to set
    for (Covariate& own : data.covariates) {
        if (own.discrete) categories.emplace_back(own.levels.size(), &own.position);
    }
    for (Context& own : population.contexts)
        categories.emplace_back(own.shares.size(), &own.position);
    std::ranges::stable_sort(categories, {}, &std::pair<int, int*>::first);
    int* tail = nullptr;
    if (!categories.empty() && categories.back().first >= least_tail) {
        std::tie(population.tail, tail) = categories.back();
        categories.pop_back();
    }
    for (const auto& [levels, position] : categories) {
        const int end = population.dummies + levels;
        *position = end <= most_dummies ? std::exchange(population.dummies, end) : -1;
    }
    for (Covariate& own : data.covariates) {
        if (!own.discrete) own.position = population.dummies + population.numbers++;
    }
    if (tail != nullptr) *tail = population.dense();
    std::erase_if(population.contexts, [](const Context& own) { return own.position < 0; });
}

Slots population_rows(const IncompleteSales& data, const Rows& rows, Index begin, Index count) {
    const auto& contexts = data.population.contexts;
    const Index slots = 1 + std::ssize(data.covariates) + std::ssize(contexts);
    Slots found{Eigen::MatrixXi::Zero(count, slots), Matrix::Ones(count, slots),
                std::vector<bool>(slots, true)};
    Index slot = 1;
    for (const Covariate& own : data.covariates) {
        const Index c = slot - 1;
        found.steady[slot] = !own.discrete || own.position < 0;
        for (Index i = 0; i < count; ++i) {
            if (own.position >= 0)
                found.column(i, slot) =
                    own.position + (own.discrete ? rows.levels[c][begin + i] : 0);
            if (found.steady[slot])
                found.value(i, slot) = own.discrete ? 0 : own.to_z(rows.numbers[c][begin + i]);
        }
        ++slot;
    }
    for (const Context& own : contexts) {
        found.steady[slot] = false;
        for (Index i = 0; i < count; ++i) {
            const int column = own.column(rows.frame, begin + i);
            found.column(i, slot) = std::max(column, 0);
            found.value(i, slot) = column < 0 ? 0 : 1;
        }
        ++slot;
    }
    return found;
}

PopulationDraw::PopulationDraw(const Population& sizes)
    : dummies(sizes.dummies),
      slopes(Matrix::Zero(sizes.size(), sizes.numbers)),
      precision(Matrix::Identity(sizes.numbers, sizes.numbers)),
      log_shares(Vector::Zero(sizes.size())) {}

void PopulationDraw::draw(const CrossProducts& sums, Random& random) {
    const Index size = slopes.rows();
    const Index p = slopes.cols();
    for (Index j = 1; j < size; ++j) {
        if (j < dummies || j >= dummies + p)
            log_shares[j] = std::log(random.gamma(1 + sums.square(j)));
    }
    if (p == 0) return;
    const Conjugate posterior(sums, dummies);
    Matrix bartlett = Matrix::Zero(p, p);
    for (Index j = 0; j < p; ++j) {
        bartlett(j, j) =
            std::sqrt(2 * random.gamma((posterior.freedom - static_cast<double>(j)) / 2));
        bartlett.col(j).tail(p - j - 1) = standard_normals(p - j - 1, random);
    }
    const Matrix root = cholesky(posterior.squares);
    const Matrix half = solve_lower_transposed(root, bartlett);
    precision = product(half, half.transpose());
    const Matrix noise = to_matrix(to_list(standard_normals(size * p, random)), size);
    slopes = posterior.slopes(product(noise, solve_lower(bartlett, root.transpose())));
}

Vector PopulationDraw::residual_times(const Vector& v) const {
    Vector found = -slopes * v;
    found.segment(dummies, v.size()) = v;
    return found;
}

void set_population_means(const CrossProducts& sums, Predictor& fitted) {
    Population& population = fitted.population;
    const double count = sums.upper(0, 0);
    for (Covariate& own : fitted.covariates) {
        for (int l = 0; l < own.levels.size() && own.position >= 0; ++l)
            own.shares[l] = (1 + sums.square(own.position + l)) / (count + own.levels.size());
    }
    if (population.numbers == 0) return;
    const Conjugate posterior(sums, population.dummies);
    population.slopes =
        flatten(posterior.slopes(Matrix::Zero(population.size(), population.numbers)));
    population.covariance = flatten(posterior.squares / (count + 1));
}

}  // namespace hedonica::gibbs
