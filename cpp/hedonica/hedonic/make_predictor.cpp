#include "hedonica/hedonic/make_predictor.hpp"

#include "hedonica/base/random.hpp"
#include "hedonica/design/design_rows.hpp"
#include "hedonica/gmrf/field_posterior.hpp"
#include "hedonica/hedonic/timeline.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::hedonic {

namespace {

/// The cheapest houses of a depressed city have 90% intervals that come close to this.
constexpr double widest_interval_ratio = 10;

/// Copies the unknowns to the recipe's columns, and lets each term fill in those with no sales.
/// Returns each row of the kept covariance as a combination of the tail's unknowns.
std::vector<Entries> fill_columns(const gmrf::Solution& solution, const Vector& given_tail,
                                  Predictor& predictor) {
    const gmrf::Layout& layout = solution.layout;
    Effects& effects = predictor.effects;
    effects.mean.assign(layout.unknown_of.size(), 0);
    effects.own_variance = effects.mean;
    effects.row.assign(layout.unknown_of.size(), 0);
    std::vector<Entries> rows(1);
    for (std::size_t column = 0; column < layout.unknown_of.size(); ++column) {
        const int unknown = layout.unknown_of[column];
        if (unknown < 0) continue;
        effects.mean[column] = solution.posterior.mean[unknown];
        if (unknown < layout.head) {
            effects.own_variance[column] = given_tail[solution.engine.pattern().start[unknown]];
        } else {
            effects.row[column] = static_cast<int>(rows.size());
            rows.push_back({{unknown - layout.head, 1}});
        }
    }
    for (int t = 0; t < std::ssize(layout.terms); ++t) {
        const gmrf::Term& term = layout.terms[t];
        if (!term.extrapolate) continue;
        const int offset = layout.offsets[term.block];
        const gmrf::Extrapolation extrapolation = term.extrapolate(
            to_vector(effects.mean).segment(offset, layout.offsets[term.block + 1] - offset),
            predictor.noise_variance * solution.engine.ratios(t));
        predictor.timeline.step_variance += extrapolation.step_variance;
        for (const gmrf::DerivedColumn& derived : extrapolation.columns) {
            Entries combination;
            for (const auto& [source, share] : derived.sources) {
                effects.mean[offset + derived.column] += share * effects.mean[offset + source];
                for (const auto& [unknown, weight] : rows[effects.row[offset + source]]) {
                    combination.emplace_back(unknown, share * weight);
                }
            }
            effects.own_variance[offset + derived.column] = derived.variance;
            if (combination.empty()) continue;
            effects.row[offset + derived.column] = static_cast<int>(rows.size());
            rows.push_back(std::move(combination));
        }
    }
    return rows;
}

void fill_links(const gmrf::Solution& solution, const Vector& given_tail, Effects& effects) {
    const gmrf::Layout& layout = solution.layout;
    if (std::ranges::count_if(layout.terms, &gmrf::Term::sparse) < 2) return;
    std::vector<int> column_of = sequence(layout.head);
    for (int& site : column_of) site = -1 - site;
    for (int column = 0; column < std::ssize(layout.unknown_of); ++column) {
        const int unknown = layout.unknown_of[column];
        if (unknown >= 0 && unknown < layout.head) column_of[unknown] = column;
    }
    const Groups& pattern = solution.engine.pattern();
    std::vector<Entries> links(layout.unknown_of.size());
    for (int j = 0; j < layout.head; ++j) {
        for (Index e = pattern.start[j] + 1;
             e < pattern.start[j + 1] && pattern.items[e] < layout.head; ++e) {
            const int column = column_of[pattern.items[e]];
            if (column >= 0) links[column].emplace_back(column_of[j], given_tail[e]);
        }
    }
    SparseRows rows;
    for (Entries& entries : links) rows.append(entries);
    effects.links = std::move(rows.pattern);
    effects.link_covariance = std::move(rows.values);
}

/// T M, for the sparse T whose rows are given.
RowMatrix combine_rows(const std::vector<Entries>& rows, const RowMatrix& m) {
    RowMatrix product = RowMatrix::Zero(std::ssize(rows), m.cols());
    for (Index r = 0; r < product.rows(); ++r) {
        for (const auto& [source, weight] : rows[r]) product.row(r) += weight * m.row(source);
    }
    return product;
}

/// The mean square by which a sale's value would change if it moved from the average level of a
/// factor to one of the real ones, on an even sample of the sales.
double level_spread(const Sales& sales, const Effects& effects, int factor) {
    const Index count = std::min<Index>(sales.size(), 64);
    std::vector<int> sample = sequence(count);
    for (int& sale : sample) sale = static_cast<int>(sale * Index{sales.size()} / count);
    Frame frame = sales.frame.select(sample);
    const auto values_at = [&](int code) {
        frame.codes[factor].assign(count, code);
        return to_vector(design_times(sales.recipe, frame, effects.mean));
    };
    const int levels = sales.recipe.factors[factor].average();
    const Vector average = values_at(levels);
    double squares = 0;
    for (int level = 0; level < levels; ++level)
        squares += (values_at(level) - average).squaredNorm();
    return squares / static_cast<double>(count * levels);
}

/// R = Σ^½ G, for a G of random signs.
void fill_sketch(const Matrix& covariance, const std::vector<Entries>& rows, const Matrix& b,
                 Predictor& predictor) {
    Random random(0);
    Matrix signs(covariance.rows(), sketch_width);
    for (double& sign : signs.reshaped())
        sign = (random.below(2) - 0.5) * 2 / std::sqrt(sketch_width);
    Matrix steadied = covariance;
    // Σ may be singular to rounding.
    steadied.diagonal() *= 1 + 1e-9;
    const Matrix root = product(cholesky(std::move(steadied)), signs);
    const RowMatrix by_row = combine_rows(rows, root);
    const Matrix by_cell = product(root.transpose(), b);
    predictor.effects.sketch.assign(by_row.data(), by_row.data() + by_row.size());
    predictor.cells.sketch.assign(by_cell.data(), by_cell.data() + by_cell.size());
}

void fill_block_means(const gmrf::Solution& solution, Effects& effects) {
    const gmrf::Layout& layout = solution.layout;
    const Vector means = solution.design.transpose_times(Vector::Ones(solution.sales.size())) /
                         solution.sales.size();
    const auto& blocks = solution.sales.recipe.blocks;
    effects.block_mean.assign(blocks.size(), 0);
    for (std::size_t t = 0; t < layout.terms.size(); ++t) {
        const gmrf::Term& term = layout.terms[t];
        if (term.block == gmrf::Term::field) continue;
        effects.block_mean[term.block] =
            means.segment(layout.first[t], term.size())
                .dot(solution.posterior.mean.segment(layout.first[t], term.size()));
    }
    for (std::size_t b = 0; b < blocks.size(); ++b) {
        if (blocks[b].kind != Block::Kind::offset) continue;
        effects.mean[layout.offsets[b]] = 1;
        effects.block_mean[b] =
            to_vector(solution.sales.frame.numbers[blocks[b].parts[0].index]).mean();
    }
}

void fill_parcels(const gmrf::Solution& solution, Predictor& predictor) {
    const Sales& sales = solution.sales;
    const gmrf::Residuals& residuals = solution.residuals;
    Parcels& parcels = predictor.parcels;
    parcels.unsold_variance = predictor.noise_variance * solution.engine.parcel_ratio();
    for (int p = 0; p < sales.parcels.size(); ++p) {
        const double weight = residuals.parcel_weight[p];
        if (!sales.ids[p].empty()) {
            predictor.own_sales.ids.append(sales.ids[p]);
            predictor.own_sales.shift.push_back(residuals.parcel_shift[p]);
            predictor.own_sales.variance.push_back(predictor.noise_variance *
                                                   residuals.parcel_shift_variance[p]);
        }
        if (!has_own_effect(sales, residuals, p)) continue;
        // The effect is measured against the price level at the parcel's own sales.
        double timing = 0;
        if (predictor.timeline.periods > 0) {
            for (const int sale : sales.parcels[p]) {
                parcels.periods.items.push_back(period_of(sales.recipe, sales.frame.months[sale]));
            }
            parcels.periods.close();
            const auto sale_periods = parcels.periods[parcels.ids.size()];
            for (const int period : sale_periods)
                timing += predictor.timeline.between(period, sale_periods);
            timing /= static_cast<double>(sale_periods.size());
        }
        parcels.ids.append(sales.ids[p]);
        parcels.effect.push_back(solution.posterior.parcel_effect[p]);
        parcels.weight.push_back(weight);
        parcels.variance.push_back(predictor.noise_variance * residuals.parcel_variance[p] +
                                   weight * weight * timing);
    }
    if (predictor.own_sales.ids.size() == parcels.ids.size() &&
        predictor.own_sales.ids.characters == parcels.ids.characters)
        predictor.own_sales.ids = {};
}

/// A model without parcel effects keeps its parcels' periods too, to tell a roll that has them.
void fill_sale_periods(const Sales& sales, Predictor& predictor) {
    if (predictor.timeline.periods == 0 || predictor.parcels.ids.size() > 0) return;
    Groups& periods = predictor.own_sales.periods;
    for (int p = 0; p < sales.parcels.size(); ++p) {
        if (sales.ids[p].empty()) continue;
        for (const int sale : sales.parcels[p])
            periods.items.push_back(period_of(sales.recipe, sales.frame.months[sale]));
        periods.close();
    }
}

}  // namespace

