#include "hedonica/imputation/learn.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/imputation/conditional.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::imputation {

namespace {

/// Donors are kept in the model file, at about 25 bytes each.
constexpr Index most_donors = 50'000;
/// This many rows estimate each correlation to 0.01.
constexpr Index most_rows = 10'000;
constexpr int most_levels = 60;
constexpr int most_regressors = 400;
constexpr int em_rounds = 15;
/// With this many blanks, the standard error of their effect is about a fifth of the noise's sd.
constexpr Index fewest_blanks = 20;

/// At most `most` of the values that are not NaN, evenly spread, in ascending order.
std::vector<double> sorted_sample(const std::vector<double>& values, Index most) {
    const auto known = std::ranges::count_if(values, [](double x) { return !std::isnan(x); });
    std::vector<double> sample;
    for (Index seen = 0; const double value : values) {
        if (!std::isnan(value) && seen++ % (1 + known / most) == 0) sample.push_back(value);
    }
    std::sort(sample.begin(), sample.end());
    return sample;
}

Marginal marginal_of(const std::vector<double>& cells) {
    const std::vector<double> sorted = sorted_sample(cells, most_rows);
    Marginal marginal;
    for (Index k = 0; k < Marginal::size; ++k)
        marginal.quantiles.push_back(
            sorted[(2 * k + 1) * std::ssize(sorted) / (2 * Marginal::size)]);
    double sum = 0;
    double squares = 0;
    for (const double value : marginal.quantiles) {
        sum += marginal.score(value);
        squares += std::pow(marginal.score(value), 2);
    }
    marginal.centre = sum / Marginal::size;
    const double variance = squares / Marginal::size - marginal.centre * marginal.centre;
    marginal.scale = variance > 1e-9 ? 1 / std::sqrt(variance) : 0;
    return marginal;
}

/// The first sale of each of at most `most` parcels, evenly spread.
std::vector<int> first_sales(const Groups& parcels, Index most) {
    std::vector<int> sales;
    for (Index p = 0; p < parcels.size(); p += 1 + parcels.size() / most)
        sales.push_back(parcels[p][0]);
    return sales;
}

void score_donors(const Frame& frame, const Groups& parcels, const std::vector<int>& sales,
                  Learnt& learnt) {
    Donors& donors = learnt.model.donors;
    for (const double z : flatten(scores_of(learnt.model, frame, sales))) {
        const double steps = std::clamp(z * Donors::steps_per_sd, -127.0, 127.0);
        donors.scores.push_back(std::isnan(z) ? Donors::blank
                                              : static_cast<std::int8_t>(std::lround(steps)));
    }
    learnt.own_donor.assign(frame.rows(), -1);
    for (int p = 0, d = 0; p < parcels.size() && d < std::ssize(sales); ++p) {
        if (parcels[p][0] != sales[d]) continue;
        for (const int sale : parcels[p]) learnt.own_donor[sale] = d;
        ++d;
    }
}

/// Estimates B and P by EM. The prior is a ridge on B, and 1 + √(p + q) pseudo-observations of
/// independent scores, for p inputs and q regressors. With few sales, a blank is then about as
/// uncertain as its whole column.
void fit_by_em(const Matrix& observed, const Matrix& w, Model& model, Workers& workers) {
    const Index p = observed.rows();
    const auto n = static_cast<double>(w.cols());
    const auto q = static_cast<double>(w.rows());
    Matrix gram = product(w, w.transpose());
    for (Index c = 0; c < gram.rows(); ++c) gram(c, c) += 2;
    const Matrix gram_inverse = inverse(gram);
    Matrix z = observed;
    std::replace_if(z.data(), z.data() + z.size(), [](double x) { return std::isnan(x); }, 0.0);
    const std::vector<int> incomplete = where(z.cols(), [&](int i) {
        return std::isnan(std::reduce(&observed(0, i), &observed(0, i) + p));
    });
    Matrix squares = Matrix::Zero(p, p);
    for (int round = 0;; ++round) {
        workers.checkpoint();
        const Matrix cross = product(z, w.transpose());
        const Matrix slopes = product(cross, gram_inverse);
        multiply_add(squares, 1, z, z.transpose());
        multiply_add(squares, -1, slopes, cross.transpose());
        for (Index j = 0; j < p; ++j) squares(j, j) += 1 + std::sqrt(q + static_cast<double>(p));
        model.slopes = flatten(slopes);
        // Estimation error in B and P makes a new row's residual larger than a fitted row's, so the
        // covariance is inflated to match.
        const double parameters = std::min(n / 2, q + static_cast<double>(p));
        model.precision = flatten(inverse(squares) * ((n - parameters) / (1 + parameters / n) + 1));
        if (incomplete.empty() || round == em_rounds) return;
        squares.setZero();
        for (const int i : incomplete) {
            const Conditional conditional(model, &observed(0, i), &w(0, i));
            const Matrix covariance = product(conditional.root, conditional.root.transpose());
            for (Index a = 0; a < covariance.rows(); ++a) {
                z(conditional.blanks[a], i) = conditional.mean[a];
                for (Index b = 0; b < covariance.rows(); ++b)
                    squares(conditional.blanks[b], conditional.blanks[a]) += covariance(b, a);
            }
        }
    }
}

}  // namespace

