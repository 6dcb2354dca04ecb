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

Imputer::Imputer(const Problem& problem, int covariate)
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

    rows_ = where(std::ssize(problem.sales),
                  [&](int i) { return data.is_latent(covariate, problem.sales[i]); });
    missing_ = take(data.missing[covariate], take(problem.sales, rows_));
    trial_ = problem.start.rows.select(rows_);
    z_ = recorded_ =
        to_vector(trial_.numbers[covariate]).unaryExpr([&](double x) { return own_.to_z(x); });
}

void Imputer::draw(State& state) {
    if (entangled_) trial_ = state.cells.rows.select(rows_);
    target_ = state.cells.design.times(state.regression.coefficients, rows_, slots_);
    weight_.resize(target_.size());
    for (Index i = 0; i < target_.size(); ++i) {
        target_[i] += state.cells.response[rows_[i]] - state.fitted[rows_[i]];
        weight_[i] = rows_[i] < problem_.priced ? 1 / state.regression.noise_variance : 0;
    }
    own_.discrete ? draw_level(state) : draw_number(state);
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
    return found - trial_design_.times(state.regression.coefficients).array();
}

Imputer::Array Imputer::residuals_at(const Array& z, const State& state) {
    Array x = own_.centre + own_.scale * z;
    if (own_.log) x = x.exp();
    std::ranges::copy(x, trial_.numbers[covariate_].begin());
    return residuals(state);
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

/// The paper's equation 5. With many levels, it is over the present one and some picked at random.
void Imputer::draw_level(State& state) {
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
    Eigen::ArrayXXd odds = level_odds(state, tried);
    for (int t = 0; t < tries; ++t) {
        for (Index i = 0; i < n; ++i) trial_.set_level(own_, covariate_, i, tried(i, t));
        const Array residual = residuals(state);
        for (Index i = 0; i < n; ++i) {
            odds(i, t) = std::isfinite(residual[i])
                             ? odds(i, t) - weight_[i] * residual[i] * residual[i] / 2
                             : -1e300;
        }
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

Imputer::Belief Imputer::given_other_cells(const State& state) const {
    const PopulationDraw& population = state.population;
    const Index j = own_.position - population.dummies;
    const double precision = population.precision(j, j);
    return {state.cells.population.times(population.residual_times(population.precision.col(j)),
                                         rows_, others_) /
                -precision,
            Array::Constant(z_.size(), 1 / std::sqrt(precision))};
}

/// Under Berkson error the population is of the records, and the truth is a step beyond.
Imputer::Belief Imputer::with_error(Belief belief) const {
    const double error = own_.error_sd * own_.error_sd;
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

/// In prior sds t from the prior mean, the price is taken as a straight line in t. If it is one,
/// that gives the exact conditional. If not, it gives a proposal, which is mixed with the prior in
/// order to reach a second mode, and is followed by a random-walk step.
void Imputer::draw_number(State& state) {
    const Index n = z_.size();
    Random& random = state.random;
    const Belief others = given_other_cells(state);
    const Belief prior = with_error(others);
    Array residual(n);
    for (Index i = 0; i < n; ++i)
        residual[i] = state.cells.response[rows_[i]] - state.fitted[rows_[i]];
    Array t = (z_ - prior.mean) / prior.sd;

    Array slope;
    Array at_mean;
    if (linear_) {
        slope = residual - residuals_at(z_ + prior.sd, state);
        at_mean = residual + slope * t;
    } else {
        const Array above = residuals_at(prior.mean + prior.sd, state);
        const Array below = residuals_at(prior.mean - prior.sd, state);
        slope = (below - above).isFinite().select((below - above) / 2, 0);
        at_mean = (below - above).isFinite().select((below + above) / 2, 0);
    }
    const Array sd = (1 + weight_ * slope.square()).rsqrt();
    const Array mean = weight_ * slope * at_mean * sd.square();

    const auto log_target = [&](const Array& at, const Array& miss) -> Array {
        return -(at.square() + weight_ * miss.square()) / 2;
    };
    // A tenth of the proposals come from the prior, which bounds the importance weights.
    const auto log_proposal = [&](const Array& at) -> Array {
        return (0.9 / sd * (-((at - mean) / sd).square() / 2).exp() +
                0.1 * (-at.square() / 2).exp() + 1e-300)
            .log();
    };
    const auto propose = [&](const Array& to, const Array& bias) {
        const Array z = prior.mean + prior.sd * to;
        const Array miss = residuals_at(z, state);
        const Array odds =
            linear_ ? Array()
                    : Array((log_target(to, miss) - log_target(t, residual) + bias).exp());
        for (Index i = 0; i < n; ++i) {
            if (!std::isfinite(miss[i]) || (!linear_ && !(random.uniform() < odds[i]))) continue;
            t[i] = to[i];
            z_[i] = z[i];
            accept(i, residual[i] = miss[i], state);
        }
    };
    Array to = standard_normals(n, random);
    for (Index i = 0; i < n; ++i)
        to[i] = linear_ || random.uniform() < 0.9 ? mean[i] + sd[i] * to[i] : to[i];
    propose(to, linear_ ? Array() : Array(log_proposal(t) - log_proposal(to)));
    if (!linear_) propose(t + 2 * sd * standard_normals(n, random).array(), Array::Zero(n));

    const double trust = 1 / (1 + std::pow(own_.error_sd / others.sd[0], 2));
    for (Index i = 0; i < n; ++i) {
        double& in_population = state.cells.population.value(rows_[i], covariate_ + 1);
        if (own_.error != Mismeasure::berkson) {
            in_population = z_[i];
        } else if (missing_[i]) {
            in_population = std::lerp(others.mean[i], z_[i], trust) +
                            std::sqrt(trust) * own_.error_sd * random.normal();
        }
    }
}

}  // namespace hedonica::gibbs
