#include "hedonica/gibbs/problem.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/order.hpp"
#include "hedonica/design/linear_model.hpp"
#include "hedonica/linalg/aliasing.hpp"
#include "hedonica/linalg/dense.hpp"
#include "hedonica/linalg/matrix_ops.hpp"

namespace hedonica::gibbs {

namespace {

constexpr Index piece = 4096;
constexpr Index max_dense = 1000;

constexpr auto every_pair = [](int, int) { return true; };

Vector starting_response(const IncompleteSales& data, std::span<const int> sales) {
    Vector y(sales.size());
    for (Index i = 0; i < y.size(); ++i)
        y[i] = std::clamp(data.sales.response[sales[i]], data.low[sales[i]], data.high[sales[i]]);
    return y;
}

/// `well_priced` are the sales with a price or both bounds. Each level of a fixed effect needs a
/// priced sale that records it: placeholders do not count.
void refuse_unsupported_levels(const IncompleteSales& data, std::span<const int> well_priced) {
    const Recipe& recipe = data.sales.recipe;
    for (std::size_t c = 0; c < data.covariates.size(); ++c) {
        const int column = data.covariates[c].column;
        if (std::ranges::count(data.missing[c], true) == 0) continue;
        std::vector<int> known(well_priced.begin(), well_priced.end());
        std::erase_if(known, [&](int i) { return data.missing[c][i]; });
        if (known.size() < 2) {
            fail(Fault::data, "The model is not identified: column '", recipe.columns[column],
                 "' is known for fewer than two sales whose price is. Remove it from the formula.");
        }
        for (int f = 0; f < std::ssize(recipe.factors); ++f) {
            const Factor& factor = recipe.factors[f];
            if (factor.column != column || !recipe.is_fixed_factor(f)) continue;
            const Groups members =
                Groups::by_key(take(data.rows.frame.codes[f], known), factor.levels.size());
            for (const int l :
                 where(members.size(), [&](int level) { return members[level].empty(); })) {
                fail(Fault::data, "The model is not identified: in column '",
                     recipe.columns[column], "', no sale of category '", factor.levels[l],
                     "' has a known price. Merge it with another, or use re(",
                     recipe.columns[column], ").");
            }
        }
    }
}

}  // namespace

Problem::Problem(IncompleteSales& sales_read, const Options& options, Workers& workers)
    : data(sales_read) {
    Recipe& recipe = sales_read.sales.recipe;
    const int n = data.sales.size();
    if (recipe.periods > 1) recipe.blocks.push_back({Block::Kind::period, "trend"});
    learn_empty_cells(recipe, data.rows.frame,
                      where(n, [&](int i) { return !data.is_unpriced(i); }));
    choose_columns(options, workers);
    add_random_effects();

    latent = data.latent();
    std::vector<int> kind(n);
    for (int i = 0; i < n; ++i) {
        const bool has_latent =
            std::ranges::any_of(latent, [&](int c) { return data.is_latent(c, i); });
        kind[i] = data.is_unpriced(i) ? 2 : has_latent ? 0 : data.is_exact(i) ? 3 : 1;
    }
    const Groups kinds = Groups::by_key(kind, 4);
    changing = kinds.start[1];
    priced = kinds.start[2];
    sales.assign(kinds.items.begin(), kinds.items.begin() + kinds.start[3]);
    complete.assign(kinds[3].begin(), kinds[3].end());
    constant_ = sum(complete, workers);
    add_constant_sums(workers);
    learns_population =
        options.regressors == Regressors::stochastic && std::ranges::any_of(latent, [&](int c) {
            return data.covariates[c].error == Mismeasure::classical ||
                   std::ranges::count(data.missing[c], true) > 0;
        });
    choose_priors(options);
    exact_errors = options.exact_errors || options.priors;
    tilts = std::vector<Tilt>(data.covariates.size());
    // A tilt's cost grows with the square of its columns, so if they are many it leaves out the
    // categories.
    constexpr Index most_tilted = 40;
    tilted = sequence(priors.fixed);
    if (priors.fixed <= most_tilted) return;
    const std::vector<int> offsets = recipe.offsets();
    std::erase_if(tilted, [&](int j) {
        return recipe.width(recipe.blocks[block_at(offsets, columns.columns[j])]) > 1;
    });
    tilted.resize(std::min<std::size_t>(tilted.size(), most_tilted));
}

Augmented Problem::augment(std::span<const int> chosen) const {
    DesignRows design(data.sales.recipe);
    Augmented augmented{data.rows.select(chosen), {}, {}, starting_response(data, chosen)};
    augmented.design =
        Slots::of(design, coefficient_of, augmented.rows.frame, 0, std::ssize(chosen));
    augmented.population = population_rows(data, augmented.rows, 0, std::ssize(chosen));
    return augmented;
}

void Problem::expand_about(const Vector& coefficients, Workers& workers) {
    const RegressionSums working = sum(complete, workers, coefficients);
    constant_.xy = working.xy;
    constant_.yy = working.yy;
}

/// Placeholders can hide that a column with blanks is aliased, so this tests the sales without
/// blanks.
void Problem::drop_aliased_with_blanks(std::span<const int> well_priced, Workers& workers) {
    const std::vector<int> with_blanks = where(std::ssize(data.missing), [&](int c) {
        return std::ranges::count(data.missing[c], true) > 0;
    });
    std::vector<int> no_blanks(well_priced.begin(), well_priced.end());
    std::erase_if(no_blanks, [&](int i) {
        return std::ranges::any_of(with_blanks, [&](int c) { return data.missing[c][i]; });
    });
    if (with_blanks.empty() || std::ssize(no_blanks) < 2 * dense + 20) return;
    const std::vector<int> blocks =
        Dependents(data.sales.recipe, data.covariates, with_blanks).blocks;
    const std::vector<int> offsets = data.sales.recipe.offsets();
    const auto has_blanks = [&](Index j) {
        return std::ranges::count(blocks, block_at(offsets, columns.columns[j])) > 0;
    };
    const std::vector<int> order = ascending_order(to_list(vector_of(dense, has_blanks)));
    const Matrix gram = submatrix(sum(no_blanks, workers).xx.dense_part(), order);
    const std::vector<bool> aliased = find_aliased(gram, workers);
    std::vector<bool> kept(dense, true);
    for (Index k = 0; k < dense; ++k) {
        // One that is constant here may vary in the other sales.
        const bool varies = gram(k, k) * gram(0, 0) > (1 + 1e-9) * gram(0, k) * gram(0, k);
        if (!aliased[k] || !varies || !has_blanks(order[k])) continue;
        kept[order[k]] = false;
        dropped.push_back({columns.labels[order[k]], aliased_reason});
    }
    columns = columns.select(where(dense, [&](int j) { return kept[j]; }));
    dense = columns.size();
    index_columns();
}

void Problem::index_columns() {
    coefficient_of.assign(data.sales.recipe.offsets().back(), -1);
    for (int j = 0; j < columns.size(); ++j) coefficient_of[columns.columns[j]] = j;
    if (dense <= max_dense) return;
    fail(Fault::formula, "The formula and the periods make ", dense,
         " columns beside the largest re(), and the limit is ", max_dense,
         ". Use fewer categories, or a longer --period.");
}

/// A column that the priced sales cannot determine is dropped. One whose sales have only one-sided
/// bounds is an error, as its coefficient would diverge under the flat prior.
void Problem::choose_columns(const Options& options, Workers& workers) {
    const Recipe& recipe = data.sales.recipe;
    const int n = data.sales.size();
    columns = product_columns(recipe);
    dense = columns.size();
    if (dense == 0)
        fail(Fault::formula,
             "The formula needs an intercept or a fixed effect. Remove '0 +' or '- 1'.");
    index_columns();
    const std::vector<int> well_priced =
        where(n, [&](int i) { return std::isfinite(data.high[i] - data.low[i]); });
    if (!options.priors) {
        if (std::ssize(well_priced) <= dense) {
            fail(Fault::data, "The model is not identified: it has ", counted(dense, "coefficient"),
                 ", and only ", counted(std::ssize(well_priced), "sale"),
                 " with a price or both bounds. Use fewer terms, or more sales.");
        }
        refuse_unsupported_levels(data, well_priced);
        drop_aliased_with_blanks(well_priced, workers);
        const Matrix well_priced_gram = sum(well_priced, workers).xx.dense_part();
        const std::vector<int> bounded = where(n, [&](int i) {
            return !data.is_unpriced(i) && !std::isfinite(data.high[i] - data.low[i]);
        });
        Matrix gram = sum(bounded, workers).xx.dense_part();
        add_block(gram, 0, 0, 1, well_priced_gram);
        const std::vector<int> kept = identify(recipe, columns, gram, dropped, workers);
        columns = columns.select(kept);
        const std::vector<bool> aliased = find_aliased(submatrix(well_priced_gram, kept), workers);
        for (const int j : where(columns.size(), [&](int k) { return aliased[k]; })) {
            fail(Fault::data, "The model is not identified: every sale that bears on ",
                 columns.labels[j].empty() ? "one category" : columns.labels[j],
                 " has only a bound on one side. Remove the term, merge the category with another, "
                 "or use re().");
        }
    }
    priors.fixed = dense = columns.size();
}

/// The largest group comes last, where it costs no more than its number of levels.
void Problem::add_random_effects() {
    const Recipe& recipe = data.sales.recipe;
    const std::vector<int> offsets = recipe.offsets();
    const std::vector<int> blocks = where(std::ssize(recipe.blocks), [&](int b) {
        return recipe.blocks[b].kind != Block::Kind::product;
    });
    const Vector widths = vector_of(std::ssize(blocks), [&](Index k) {
        const Block& block = recipe.blocks[blocks[k]];
        return block.is_calendar() ? 0 : recipe.width(block);
    });
    for (const int b : take(blocks, ascending_order(to_list(widths)))) {
        const Block& block = recipe.blocks[b];
        const int factor = block.is_calendar() ? -1 : block.parts[0].index;
        // The walk's first period and a group's average level are zero.
        const RandomEffect effect{block.label, columns.size(), recipe.width(block) - 1, factor};
        for (int l = 0; l < effect.size; ++l) {
            columns.columns.push_back(offsets[b] + l + (factor < 0 ? 1 : 0));
            columns.labels.push_back(factor < 0 ? recipe.period_name(l + 1)
                                                : std::string(recipe.factors[factor].levels[l]));
        }
        dense = factor < 0 ? columns.size() : effect.first;
        priors.effects.push_back(effect);
    }
    index_columns();
}

RegressionSums Problem::sum(std::span<const int> chosen, Workers& workers,
                            const Vector& about) const {
    RegressionSums sums{{dense, columns.size()},
                        Vector::Zero(columns.size()),
                        0,
                        static_cast<double>(chosen.size())};
    DesignRows design(data.sales.recipe);
    for (Index begin = 0; begin < std::ssize(chosen); begin += piece) {
        workers.checkpoint();
        const auto part = chosen.subspan(begin, std::min(piece, std::ssize(chosen) - begin));
        const Slots x =
            Slots::of(design, coefficient_of, data.rows.frame.select(part), 0, std::ssize(part));
        Vector y = starting_response(data, part);
        if (about.size() == 0) {
            x.add_products(0, y.size(), every_pair, sums.xx);
        } else if (student) {
            y = working_response(*student, y, x.times(about));
        }
        x.add_moments(y, y.size(), sums.xy);
        sums.yy += y.dot(y);
    }
    return sums;
}

/// Adds those of the incomplete sales' cross products that no draw changes.
void Problem::add_constant_sums(Workers& workers) {
    const Recipe& recipe = data.sales.recipe;
    const DesignRows design(recipe);
    start = augment(sales);
    varying_.resize(design.slots());
    for (const int block : Dependents(recipe, data.covariates, latent).blocks)
        varying_[design.first_slot(block)] = true;
    start.design.add_products(
        0, changing, [&](int a, int b) { return !varying_[a] && !varying_[b]; }, constant_.xx);
    start.design.add_products(changing, priced, every_pair, constant_.xx);
    constant_.count += static_cast<double>(priced);

    population_varying_.resize(start.population.same_column.size());
    for (const int c : latent) population_varying_[c + 1] = true;
    population_constant_ = no_sums(data.population);
    std::vector<bool> incomplete(data.sales.size());
    for (const int sale : sales) incomplete[sale] = true;
    for (Index begin = 0; begin < data.sales.size(); begin += piece) {
        workers.checkpoint();
        Slots part =
            population_rows(data, data.rows, begin, std::min(piece, data.sales.size() - begin));
        for (Index i = 0; i < part.value.rows(); ++i) {
            for (const int c : latent) part.value(i, c + 1) *= incomplete[begin + i] ? 0 : 1;
        }
        part.add_products(0, part.value.rows(), every_pair, population_constant_);
    }
}

/// As in the paper, each variance's prior mean is a least-squares estimate of it.
void Problem::choose_priors(const Options& options) {
    if (const auto& known = options.priors) {
        priors.fixed_precision = 1 / std::pow(known->coefficient_sd, 2);
        priors.noise_scale = known->noise_scale;
        for (RandomEffect& effect : priors.effects) effect.prior_scale = known->effect_scale;
        return;
    }
    const RegressionSums filled = regression_sums(start, start.response);
    Regression rough{{}, 1, std::vector<double>(priors.effects.size(), 1)};
    rough.draw_coefficients(filled, priors, nullptr);
    priors.noise_scale = std::max(filled.squared_error(rough.coefficients) /
                                      (filled.count - static_cast<double>(priors.fixed)),
                                  1e-12 * filled.yy / filled.count);
    for (RandomEffect& effect : priors.effects) {
        effect.prior_scale =
            effect.factor < 0
                ? usual_step_variance(data.sales.recipe, data.sales.response.mean()) / 4
                : std::max(effect.squares(rough.coefficients) / static_cast<double>(effect.size),
                           priors.noise_scale / 100);
    }
}

RegressionSums Problem::regression_sums(const Augmented& now, const Vector& response) const {
    RegressionSums sums = constant_;
    now.design.add_products(
        0, changing, [&](int a, int b) { return varying_[a] || varying_[b]; }, sums.xx);
    now.design.add_moments(response, priced, sums.xy);
    sums.yy += dot_product(response.data(), response.data(), priced);
    return sums;
}

CrossProducts Problem::population_sums(const Augmented& now) const {
    CrossProducts sums = population_constant_;
    now.population.add_products(
        0, std::ssize(sales),
        [&](int a, int b) { return population_varying_[a] || population_varying_[b]; }, sums);
    return sums;
}

}  // namespace hedonica::gibbs
