#include "hedonica/imputation/conditional.hpp"
#include "hedonica/imputation/draws.hpp"
#include "hedonica/imputation/filler.hpp"
#include "hedonica/imputation/learn.hpp"
#include "kernels.hpp"

namespace hedonica::python {

namespace {

/// A term for the log of each of some columns, and one factor.
Recipe log_linear_recipe(int columns, const std::vector<double>& shares) {
    Recipe recipe;
    recipe.columns.resize(columns);
    for (int j = 0; j < columns; ++j) {
        const std::vector<Step> steps{{Op::column, j, 0, {}}, {Op::log, -1, 0, {}}};
        recipe.variables.push_back({"", steps, -infinity, infinity});
        recipe.blocks.push_back({Block::Kind::product, "", {{Part::Kind::number, j}}});
    }
    Factor& factor = recipe.factors.emplace_back();
    factor.shares = shares;
    for (std::size_t level = 0; level < shares.size(); ++level) factor.levels.append(concat(level));
    return recipe;
}

/// Learns the model of `cells`, which has a list for each column, and fills their blanks. `places`
/// may be empty. Each row's conditional moments are those of its blanks' scores.
py::dict impute(const std::vector<std::vector<double>>& cells, const std::vector<int>& codes,
                const std::vector<double>& shares, const Array<double>& places,
                const std::vector<int>& parcels, const std::vector<double>& coefficients) {
    using namespace imputation;
    const Index n = std::ssize(codes);
    const Recipe recipe = log_linear_recipe(static_cast<int>(cells.size()), shares);
    Frame frame;
    frame.status.resize(n);
    frame.cells = frame.numbers = cells;
    for (std::vector<double>& variable : frame.numbers) {
        for (double& value : variable) value = std::log(value);
    }
    frame.codes = {codes};
    frame.places = as_points(places);
    Workers workers;
    const auto [model, own_donor] =
        learn(recipe, frame, Groups::by_key(parcels, std::ranges::max(parcels) + 1),
              !frame.places.empty(), workers);

    const Matrix z = scores_of(model, frame, sequence(n));
    const Matrix w =
        regressors_of(model, recipe, KdTree(model.donors.places), frame, sequence(n), own_donor);
    py::list means;
    py::list roots;
    for (Index i = 0; i < n; ++i) {
        const Conditional conditional(model, &z(0, i), &w(0, i));
        means.append(to_array(conditional.mean));
        roots.append(to_array(flatten(conditional.root)));
    }
    std::vector<double> variance(n);
    Filler(recipe, model).fill(frame, 0, n, coefficients, variance, own_donor);
    Random random(0);
    const Matrix normals = balanced_normals(z.rows(), Filler::draws, random);
    // Matrices are flattened by columns.
    return py::dict("slopes"_a = to_array(model.slopes), "precision"_a = to_array(model.precision),
                    "means"_a = means, "roots"_a = roots, "normals"_a = to_array(flatten(normals)),
                    "filled"_a = frame.numbers, "variance"_a = to_array(variance));
}

}  // namespace

void bind_imputation_kernels(py::module_& module) { module.def("impute", impute); }

}  // namespace hedonica::python
