#include "hedonica/gibbs/population.hpp"

#include "hedonica/base/order.hpp"
#include "hedonica/linalg/dense.hpp"
#include "hedonica/linalg/matrix_ops.hpp"

namespace hedonica::gibbs {

namespace {

/// The stock of houses sold changes slowly, so a few spans of time describe it.
constexpr int most_eras = 16;
/// A draw's cost grows with the cube of their number.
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
        : shrink(vector_of(sums.diagonal.size(),
                           [&](Index k) { return 1 / (sums.diagonal[k] + 1); })) {
        const Matrix tail = copy_block(sums.upper, 0, sums.dense(), sums.dense(), shrink.size());
        means = scale_columns(tail, shrink);
        Matrix all = sums.dense_part();
        const Index p = all.rows() - dummies;
        freedom = all(0, 0) + static_cast<double>(p) + 2;
        multiply_add(all, -1, means, tail.transpose());
        for (Index j = 0; j < all.rows(); ++j) all(j, j) += j < dummies ? 1 : 0.25;  // the priors
        l = cholesky(copy_block(all, 0, 0, dummies, dummies));
        h = solve_lower(l, copy_block(all, 0, dummies, dummies, p));
        squares = copy_block(all, dummies, dummies, p, p);
        multiply_add(squares, -1, h.transpose(), h);
    }

    /// B, from rows of N(0, Σ) noise, one for each column; zeros give its mean.
    [[nodiscard]] Matrix slopes(const Matrix& noise) const {
        const auto [q, p] = std::pair(h.rows(), h.cols());
        Matrix head = copy_block(noise, 0, 0, q, p);
        add_block(head, 0, 0, 1, h);
        head = solve_lower_transposed(l, std::move(head));
        Matrix dense = Matrix::Zero(q + p, p);  // the dummies' slopes, over -I
        set_block(dense, 0, 0, head);
        Matrix tail = copy_block(noise, q + p, 0, shrink.size(), p);
        for (Index j = 0; j < p; ++j) {
            dense(q + j, j) = -1;
            for (Index k = 0; k < shrink.size(); ++k) tail(k, j) *= std::sqrt(shrink[k]);
        }
        multiply_add(tail, -1, means.transpose(), dense);
        Matrix all = Matrix::Zero(noise.rows(), p);
        set_block(all, 0, 0, head);
        set_block(all, q + p, 0, tail);
        return all;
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

void assign_population_columns(IncompleteSales& data) {
    Population& population = data.population;
    population.contexts = find_contexts(data);
    std::vector<double> sizes;  // of each category, in levels
    std::vector<int*> positions;
    for (Covariate& covariate : data.covariates) {
        if (!covariate.discrete) continue;
        sizes.push_back(covariate.levels.size());
        positions.push_back(&covariate.position);
    }
    for (Context& context : population.contexts) {
        sizes.push_back(static_cast<double>(context.shares.size()));
        positions.push_back(&context.position);
    }
    std::vector<int> order = ascending_order(sizes);
    int* tail = nullptr;
    if (!order.empty() && sizes[order.back()] >= least_tail) {
        population.tail = static_cast<int>(sizes[order.back()]);
        tail = positions[order.back()];
        order.pop_back();
    }
    for (const int k : order) {
        const int end = population.dummies + static_cast<int>(sizes[k]);
        *positions[k] = end <= most_dummies ? std::exchange(population.dummies, end) : -1;
    }
    for (Covariate& covariate : data.covariates) {
        if (!covariate.discrete) covariate.position = population.dummies + population.numbers++;
    }
    if (tail != nullptr) *tail = population.dense();
    std::erase_if(population.contexts, [](const Context& context) { return context.position < 0; });
}

Slots population_rows(const IncompleteSales& data, const Rows& rows, Index begin, Index count) {
    const auto& contexts = data.population.contexts;
    const Index slots = 1 + std::ssize(data.covariates) + std::ssize(contexts);
    Slots matrix{Eigen::MatrixXi::Zero(count, slots), Matrix::Ones(count, slots),
                 std::vector<bool>(slots, true)};
    Index slot = 1;
    for (const Covariate& covariate : data.covariates) {
        const Index c = slot - 1;
        matrix.same_column[slot] = !covariate.discrete || covariate.position < 0;
        for (Index i = 0; i < count; ++i) {
            if (covariate.position >= 0)
                matrix.column(i, slot) =
                    covariate.position + (covariate.discrete ? rows.levels[c][begin + i] : 0);
            if (matrix.same_column[slot])
                matrix.value(i, slot) =
                    covariate.discrete ? 0 : covariate.to_z(rows.numbers[c][begin + i]);
        }
        ++slot;
    }
    for (const Context& context : contexts) {
        matrix.same_column[slot] = false;
        for (Index i = 0; i < count; ++i) {
            const int column = context.column(rows.frame, begin + i);
            matrix.column(i, slot) = std::max(column, 0);
            matrix.value(i, slot) = column < 0 ? 0 : 1;
        }
        ++slot;
    }
    return matrix;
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
        std::copy_n(standard_normals(p - j - 1, random).data(), p - j - 1, &bartlett(j, j) + 1);
    }
    const Matrix root = cholesky(posterior.squares);
    const Matrix half = solve_lower_transposed(root, bartlett);
    precision = product(half, half.transpose());
    const Matrix noise = to_matrix(to_list(standard_normals(size * p, random)), size);
    slopes = posterior.slopes(product(noise, solve_lower(bartlett, copy_transposed(root))));
}

Vector PopulationDraw::precision_row(Index j) const {
    const Vector column = copy_column(precision, j);
    Vector row =
        matrix_times(slopes, vector_of(column.size(), [&](Index k) { return -column[k]; }));
    std::copy_n(column.data(), column.size(), &row[dummies]);
    return row;
}

void set_population_means(const CrossProducts& sums, Predictor& fitted) {
    Population& population = fitted.population;
    const double count = sums.upper(0, 0);
    for (Covariate& covariate : fitted.covariates) {
        for (int l = 0; l < covariate.levels.size() && covariate.position >= 0; ++l)
            covariate.shares[l] =
                (1 + sums.square(covariate.position + l)) / (count + covariate.levels.size());
    }
    if (population.numbers == 0) return;
    const Conjugate posterior(sums, population.dummies);
    population.slopes =
        flatten(posterior.slopes(Matrix::Zero(population.size(), population.numbers)));
    population.covariance = flatten(posterior.squares);
    for (double& entry : population.covariance) entry /= count + 1;
}

}  // namespace hedonica::gibbs