Learnt learn(const Recipe& recipe, const Frame& frame, const Groups& parcels, bool mapped,
             Workers& workers) {
    Learnt learnt;
    Model& model = learnt.model;
    model.marginals.resize(frame.cells.size());
    workers.each(std::ssize(frame.cells),
                 [&](Index j) { model.marginals[j] = marginal_of(frame.cells[j]); });
    for (const auto& values : frame.numbers)
        model.medians.push_back(median(sorted_sample(values, most_rows / 10)));
    model.width = 1 + static_cast<int>(model.marginals.size());
    for (const Factor& factor : recipe.factors) {
        const int end = model.width + factor.levels.size();
        const bool fits = factor.levels.size() <= most_levels && end <= most_regressors;
        model.first_dummy.push_back(fits ? std::exchange(model.width, end) : -1);
    }
    model.blank_variance.resize(recipe.factors.size());
    if (model.marginals.empty()) return learnt;
    KdTree donors;
    if (mapped) {
        const std::vector<int> sales = first_sales(parcels, most_donors);
        model.donors.places = take(frame.places, sales);
        workers.together([&] { score_donors(frame, parcels, sales, learnt); },
                         [&] { donors = KdTree(model.donors.places); });
    }
    const std::vector<int> rows = first_sales(parcels, most_rows);
    Matrix scores;
    Matrix regressors;
    workers.together(
        [&] { regressors = regressors_of(model, recipe, donors, frame, rows, learnt.own_donor); },
        [&] { scores = scores_of(model, frame, rows); });
    fit_by_em(scores, regressors, model, workers);
    return learnt;
}

void add_blank_terms(Recipe& recipe, Frame& frame) {
    const std::vector<Step> inputs = recipe.inputs();
    for (std::size_t j = 0; j < inputs.size(); ++j) {
        const int column = inputs[j].column;
        if (std::ranges::find(inputs, column, &Step::column) != inputs.begin() + j) continue;
        std::vector<double> blank = frame.cells[j];
        for (double& cell : blank) cell = std::isnan(cell) ? 1 : 0;
        if (std::ranges::count(blank, 1.0) < fewest_blanks) continue;
        const std::string label = concat("blank(", recipe.columns[column], ")");
        const Part part{Part::Kind::number, static_cast<int>(recipe.variables.size())};
        recipe.variables.push_back({label, {{Op::blank, column, 0, {}}}, 0, 1});
        recipe.blocks.push_back({Block::Kind::product, label, {part}});
        frame.numbers.push_back(std::move(blank));
    }
}

}  // namespace hedonica::imputation
