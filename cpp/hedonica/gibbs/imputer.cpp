#include "hedonica/gibbs/imputer.hpp"

#include "hedonica/linalg/dense.hpp"
#include "hedonica/linalg/matrix_ops.hpp"

namespace hedonica::gibbs {

namespace {

constexpr int most_tries = 16;

Recipe with_blocks(Recipe recipe, std::span<const int> blocks) {
    recipe.blocks = take(recipe.blocks, blocks);
    return recipe;
}

/// The normal posterior of each cell's t, whose prior is standard normal, if its residual is
/// `at_mean` - `slope` t with precision `weight`.
struct Proposal {
    Vector mean;
    Vector sd;

    Proposal(const Vector& at_mean, const Vector& slope, Vector weight,
             const std::optional<Student>& student) {
        const Index n = weight.size();
        if (student) {  // a price that no likely cell would explain gets less weight
            const double df = student->df;
            weight = vector_of(n, [&](Index i) {
                const double outlying =
                    weight[i] * std::pow(at_mean[i], 2) / (1 + weight[i] * std::pow(slope[i], 2));
                return weight[i] * (df / (df + 1 + outlying));
            });
        }
        sd = vector_of(
            n, [&](Index i) { return 1 / std::sqrt(1 + weight[i] * std::pow(slope[i], 2)); });
        mean = vector_of(
            n, [&](Index i) { return weight[i] * slope[i] * at_mean[i] * std::pow(sd[i], 2); });
    }

    /// If `mixed`, a tenth of the draws come from the prior, which bounds the importance weights.
    [[nodiscard]] Vector draw(bool mixed, Random& random) const {
        Vector t = standard_normals(mean.size(), random);
        for (Index i = 0; i < t.size(); ++i)
            t[i] = !mixed || random.uniform() < 0.9 ? mean[i] + sd[i] * t[i] : t[i];
        return t;
    }

