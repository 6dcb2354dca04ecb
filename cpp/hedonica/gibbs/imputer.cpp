#include "hedonica/gibbs/imputer.hpp"

#include "hedonica/linalg/dense.hpp"

namespace hedonica::gibbs {

namespace {

constexpr int most_tries = 16;

Recipe with_blocks(Recipe recipe, std::span<const int> blocks) {
    recipe.blocks = take(recipe.blocks, blocks);
    return recipe;
}

}  // namespace

Imputer::Imputer(const Problem& problem, int covariate, std::span<const int> sales,
                 const Rows& rows, bool complete)
    : problem_(problem),
      covariate_(covariate),
      own_(problem.data.covariates[covariate]),
      dependents_(problem.data.sales.recipe, problem.data.covariates, {&covariate_, 1}),
      recipe_(with_blocks(problem.data.sales.recipe, dependents_.blocks)),
      design_(recipe_),
      slots_(dependents_.blocks),  // each block has one slot
      others_(sequence(problem.start.population.value.cols())),
      linear_(dependents_.is_linear(own_)) {
    std::erase(others_, covariate + 1);
    const IncompleteSales& data = problem.data;
    const std::vector<int> offsets = data.sales.recipe.offsets();
    for (const int b : dependents_.blocks)
        coefficient_of_.insert(coefficient_of_.end(), problem.coefficient_of.begin() + offsets[b],
                               problem.coefficient_of.begin() + offsets[b + 1]);
    std::vector<int> others = problem.latent;
    std::erase(others, covariate);
    for (const int b : Dependents(data.sales.recipe, data.covariates, others).blocks)
        entangled_ = entangled_ || std::ranges::count(slots_, b) > 0;

    rows_ = where(std::ssize(sales),
                  [&](int i) { return complete || data.is_latent(covariate, sales[i]); });
    for (const int i : rows_) missing_.push_back(complete || data.missing[covariate][sales[i]]);
    weight_ = Array::NullaryExpr(
        std::ssize(rows_), [&](Index i) { return data.is_unpriced(sales[rows_[i]]) ? 0.0 : 1.0; });
    trial_ = rows.select(rows_);
    set_bounds();
    z_ = recorded_ =
        to_vector(trial_.numbers[covariate]).unaryExpr([&](double x) { return own_.to_z(x); });
}

/// An empty cell stays within its column's range, and a house is not built after its sale.
void Imputer::set_bounds() {
    const IncompleteSales& data = problem_.data;
    least_ = -(most_ = Array::Constant(std::ssize(rows_), infinity));
    if (!data.observed_cells || own_.discrete) return;
    const auto is_age = [&](int v) {
        constexpr std::array ops{Op::year, Op::column, Op::subtract};
        const auto found = std::ranges::search(recipe_.variables[v].steps, ops, {}, &Step::op);
        return v == recipe_.year_built || (!found.empty() && found[1].column == own_.column);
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

void Imputer::aim(const State& state) {
    if (entangled_) trial_ = state.cells.rows.select(rows_);
    const Slots& design = state.cells.design;
    target_ = design.times(state.regression.coefficients, rows_, slots_);
    for (Index i = 0; i < target_.size(); ++i)
        target_[i] += state.cells.response[rows_[i]] - state.fitted[rows_[i]];
    const auto& student = problem_.student;
    weight_ = weight_.sign() *
              (1 / (student ? student->scale * student->scale : state.regression.noise_variance));
    const Tilt& tilt = problem_.tilts[covariate_];
    if (tilt.empty()) return;
    theta_ = Vector::Zero(state.regression.coefficients.size());
    theta_(problem_.tilted) = tilt.weights.tail(tilt.weights.size() - 1);
    lean_ = design.times(theta_, rows_, sequence(design.value.cols()));
    others_lean_ = lean_ - design.times(theta_, rows_, slots_).array();
}

void Imputer::draw(State& state) {
    aim(state);
    own_.discrete ? draw_level(state) : draw_number(state);
}

Imputer::Array Imputer::log_likelihood(const Array& residuals) const {
    const Tilt& tilt = problem_.tilts[covariate_];
    if (tilt.empty() && !problem_.student) return -weight_ * residuals.square() / 2;
    const Likelihood own(residuals * weight_.sqrt(), problem_.student);
    return tilt.empty() ? own.log : Array((1 + tilt.weights[0]) * own.log + own.score * lean_);
}

Imputer::Array Imputer::residuals(const State& state) {
    dependents_.refresh(trial_);
    Array found = target_;
    for (const int f : dependents_.factors) {
        for (Index i = 0; i < found.size(); ++i) {
            if (trial_.frame.codes[f][i] >= 0) continue;
            trial_.frame.codes[f][i] = 0;
            found[i] = not_a_number;
        }
    }
    trial_design_ = Slots::of(design_, coefficient_of_, trial_.frame, 0, found.size());
    if (theta_.size() > 0) lean_ = others_lean_ + trial_design_.times(theta_).array();
    return found - trial_design_.times(state.regression.coefficients).array();
}

Imputer::Array Imputer::residuals_at(const Array& z, const State& state) {
    Eigen::Map<Array> x(trial_.numbers[covariate_].data(), z.size());
    if (own_.shape.empty()) {
        x = own_.centre + own_.scale * z;
        if (own_.log) x = Array(x).exp();
    } else {
        x = z.unaryExpr([&](double score) { return own_.from_z(score); });
    }
    return residuals(state);
}

Imputer::Array Imputer::possible_residuals_at(const Array& z, const State& state) {
    const Array found = residuals_at(z, state);
    const Eigen::Map<const Array> x(trial_.numbers[covariate_].data(), z.size());
    return (x < least_ || x > most_).select(not_a_number, found);
}

void Imputer::accept(Index cell, double residual, State& state) {
    const int row = rows_[cell];
    Augmented& cells = state.cells;
    cells.rows.numbers[covariate_][row] = trial_.numbers[covariate_][cell];
    if (own_.discrete) cells.rows.levels[covariate_][row] = trial_.levels[covariate_][cell];
    if (entangled_) {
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
    if (own_.position < 0) {
        return tried.unaryExpr([&](int level) {
            return problem_.learns_population ? std::log(own_.shares[level]) : 0;
        });
    }
    const PopulationDraw& population = state.population;
    const Slots& cells = state.cells.population;
    const Matrix shifts = population.slopes.middleRows(own_.position, own_.levels.size());
    const Vector constant =
        population.log_shares.segment(own_.position, shifts.rows()) -
        product(shifts, population.precision).cwiseProduct(shifts).rowwise().sum() / 2;
    Matrix odds = tried.unaryExpr([&](int level) { return constant[level]; });
    for (Index j = 0; j < shifts.cols(); ++j) {
        const Vector rest =
            cells.times(population.residual_times(population.precision.col(j)), rows_, others_);
        for (Index t = 0; t < odds.cols(); ++t) {
            for (Index i = 0; i < odds.rows(); ++i) odds(i, t) += rest[i] * shifts(tried(i, t), j);
        }
    }
    if (own_.log_odds_ratios.empty()) return odds;
    const Index columns = population.slopes.rows();
    for (const int s : others_) {
        for (Index t = 0; t < odds.cols() && (s == 0 || !cells.steady[s]); ++t) {
            for (Index i = 0; i < odds.rows(); ++i)
                odds(i, t) +=
                    cells.value(rows_[i], s) *
                    own_.log_odds_ratios[tried(i, t) * columns + cells.column(rows_[i], s)];
        }
    }
    return odds;
}

/// All the levels; or if they are many, the present one and some picked at random.
Eigen::MatrixXi Imputer::pick_levels(State& state) const {
    const Index n = std::ssize(rows_);
    const int levels = own_.levels.size();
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
    Eigen::ArrayXXd odds = level_odds(state, tried);
    for (int t = 0; t < tries; ++t) {
        for (Index i = 0; i < n; ++i) trial_.set_level(own_, covariate_, i, tried(i, t));
        const Array residual = residuals(state);
        odds.col(t) = residual.isFinite().select(odds.col(t) + log_likelihood(residual), -1e300);
    }
    const Array highest = odds.rowwise().maxCoeff();
    for (int t = 0; t < tries; ++t) odds.col(t) = (odds.col(t) - highest).max(-700.0).exp();
    for (Index i = 0; i < n; ++i) {
        double left = state.random.uniform() * odds.row(i).sum();
        int t = 0;
        for (; t + 1 < tries && left > odds(i, t); ++t) left -= odds(i, t);
        trial_.set_level(own_, covariate_, i, tried(i, t));
    }
    const Array residual = residuals(state);
    for (Index i = 0; i < n; ++i) {
        if (!std::isfinite(residual[i])) continue;
        accept(i, residual[i], state);
        if (own_.position >= 0)
            state.cells.population.column(rows_[i], covariate_ + 1) =
                own_.position + trial_.levels[covariate_][i];
    }
}

double Imputer::spread(const State& state) const {
    const Index j = own_.position - state.population.dummies;
    return 1 / std::sqrt(state.population.precision(j, j));
}

Imputer::Belief Imputer::given_other_cells(const State& state) const {
    const PopulationDraw& population = state.population;
    const Index j = own_.position - population.dummies;
    const double precision = population.precision(j, j);
    return {state.cells.population.times(population.residual_times(population.precision.col(j)),
                                         rows_, others_) /
                -precision,
            Array::Constant(z_.size(), spread(state))};
}

/// Under Berkson error the population is of the records, and the truth is a step beyond.
Imputer::Belief Imputer::with_error(Belief belief, double error_sd) const {
    const double error = error_sd * error_sd;
    const double variance = belief.sd[0] * belief.sd[0];
    const double trust = own_.error == Mismeasure::berkson ? 1 : variance / (variance + error);
    const double recorded_sd = std::sqrt(trust * error);
    const double missing_sd = std::sqrt(variance + (own_.error == Mismeasure::berkson ? error : 0));
    for (Index i = 0; i < z_.size() && own_.error != Mismeasure::none; ++i) {
        belief.sd[i] = missing_[i] ? missing_sd : recorded_sd;
        if (!missing_[i]) belief.mean[i] += trust * (recorded_[i] - belief.mean[i]);
    }
    return belief;
}

std::pair<Imputer::Array, Imputer::Array> Imputer::linearise(const Belief& prior,
                                                             const State& state) {
    // A lasting line would do badly where another latent cell changes these blocks, or the record
    // pins the cell down.
    if (secant_.rows() == 0 || entangled_ || own_.shape.empty()) {
        const Array above = residuals_at(prior.mean + prior.sd, state);
        const Array below = residuals_at(prior.mean - prior.sd, state);
        const auto defined = (below - above).isFinite();
        secant_.resize(above.size(), 2);
        secant_.col(1) = defined.select((below - above) / (2 * prior.sd), 0);
        secant_.col(0) =
            target_ - defined.select((below + above) / 2, 0) - secant_.col(1) * prior.mean;
        walks_ = !linear_ || entangled_ || own_.shape.empty() ||
                 (weight_ * (secant_.col(1) * prior.sd).square()).mean() > 1;
    }
    return {target_ - secant_.col(0) - secant_.col(1) * prior.mean, secant_.col(1) * prior.sd};
}

/// In prior sds t from the prior mean, the price is taken as a straight line in t. If it is one,
/// that gives the exact conditional. If not, it gives a proposal, which is mixed with the prior in
/// order to reach a second mode, and may be followed by a random-walk step.
void Imputer::draw_number(State& state) {
    const Index n = z_.size();
    Random& random = state.random;
    const Belief others = given_other_cells(state);
    const double error_sd = state.error_sds[covariate_];
    const Belief prior = with_error(others, error_sd);
    const bool exact = linear_ && own_.shape.empty() && !problem_.student;
    Array residual(n);
    for (Index i = 0; i < n; ++i)
        residual[i] = state.cells.response[rows_[i]] - state.fitted[rows_[i]];
    Array t = (z_ - prior.mean) / prior.sd;

    Array height = exact ? Array() : log_likelihood(residual);

    Array slope;
    Array at_mean;
    if (exact) {
        slope = residual - residuals_at(z_ + prior.sd, state);
        at_mean = residual + slope * t;
    } else {
        std::tie(at_mean, slope) = linearise(prior, state);
    }
    // Under Student noise, a price that the line cannot reach says less.
    Array weight = weight_;
    if (const auto& student = problem_.student)
        weight *= student->df /
                  (student->df + 1 + weight_ * at_mean.square() / (1 + weight_ * slope.square()));
    const Array sd = (1 + weight * slope.square()).rsqrt();
    const Array mean = weight * slope * at_mean * sd.square();

    // A tenth of the proposals come from the prior, which bounds the importance weights. This is
    // their density over the prior's.
    const auto favour = [&](const Array& at) -> Array {
        return 0.9 / sd * ((at.square() - ((at - mean) / sd).square()) / 2).min(300.0).exp() + 0.1;
    };
    const auto propose = [&](const Array& to, const Array& ratio) {
        const Array z = prior.mean + prior.sd * to;
        const Array miss = possible_residuals_at(z, state);
        const Array found = exact ? Array() : log_likelihood(miss);
        const Array odds = exact ? Array() : Array((found - height).min(300.0).exp() * ratio);
        for (Index i = 0; i < n; ++i) {
            const double now = state.cells.rows.numbers[covariate_][rows_[i]];
            const bool may_stay = !exact && now <= most_[i];  // a stand-in may be out of bounds
            if (!std::isfinite(miss[i]) || (may_stay && !(random.uniform() < odds[i]))) continue;
            t[i] = to[i];
            z_[i] = z[i];
            if (!exact) height[i] = found[i];
            accept(i, miss[i], state);
        }
    };
    Array to = standard_normals(n, random);
    for (Index i = 0; i < n; ++i)
        to[i] = exact || random.uniform() < 0.9 ? mean[i] + sd[i] * to[i] : to[i];
    propose(to, exact ? Array() : Array(favour(t) / favour(to)));
    if (!exact && walks_) {
        to = t + 2 * sd * standard_normals(n, random).array();
        propose(to, ((t.square() - to.square()) / 2).exp());
    }

    const double trust = 1 / (1 + std::pow(error_sd / others.sd[0], 2));
    for (Index i = 0; i < n; ++i) {
        double& in_population = state.cells.population.value(rows_[i], covariate_ + 1);
        if (own_.error != Mismeasure::berkson) {
            in_population = z_[i];
        } else if (missing_[i]) {
            in_population = std::lerp(others.mean[i], z_[i], trust) +
                            std::sqrt(trust) * error_sd * random.normal();
        }
    }
}

}  // namespace hedonica::gibbs