Predictor make_predictor(const gmrf::Solution& solution, gmrf::Field field, Workers& workers) {
    const Recipe& recipe = solution.sales.recipe;
    const Matrix& covariance = solution.posterior.tail_covariance;
    Predictor predictor;
    predictor.noise_variance = solution.noise_variance;
    predictor.mean_response = solution.sales.response.mean();
    Vector given_tail;
    if (solution.layout.head > 0) {
        given_tail =
            predictor.noise_variance * solution.engine.factor().selected_head_inverse(workers);
    }

    Effects& effects = predictor.effects;
    const std::vector<Entries> rows = fill_columns(solution, given_tail, predictor);
    const RowMatrix kept = combine_rows(rows, combine_rows(rows, covariance).transpose());
    fill_links(solution, given_tail, effects);
    effects.size = static_cast<int>(rows.size());
    effects.covariance.assign(kept.data(), kept.data() + kept.size());
    for (int f = 0; f < std::ssize(recipe.factors); ++f) {
        effects.level_spread.push_back(
            recipe.is_fixed_factor(f) ? level_spread(solution.sales, effects, f) : 0);
    }

    if (solution.layout.has_field) {
        fill_sites(solution, given_tail, field, workers);
        predictor.gaps = gmrf::learn_gaps(solution.sales.sites, field.mean);
    }
    const Matrix b = cell_regressions(solution, field, workers);
    const Matrix cross = product(covariance, b);
    const Matrix by_cell = combine_rows(rows, cross);
    predictor.cells.cross_covariance.assign(by_cell.data(), by_cell.data() + by_cell.size());
    predictor.cells.base = to_list(b.cwiseProduct(cross).colwise().sum());
    predictor.field = std::move(field);

    // The exact form is slow only for long rows over a covariance too large for the cache.
    if (DesignRows(recipe).slots() > 24 && effects.size > 500)
        fill_sketch(covariance, rows, b, predictor);

    workers.together([&] { fill_block_means(solution, effects); },
                     [&] { fill_timeline(solution.sales, predictor); });
    if (recipe.periods == 1)
        predictor.timeline.step_variance = usual_step_variance(recipe, predictor.mean_response);
    fill_parcels(solution, predictor);
    fill_sale_periods(solution.sales, predictor);
    predictor.status_rules = {std::log(widest_interval_ratio), true};
    return predictor;
}

}  // namespace hedonica::hedonic
