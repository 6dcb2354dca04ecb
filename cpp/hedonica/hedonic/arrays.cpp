#include "hedonica/hedonic/arrays.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/hedonic/compact.hpp"

namespace hedonica::hedonic {

namespace {

using Arrays = std::map<std::string, std::vector<double>>;

std::vector<double> as_reals(const std::vector<int>& numbers) {
    return {numbers.begin(), numbers.end()};
}

void add_sales(const Sales& sales, const Estimate& estimate, Arrays& arrays) {
    const std::vector<int> order = in_table_order(sales);
    const auto add = [&](const char* name, const std::vector<double>& by_sale) {
        arrays[name] = take(by_sale, order);
    };
    add("row", as_reals(sales.rows));
    for (double& row : arrays["row"]) ++row;
    add("price", sales.prices);
    add("times_sold", as_reals(times_sold(sales)));
    add("residual", to_list(estimate.posterior.residual));
    add("residual_sd", to_list(estimate.posterior.residual_sd));
    add("loo_residual", to_list(estimate.held_out.error));
    add("loo_sd", to_list(estimate.held_out.sd));
    if (estimate.predictor.field.kind != gmrf::Spatial::none)
        add("site", as_reals(sales.sites.of_point));
    if (!sales.weights.empty() || (estimate.weights.array() != 1).any())
        add("weight", to_list(estimate.weights));
    if (estimate.student) add("trust", to_list(estimate.trust));
}

/// Each site's coordinates as its first sale gave them, and its place on a walk's first tour.
void add_sites(const Sales& sales, const gmrf::Field& field, Arrays& arrays) {
    if (field.kind == gmrf::Spatial::none) return;
    std::vector<double>& x = arrays["site/x"] = std::vector<double>(field.places.size());
    std::vector<double>& y = arrays["site/y"] = x;
    for (int sale = sales.size() - 1; sale >= 0; --sale) {
        x[sales.sites.of_point[sale]] = sales.frame.coordinates[sale].x;
        y[sales.sites.of_point[sale]] = sales.frame.coordinates[sale].y;
    }
    if (!field.paths.empty())
        arrays["site/step"] = as_reals(positions(std::span(field.paths).first(x.size())));
}

/// For one smooth term, the knot or level of each effect along each axis.
void add_axes(const Recipe& recipe, const std::string& name, const Block& block,
              const std::vector<int>& columns, Arrays& arrays) {
    for (std::size_t p = 0; p < block.parts.size(); ++p) {
        const Part& part = block.parts[p];
        if (part.kind == Part::Kind::number) continue;
        const std::string axis = part.is_factor() ? "codes/" + recipe.factors[part.index].label
                                 : part.kind == Part::Kind::east ? "knots/east"
                                 : part.kind == Part::Kind::north
                                     ? "knots/north"
                                     : "knots/" + recipe.variables[part.index].label;
        std::vector<double>& along = arrays[concat("axis/", name, "/", axis)];
        for (const int column : columns) {
            const int code = recipe.codes_of(block, column)[p];
            along.push_back(part.is_factor() ? code : part.knots[code]);
        }
    }
}

}  // namespace

std::vector<int> in_table_order(const Sales& sales) {
    return Groups::by_key(sales.rows, std::ssize(sales.deed)).items;
}

std::vector<NamedArray> stored_arrays(const Sales& sales, const Estimate& estimate) {
    Arrays arrays;
    add_sales(sales, estimate, arrays);
    add_sites(sales, estimate.predictor.field, arrays);
    for (const auto& [name, smooth] : estimate.posterior.smooths)
        add_axes(sales.recipe, name, sales.recipe.blocks[smooth.first], smooth.second, arrays);
    for (const auto& [name, marginals] : estimate.posterior.effects) {
        for (const auto& [column, values] : marginals.columns())
            arrays[concat("effect/", name, "/", column)] = to_list(*values);
    }
    std::vector<NamedArray> named;
    for (auto& [name, values] : arrays) {
        // A compact model keeps six digits of an estimate.
        if (estimate.can_be_compact && (name.starts_with("effect/") ||
                                        name.starts_with("residual") || name.starts_with("loo_")))
            shorten(values, 4);
        named.push_back({name, std::move(values)});
    }
    return named;
}

}  // namespace hedonica::hedonic
