#include "hedonica/land/blanks.hpp"

#include "hedonica/imputation/learn.hpp"

namespace hedonica::land {

namespace {

/// With only the cells that the lot's recipe reads.
Frame lot_frame(const Recipe& recipe, const Recipe& lot, Frame frame) {
    const std::vector<Step> inputs = recipe.inputs();
    const auto cells = std::exchange(frame.cells, {});
    for (const Step& step : lot.inputs())
        frame.cells.push_back(cells[std::ranges::find(inputs, step) - inputs.begin()]);
    return frame;
}

/// No category takes part, as an update may add levels.
imputation::Model learn_from(Recipe recipe, const Frame& frame, const Sales& sales,
                             Workers& workers) {
    const std::size_t factors = std::exchange(recipe.factors, {}).size();
    imputation::Model model =
        imputation::learn(recipe, frame, sales.parcels, sales.sites.places.size() > 1, workers)
            .model;
    model.first_dummy.resize(factors, -1);
    model.blank_variance.resize(factors);
    return model;
}

/// The last shadow prices of some of the predictor's columns, by column of the design.
std::vector<double> last_prices(const Recipe& recipe, const Predictor* fitted, bool of_land) {
    if (fitted == nullptr) return {};
    std::vector<double> prices(recipe.offsets().back());
    for (Index j = 0; j < fitted->size(); ++j) {
        if ((j < fitted->land_columns) == of_land)
            prices[fitted->columns[j]] = fitted->periods.back().mean[j];
    }
    return prices;
}

}  // namespace

Recipe lot_recipe(Recipe recipe) {
    const bool marks_vacant = std::exchange(recipe.marks_vacant, true);
    const auto fix = [&](int v, double number) {
        recipe.variables[v] = {recipe.variables[v].label, {{Op::constant, -1, number, {}}}};
    };
    for (int v = 0; v < std::ssize(recipe.variables); ++v) {
        if (recipe.is_structural({Part::Kind::number, v})) fix(v, 0);
    }
    recipe.marks_vacant = marks_vacant;
    if (!marks_vacant) return recipe;
    fix(0, 1);
    for (int f = 0; f < std::ssize(recipe.factors); ++f) {
        if (!recipe.is_structural({Part::Kind::factor, f})) continue;
        recipe.factors[f].column = -1;
        recipe.factors[f].variable = std::max(recipe.factors[f].variable, 0);
    }
    return recipe;
}

Blanks impute(Sales& sales, Workers& workers) {
    const Recipe& recipe = sales.recipe;
    if (!recipe.imputes) return {};
    workers.begin_stage("Filling blanks");
    const Recipe lot = lot_recipe(recipe);
    // Vacant land says nothing about buildings.
    Frame built = sales.frame;
    const std::vector<Step> inputs = recipe.inputs();
    for (std::size_t j = 0; j < inputs.size(); ++j) {
        if (std::ranges::count(lot.inputs(), inputs[j]) > 0) continue;
        std::vector<double> cells = built.cells[j];
        for (Index i = 0; i < built.rows(); ++i)
            cells[i] = built.is_vacant(recipe, i) ? not_a_number : cells[i];
        if (std::ranges::any_of(cells, [](double x) { return !std::isnan(x); }))
            built.cells[j] = std::move(cells);
    }
    Blanks blanks{learn_from(lot, lot_frame(recipe, lot, sales.frame), sales, workers),
                  learn_from(recipe, built, sales, workers)};
    BlankFiller(recipe, blanks).fill(sales.frame);
    learn_shapes(sales);
    return blanks;
}

BlankFiller::BlankFiller(const Recipe& recipe, const Blanks& blanks)
    : recipe_(recipe),
      lot_recipe_(lot_recipe(recipe)),
      lot_(lot_recipe_, blanks.lot),
      whole_(recipe, blanks.whole) {}

BlankFiller::Variances BlankFiller::fill(Frame& frame, const Predictor* fitted) const {
    const Index rows = frame.rows();
    Variances variances{std::vector<double>(rows), std::vector<double>(rows)};
    if (frame.cells.empty()) return variances;
    const std::vector<std::vector<double>> given = frame.numbers;
    if (lot_recipe_.inputs() != recipe_.inputs())
        whole_.fill(frame, 0, rows, last_prices(recipe_, fitted, false), variances.structure);
    Frame lots = lot_frame(recipe_, lot_recipe_, frame);
    lot_.fill(lots, 0, rows, last_prices(recipe_, fitted, true), variances.land);
    frame.numbers = std::move(lots.numbers);
    if (!recipe_.marks_vacant) return variances;
    // Reading has settled which rows are vacant, and those have no building to fill in.
    frame.numbers[0] = given[0];
    for (int v = 1; v < std::ssize(given); ++v) {
        if (!recipe_.is_structural({Part::Kind::number, v})) continue;
        for (Index i = 0; i < rows; ++i) {
            if (frame.is_vacant(recipe_, i)) frame.numbers[v][i] = variances.structure[i] = 0;
        }
    }
    return variances;
}

}  // namespace hedonica::land
