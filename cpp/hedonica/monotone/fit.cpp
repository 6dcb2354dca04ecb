#include "hedonica/monotone/fit.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/calibration/calibrate.hpp"
#include "hedonica/imputation/filler.hpp"
#include "hedonica/imputation/learn.hpp"
#include "hedonica/linalg/aliasing.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::monotone {
namespace {

/// Imputed prices for the parcel whose every term is at its mean, where z is zero.
class MeanParcel {
public:
    MeanParcel(const Design& design, const Slopes& slopes, const std::vector<int>& signs)
        : row_(design.gram.col(0) / design.rows()),
          slopes_(Matrix::Zero(slopes.size(), row_.size())) {
        row_(slopes.coefficients()).setZero();
        for (Index j = 0; j < slopes.size(); ++j) {
            const Part& part = standard_part(design.recipe, j);
            slopes_(j, slopes.coefficients()) =
                signs[j] * part.scale * per_natural_unit(design.recipe.variables[j], part.centre) *
                slopes.normal(j, Vector::Zero(slopes.size()));
        }
    }

    [[nodiscard]] Vector prices(const Vector& beta) const {
        return std::exp(row_.dot(beta)) * (slopes_ * beta);
    }
    [[nodiscard]] Matrix jacobian(const Vector& beta) const {
        return std::exp(row_.dot(beta)) * slopes_ + prices(beta) * row_.transpose();
    }

private:
    Vector row_;
    Matrix slopes_;
};

Vector sds_of(const Matrix& map, const Matrix& covariance) {
    return product(map, covariance).cwiseProduct(map).rowwise().sum().cwiseMax(0).cwiseSqrt();
}

Vector violated_shares(const Matrix& z, const Matrix& slopes) {
    Vector shares(z.cols() + 1);
    RowArray least = RowArray::Zero(z.rows());
    for (Index j = 0; j < z.cols(); ++j) {
        const RowArray slope = (z * slopes.col(j).tail(z.cols())).array() + slopes(0, j);
        shares[j] = static_cast<double>((slope < -slope_tolerance).count());
        least = least.min(slope);
    }
    shares[z.cols()] = static_cast<double>((least < -slope_tolerance).count());
    return shares / z.rows();
}

void test_restrictions(const Matrix& z, const Slopes& slopes, const Vector& beta,
                       const Matrix& covariance, Fit& result) {
    const Index count = z.cols();
    const Index stride = z.rows() / 50'000 + 1;
    Matrix points = Matrix::Ones((z.rows() + stride - 1) / stride, count + 1);
    points.rightCols(count) = z(Eigen::seq(0, z.rows() - 1, stride), Eigen::all);
    const Matrix at_points = product(points, slopes.of(beta));
    const Matrix slope_covariance = submatrix(covariance, slopes.coefficients());
    result.worst_t.resize(count);
    for (Index j = 0; j < count; ++j) {
        // The slope at z is (1, z) M β.
        Matrix m = slopes.normal(j, Vector::Zero(count)).transpose().replicate(count + 1, 1);
        for (Index k = 0; k < count; ++k)
            m.row(k + 1) = slopes.normal(j, Vector::Unit(count, k)).transpose() - m.row(0);
        const RowArray sds = sds_of(points, product(product(m, slope_covariance), m.transpose()));
        result.worst_t[j] = (at_points.col(j).array() / (sds + slope_tolerance)).minCoeff();
        result.slope_freedom.push_back(static_cast<int>((m.rowwise().norm().array() > 0).count()));
    }
}

RowMatrix sample_prices(const Design& design, const Matrix& z, const Matrix& slopes,
                        const Vector& residuals, const std::vector<int>& signs) {
    const Index count = std::min<Index>(z.rows(), 2000);
    return RowMatrix::NullaryExpr(count, z.cols(), [&](Index at, Index j) {
        const Index i = at * z.rows() / count;
        return std::exp(design.response[i] - residuals[i]) * signs[j] *
               standard_part(design.recipe, j).scale *
               per_natural_unit(design.recipe.variables[j], design.frame.numbers[j][i]) *
               (slopes(0, j) + z.row(i).dot(slopes.col(j).tail(z.cols())));
    });
}

/// The degrees-of-freedom factor that scales residuals up to the size of the errors.
double residual_inflation(const Design& design) {
    return std::sqrt(static_cast<double>(design.rows()) / (design.rows() - design.columns.size()));
}

/// Learns the size of the errors at each fitted value, and their shape at that size.
void calibrate_intervals(const Design& design, const Vector& residuals, Predictor& predictor,
                         Workers& workers) {
    const Vector errors = residual_inflation(design) * residuals;
    // The floor keeps a perfect fit from dividing by zero.
    const double sd = std::max(errors.norm() / std::sqrt(design.rows()), 1e-12);
    const std::vector<int> sample = calibration::sample_errors(errors);
    const Vector fitted = design.response - residuals;
    const calibration::Calibration calibrated =
        calibration::calibrate({errors(sample) / sd, fitted(sample)}, {}, workers);
    Curve& spread = predictor.spread;
    spread.knots = calibrated.by_level.knots;
    if (spread.knots.empty()) spread.knots = {0, 1};
    for (const double knot : spread.knots)
        spread.values.push_back(sd * std::exp(calibrated.log_size(knot, 0)));
    predictor.quantiles = calibrated.quantiles;
    predictor.smearing = std::log(residuals.array().exp().mean());
}

}  // namespace