    /// The Metropolis-Hastings ratio of a mixed draw, but for the likelihoods.
    [[nodiscard]] Vector ratio(const Vector& from, const Vector& to) const {
        const auto over_prior = [&](const Vector& t) {
            return exp_each(vector_of(t.size(), [&](Index i) {
                return std::min((t[i] * t[i] - std::pow((t[i] - mean[i]) / sd[i], 2)) / 2, 300.0);
            }));
        };
        const Vector before = over_prior(from);
        const Vector after = over_prior(to);
        return vector_of(sd.size(),
                         [&](Index i) { return (9 * before[i] + sd[i]) / (9 * after[i] + sd[i]); });
    }
};

}  // namespace

Imputer::Imputer(const Problem& problem, int covariate, std::span<const int> sales,
                 const Rows& rows, bool complete)
    : problem_(problem),
      covariate_(covariate),
      variable_(problem.data.covariates[covariate]),
      dependents_(problem.data.sales.recipe, problem.data.covariates, {&covariate_, 1}),
      recipe_(with_blocks(problem.data.sales.recipe, dependents_.blocks)),
      design_(recipe_),
      slots_(dependents_.blocks),  // each block has one slot
      others_(sequence(problem.start.population.value.cols())),
      linear_(dependents_.is_linear(variable_)) {
    std::erase(others_, covariate + 1);
    const IncompleteSales& data = problem.data;
    const std::vector<int> offsets = data.sales.recipe.offsets();
    for (const int b : dependents_.blocks)
        coefficient_of_.insert(coefficient_of_.end(), problem.coefficient_of.begin() + offsets[b],
                               problem.coefficient_of.begin() + offsets[b + 1]);
    std::vector<int> others = problem.latent;
    std::erase(others, covariate);
    for (const int b : Dependents(data.sales.recipe, data.covariates, others).blocks)
        shares_blocks_ = shares_blocks_ || std::ranges::count(slots_, b) > 0;

    rows_ = where(std::ssize(sales),
                  [&](int i) { return complete || data.is_latent(covariate, sales[i]); });
    for (const int i : rows_) missing_.push_back(complete || data.missing[covariate][sales[i]]);
    weight_ = vector_of(std::ssize(rows_),
                        [&](Index i) { return data.is_unpriced(sales[rows_[i]]) ? 0.0 : 1.0; });
    trial_ = rows.select(rows_);
    set_bounds();
    z_ = recorded_ = vector_of(
        weight_.size(), [&](Index i) { return variable_.to_z(trial_.numbers[covariate][i]); });
}

/// An empty cell stays within its column's range, and a house is not built after its sale.
void Imputer::set_bounds() {
    const IncompleteSales& data = problem_.data;
    least_ = Vector::Constant(std::ssize(rows_), -infinity);
    most_ = Vector::Constant(std::ssize(rows_), infinity);
    if (!data.observed_cells || variable_.discrete) return;
    const auto is_age = [&](int v) {
        constexpr std::array ops{Op::year, Op::column, Op::subtract};
        const auto match = std::ranges::search(recipe_.variables[v].steps, ops, {}, &Step::op);
        return v == recipe_.year_built || (!match.empty() && match[1].column == variable_.column);
    };
    const bool built = recipe_.date >= 0 && std::ranges::any_of(dependents_.variables, is_age);
    const auto [low, high] = std::ranges::minmax(data.rows.numbers[covariate_]);
    for (Index i = 0; i < most_.size(); ++i) {
        if (!missing_[i]) continue;
        least_[i] = low;
        const int year = built ? trial_.frame.months[i] / 12 : 0;
        most_[i] = built ? std::clamp<double>(year, low, high) : high;
    }
}

void Imputer::prepare(const State& state) {
    if (shares_blocks_) trial_ = state.cells.rows.select(rows_);
    const Slots& design = state.cells.design;
    target_ = design.times(state.regression.coefficients, rows_, slots_);
    for (Index i = 0; i < target_.size(); ++i)
        target_[i] += state.cells.response[rows_[i]] - state.fitted[rows_[i]];
    const auto& student = problem_.student;
    const double precision =
        1 / (student ? student->scale * student->scale : state.regression.noise_variance);
    const double root = std::sqrt(precision);
    root_weight_ =
        vector_of(weight_.size(), [&, root](Index i) { return weight_[i] > 0 ? root : 0; });
    for (double& weight : weight_) weight = weight > 0 ? precision : 0;
    const Tilt& tilt = problem_.tilts[covariate_];
    if (tilt.empty()) return;
    theta_ = Vector::Zero(state.regression.coefficients.size());
    for (Index k = 1; k < tilt.weights.size(); ++k)
        theta_[problem_.tilted[k - 1]] = tilt.weights[k];
    tilt_term_ = design.times(theta_, rows_, sequence(design.value.cols()));
    other_tilt_term_ = tilt_term_ - design.times(theta_, rows_, slots_);
}

void Imputer::draw(State& state) {
    prepare(state);
    variable_.discrete ? draw_level(state) : draw_number(state);
}

Vector Imputer::standardised(const Vector& residuals) const {
    return vector_of(residuals.size(), [&](Index i) { return residuals[i] * root_weight_[i]; });
}

Vector Imputer::log_likelihood(const Vector& residuals) const {
    const Tilt& tilt = problem_.tilts[covariate_];
    const Index n = residuals.size();
    if (tilt.empty() && !problem_.student)
        return vector_of(n, [&](Index i) { return -weight_[i] * std::pow(residuals[i], 2) / 2; });
    Likelihood likelihood(standardised(residuals), problem_.student);
    if (tilt.empty()) return std::move(likelihood.log);
    const double power = 1 + tilt.weights[0];
    return vector_of(n, [&](Index i) {
        return power * likelihood.log[i] + likelihood.score[i] * tilt_term_[i];
    });
}

Vector Imputer::residuals(const State& state) {
    dependents_.refresh(trial_);
    Vector target = target_;
    for (const int f : dependents_.factors) {
        for (Index i = 0; i < target.size(); ++i) {
            if (trial_.frame.codes[f][i] >= 0) continue;
            trial_.frame.codes[f][i] = 0;
            target[i] = not_a_number;
        }
    }
    trial_design_ = Slots::of(design_, coefficient_of_, trial_.frame, 0, target.size());
    if (theta_.size() > 0) {
        tilt_term_ = trial_design_.times(theta_);
        tilt_term_ += other_tilt_term_;
    }
    return target - trial_design_.times(state.regression.coefficients);
}

Vector Imputer::residuals_at(const Vector& z, const State& state) {
    double* const x = trial_.numbers[covariate_].data();
    if (variable_.shape.empty()) {
        Vector values =
            vector_of(z.size(), [&](Index i) { return variable_.centre + variable_.scale * z[i]; });
        if (variable_.log) values = exp_each(values);
        std::copy_n(values.data(), z.size(), x);
    } else {
        for (Index i = 0; i < z.size(); ++i) x[i] = variable_.from_z(z[i]);
    }
    return residuals(state);
}

Vector Imputer::possible_residuals_at(const Vector& z, const State& state) {
    Vector residual = residuals_at(z, state);
    const std::vector<double>& x = trial_.numbers[covariate_];
    for (Index i = 0; i < z.size(); ++i) {
        if (x[i] < least_[i] || x[i] > most_[i]) residual[i] = not_a_number;
    }
    return residual;
}

void Imputer::accept(Index cell, double residual, State& state) {
    const int row = rows_[cell];
    Augmented& cells = state.cells;
    cells.rows.numbers[covariate_][row] = trial_.numbers[covariate_][cell];
    if (variable_.discrete) cells.rows.levels[covariate_][row] = trial_.levels[covariate_][cell];
    if (shares_blocks_) {
        for (const int v : dependents_.variables)
            cells.rows.frame.numbers[v][row] = trial_.frame.numbers[v][cell];
        for (const int f : dependents_.factors)
            cells.rows.frame.codes[f][row] = trial_.frame.codes[f][cell];
    }
    for (Index s = 0; s < std::ssize(slots_); ++s) {
        cells.design.column(row, slots_[s]) = trial_design_.column(cell, s);
        cells.design.value(row, slots_[s]) = trial_design_.value(cell, s);
    }
    state.fitted[row] = cells.response[row] - residual;
}

/// With r the residual of z leaving this covariate out, level l adds rᵀΣ⁻¹B_l - B_lᵀΣ⁻¹B_l / 2.
Matrix Imputer::level_odds(const State& state, const Eigen::MatrixXi& tried) const {
    Matrix odds(tried.rows(), tried.cols());
    if (variable_.position < 0) {
        for (Index k = 0; k < odds.size(); ++k)
            odds(k) = problem_.learns_population ? std::log(variable_.shares[tried(k)]) : 0;
        return odds;
    }
    const PopulationDraw& population = state.population;
    const Slots& cells = state.cells.population;
    const Matrix shifts = copy_block(population.slopes, variable_.position, 0,
                                     variable_.levels.size(), population.slopes.cols());
    const Matrix weighted = product(shifts, population.precision);
    const Vector constant = vector_of(shifts.rows(), [&](Index l) {
        double squares = 0;
        for (Index j = 0; j < shifts.cols(); ++j) squares += weighted(l, j) * shifts(l, j);
        return population.log_shares[variable_.position + l] - squares / 2;
    });
    for (Index k = 0; k < odds.size(); ++k) odds(k) = constant[tried(k)];
    for (Index j = 0; j < shifts.cols(); ++j) {
        const Vector rest = cells.times(population.precision_row(j), rows_, others_);
        for (Index t = 0; t < odds.cols(); ++t) {
            for (Index i = 0; i < odds.rows(); ++i) odds(i, t) += rest[i] * shifts(tried(i, t), j);
        }
    }
    if (!variable_.log_odds_ratios.empty()) add_log_odds_ratios(state, tried, odds);
    return odds;
}

void Imputer::add_log_odds_ratios(const State& state, const Eigen::MatrixXi& tried,
                                  Matrix& odds) const {
    const Slots& cells = state.cells.population;
    const Index columns = state.population.slopes.rows();
    for (const int s : others_) {
        for (Index t = 0; t < odds.cols() && (s == 0 || !cells.same_column[s]); ++t) {
            for (Index i = 0; i < odds.rows(); ++i)
                odds(i, t) +=
                    cells.value(rows_[i], s) *
                    variable_.log_odds_ratios[tried(i, t) * columns + cells.column(rows_[i], s)];
        }
    }
}

/// The levels to try: all of them or, if they are many, the present one and a random sample.
Eigen::MatrixXi Imputer::pick_levels(State& state) const {
    const Index n = std::ssize(rows_);
    const int levels = variable_.levels.size();
    const int tries = std::min(levels, most_tries);
    Eigen::MatrixXi tried(n, tries);
    for (int t = 0; t < tries; ++t) {
        for (Index i = 0; i < n; ++i) {
            const int now = state.cells.rows.levels[covariate_][rows_[i]];
            tried(i, t) = levels == tries ? t : t == 0 ? now : state.random.below(levels);
        }
    }
    return tried;
}

/// The paper's equation 5.
void Imputer::draw_level(State& state) {
    const Eigen::MatrixXi tried = pick_levels(state);
    const Index n = tried.rows();
    const auto tries = static_cast<int>(tried.cols());
    Matrix odds = level_odds(state, tried);
    for (int t = 0; t < tries; ++t) {
        for (Index i = 0; i < n; ++i) trial_.set_level(variable_, covariate_, i, tried(i, t));
        const Vector residual = residuals(state);
        const Vector likelihood = log_likelihood(residual);
        for (Index i = 0; i < n; ++i)
            odds(i, t) = std::isfinite(residual[i]) ? odds(i, t) + likelihood[i] : -1e300;
    }
    exp_relative_to_rows(odds, -700);
    const Vector totals = row_sums(odds);
    for (Index i = 0; i < n; ++i) {
        double left = state.random.uniform() * totals[i];
        int t = 0;
        for (; t + 1 < tries && left > odds(i, t); ++t) left -= odds(i, t);
        trial_.set_level(variable_, covariate_, i, tried(i, t));
    }
    const Vector residual = residuals(state);
    for (Index i = 0; i < n; ++i) {
        if (!std::isfinite(residual[i])) continue;
        accept(i, residual[i], state);
        if (variable_.position >= 0)
            state.cells.population.column(rows_[i], covariate_ + 1) =
                variable_.position + trial_.levels[covariate_][i];
    }
}

double Imputer::spread(const State& state) const {
    const Index j = variable_.position - state.population.dummies;
    return 1 / std::sqrt(state.population.precision(j, j));
}

Imputer::Normals Imputer::given_other_cells(const State& state) const {
    const PopulationDraw& population = state.population;
    const Index j = variable_.position - population.dummies;
    const double precision = population.precision(j, j);
    const Vector rest = state.cells.population.times(population.precision_row(j), rows_, others_);
    return {vector_of(rest.size(), [&](Index i) { return rest[i] / -precision; }),
            Vector::Constant(z_.size(), spread(state))};
}

/// Under Berkson error the population describes the recorded values, and the truth is a record plus
/// an error.
Imputer::Normals Imputer::with_error(Normals normals, double error_sd) const {
    const double error = error_sd * error_sd;
    const double variance = normals.sd[0] * normals.sd[0];
    const double reliability =
        variable_.error == Mismeasure::berkson ? 1 : variance / (variance + error);
    const double recorded_sd = std::sqrt(reliability * error);
    const double missing_sd =
        std::sqrt(variance + (variable_.error == Mismeasure::berkson ? error : 0));
    for (Index i = 0; i < z_.size() && variable_.error != Mismeasure::none; ++i) {
        normals.sd[i] = missing_[i] ? missing_sd : recorded_sd;
        if (!missing_[i]) normals.mean[i] += reliability * (recorded_[i] - normals.mean[i]);
    }
    return normals;
}

std::pair<Vector, Vector> Imputer::linearise(const Normals& prior, const State& state) {
    const Index n = z_.size();
    // A fixed secant would do badly where another latent cell changes these blocks, or where the
    // record nearly determines the cell.
    if (secant_slope_.size() == 0 || shares_blocks_ || variable_.shape.empty()) {
        const Vector above =
            residuals_at(vector_of(n, [&](Index i) { return prior.mean[i] + prior.sd[i]; }), state);
        const Vector below = residuals_at(prior.mean - prior.sd, state);
        secant_slope_ = vector_of(n, [&](Index i) {
            const double fall = below[i] - above[i];
            return std::isfinite(fall) ? fall / (2 * prior.sd[i]) : 0;
        });
        secant_intercept_ = vector_of(n, [&](Index i) {
            const double middle =
                std::isfinite(below[i] - above[i]) ? (below[i] + above[i]) / 2 : 0;
            return target_[i] - middle - secant_slope_[i] * prior.mean[i];
        });
        // How much more the prices say of the cells than their prior does.
        const auto information = [&](Index i) {
            return weight_[i] * std::pow(secant_slope_[i] * prior.sd[i], 2);
        };
        walks_ = !linear_ || shares_blocks_ || variable_.shape.empty() ||
                 vector_of(n, information).sum() > static_cast<double>(n);
    }
    return {vector_of(n,
                      [&](Index i) {
                          return target_[i] - secant_intercept_[i] -
                                 secant_slope_[i] * prior.mean[i];
                      }),
            vector_of(n, [&](Index i) { return secant_slope_[i] * prior.sd[i]; })};
}

/// Let t be a cell's distance from its prior mean, in prior sds. The price is taken as linear in t.
/// If it really is, that gives the exact conditional. If not, it gives a proposal, which is mixed
/// with the prior in order to reach a second mode, and may be followed by a random-walk step.
void Imputer::draw_number(State& state) {
    const Index n = z_.size();
    Random& random = state.random;
    const Normals others = given_other_cells(state);
    const Normals prior = with_error(others, state.error_sds[covariate_]);
    const bool exact = linear_ && variable_.shape.empty() && !problem_.student;
    const Vector residual = vector_of(
        n, [&](Index i) { return state.cells.response[rows_[i]] - state.fitted[rows_[i]]; });
    Vector t = vector_of(n, [&](Index i) { return (z_[i] - prior.mean[i]) / prior.sd[i]; });
    Vector likelihood = exact ? Vector() : log_likelihood(residual);

    Vector slope;
    Vector at_mean;
    if (exact) {
        slope = residual -
                residuals_at(vector_of(n, [&](Index i) { return z_[i] + prior.sd[i]; }), state);
        at_mean = vector_of(n, [&](Index i) { return residual[i] + slope[i] * t[i]; });
    } else {
        std::tie(at_mean, slope) = linearise(prior, state);
    }
    const Proposal proposal(at_mean, slope, weight_, problem_.student);

    // A Metropolis-Hastings step, given the ratio of all but the likelihoods.
    const auto propose = [&](const Vector& to, const Vector& ratio) {
        const Vector z = vector_of(n, [&](Index i) { return prior.mean[i] + prior.sd[i] * to[i]; });
        const Vector new_residual = possible_residuals_at(z, state);
        const Vector new_likelihood = exact ? Vector() : log_likelihood(new_residual);
        const Vector odds = exact ? Vector() : exp_each(vector_of(likelihood.size(), [&](Index i) {
            return std::min(new_likelihood[i] - likelihood[i], 300.0);
        }));
        for (Index i = 0; i < n; ++i) {
            const double now = state.cells.rows.numbers[covariate_][rows_[i]];
            const bool may_stay = !exact && now <= most_[i];  // a placeholder may be out of bounds
            if (!std::isfinite(new_residual[i]) ||
                (may_stay && !(random.uniform() < odds[i] * ratio[i])))
                continue;
            t[i] = to[i];
            z_[i] = z[i];
            if (!exact) likelihood[i] = new_likelihood[i];
            accept(i, new_residual[i], state);
        }
    };
    const Vector to = proposal.draw(!exact, random);
    propose(to, exact ? Vector() : proposal.ratio(t, to));
    if (!exact && walks_) {
        const Vector noise = standard_normals(n, random);
        const Vector step =
            vector_of(n, [&](Index i) { return t[i] + 2 * proposal.sd[i] * noise[i]; });
        propose(step, exp_each(vector_of(
                          n, [&](Index i) { return (t[i] * t[i] - step[i] * step[i]) / 2; })));
    }
    update_population(others, state);
}

void Imputer::update_population(const Normals& others, State& state) const {
    const Index n = z_.size();
    const double error_sd = state.error_sds[covariate_];
    const double reliability = 1 / (1 + std::pow(error_sd / others.sd[0], 2));
    for (Index i = 0; i < n; ++i) {
        double& in_population = state.cells.population.value(rows_[i], covariate_ + 1);
        if (variable_.error != Mismeasure::berkson) {
            in_population = z_[i];
        } else if (missing_[i]) {
            in_population = std::lerp(others.mean[i], z_[i], reliability) +
                            std::sqrt(reliability) * error_sd * state.random.normal();
        }
    }
}

}  // namespace hedonica::gibbs