Fit fit(const Sales& sales, const Options& options, Workers& workers) {
    const Design design(sales, std::ssize(options.signs), options.form, workers);
    const Slopes slopes(design.recipe, design.columns.columns, options.signs);
    if (slopes.coefficients().empty())
        fail(Fault::data, "Every characteristic is the same in all sales. Name one that varies.");
    const Matrix z = design.characteristics(design.frame);
    const Domain domain(z, options.extent);
    const Matrix inverse = find_basis(design.gram, workers).inverse;
    const double mean = design.response.mean();

    workers.begin_stage("Imposing the constraints");
    Matrix both(design.columns.size(), 2);
    both.col(1) = inverse * design.cross(design.frame, design.response.array() - mean, workers);
    both(0, 1) += mean;
    Projection project(inverse, slopes, domain);
    both.col(0) = project(both.col(1));
    const Matrix residuals = (-design.times(both, workers)).colwise() + design.response;

    Fit result;
    result.recipe = design.recipe;
    result.labels = design.columns.labels;
    result.dropped = design.dropped;
    result.active = project.active();
    result.residuals = residuals.col(0);
    const MeanParcel typical(design, slopes, options.signs);
    const Matrix original_units = design.to_original_units();
    const auto estimates = [&](Index c) -> Estimates {
        return {original_units * both.col(c), typical.prices(both.col(c)),
                residuals.col(c).squaredNorm()};
    };
    result.constrained = estimates(0);
    result.least_squares = estimates(1);
    const Matrix robust = product(
        product(inverse, design.weighted_gram(design.frame, residuals.col(1), workers)), inverse);
    result.least_squares_sd = {sds_of(original_units, robust),
                               sds_of(typical.jacobian(both.col(1)), robust)};
    result.violated = violated_shares(z, slopes.of(both.col(1)));
    test_restrictions(z, slopes, both.col(1), std::pow(residual_inflation(design), 2) * robust,
                      result);
    for (const Index c : {0, 1})
        result.sampled_prices[c] =
            sample_prices(design, z, slopes.of(both.col(c)), residuals.col(c), options.signs);

    Predictor& predictor = result.predictor;
    predictor.signs = options.signs;
    predictor.columns = design.columns.columns;
    predictor.coefficients = to_list(both.col(0));
    predictor.least_squares = to_list(both.col(1));
    predictor.covariance =
        flatten(inverse * (result.constrained.squares / (design.rows() - design.columns.size())));
    predictor.stand_ins = design.stand_ins;
    for (const std::vector<double>& values : design.frame.numbers) {
        const auto [low, high] = std::ranges::minmax(values);
        const double rounding = 1e-12 * std::max(std::abs(low), std::abs(high));
        predictor.low.push_back(low - rounding);
        predictor.high.push_back(high + rounding);
    }
    calibrate_intervals(design, result.residuals, predictor, workers);

    workers.begin_stage("Bootstrapping");
    const Matrix scores = (options.normal_multipliers ? normal_scores : wild_scores)(
        design, residual_inflation(design) * result.residuals, options.replicates, options.seed,
        workers);
    const Matrix draws =
        project_all(product(inverse, scores).colwise() + both.col(0), project, workers);
    result.coefficient_draws = product(original_units, draws).transpose();
    result.price_draws.resize(options.replicates, slopes.size());
    for (Index b = 0; b < draws.cols(); ++b)
        result.price_draws.row(b) = typical.prices(draws.col(b));
    if (options.partitions > 0) {
        result.holdouts = compare_out_of_sample(design, options.signs, options.extent,
                                                options.partitions, options.seed, workers);
    }
    return result;
}

imputation::Model impute(Sales& sales, Workers& workers) {
    if (!sales.recipe.imputes) return {};
    imputation::Model model =
        imputation::learn(sales.recipe, sales.frame, sales.parcels, false, workers).model;
    imputation::Filler(sales.recipe, model).fill(sales.frame, 0, sales.size(), {}, {});
    learn_shapes(sales);
    return model;
}

void keep_imputation(imputation::Model model, Fit& fitted) {
    Recipe& recipe = fitted.recipe;
    if (!recipe.imputes) return;
    const std::vector<Step> inputs = recipe.inputs();
    for (int v = 0; v < std::ssize(fitted.predictor.signs); ++v) {
        // The form may have taken the variable's log, or undone it.
        Variable& variable = recipe.variables[v];
        variable.low = fitted.predictor.low[v];
        variable.high = fitted.predictor.high[v];
        model.medians[v] = standard_part(recipe, v).centre;
        for (const int j : inputs_of(variable, inputs)) recipe.directed.push_back(inputs[j].column);
    }
    fitted.predictor.imputation = std::move(model);
}

}  // namespace hedonica::monotone
