#pragma once

#include "hedonica/model_file/archive.hpp"
#include "hedonica/scoring/model.hpp"

/// The order of the fields below is the file format, and never changes. A new field goes in a new
/// section: see `each_section` in model_file.cpp.
namespace hedonica::archive {

void fields(auto& io, NamedArray& v) { io(v.name, v.values); }
void fields(auto& io, Groups& v) { io(v.start, v.items); }
void fields(auto& io, Labels& v) { io(v.characters, v.ends); }
void fields(auto& io, Step& v) { io(v.op, v.column, v.number, v.text); }
void fields(auto& io, Variable& v) { io(v.label, v.steps, v.low, v.high, v.held); }
void fields(auto& io, Factor& v) {
    io(v.label, v.column, v.variable, v.levels, v.shares, v.parcels);
}
void fields(auto& io, Part& v) { io(v.kind, v.index, v.centre, v.scale, v.knots); }
void fields(auto& io, Block& v) { io(v.kind, v.label, v.parts, v.centre, v.empty_cells); }

void fields(auto& io, Recipe::Joined& v) { io(v.column, v.parts, v.separator); }
void fields(auto& io, Recipe::Piece& v) { io(v.column, v.source, v.number); }
void fields(auto& io, Recipe::Reading& v) { io(v.column, v.unit, v.decimal, v.lenient); }

void fields(auto& io, Finding& v) { io(v.kind, v.message, v.severity); }

void fields(auto& io, KeptColumn& v) {
    io(v.name, v.kind, v.coding, v.digits, v.blank, v.codes, v.labels, v.decimal, v.order,
       v.lenient);
}
void fields(auto& io, KeptSales& v) { io(v.rows, v.columns, v.rejected); }

void fields(auto& io, Placeholders& v) { io(v.column, v.low, v.high, v.values); }

void fields(auto& io, Recipe& v) {
    io(v.columns, v.variables, v.factors, v.blocks, v.price, v.log_price, v.parcel);
    io(v.date, v.period, v.first_period, v.periods, v.last_day);
    io(v.coordinates, v.x, v.y, v.projection.centre, v.districts, v.structure, v.marks_vacant);
}

void fields(auto& io, imputation::Marginal& v) { io(v.quantiles, v.centre, v.scale); }
void fields(auto& io, imputation::Donors& v) { io(v.places, v.scores); }
void fields(auto& io, imputation::Model& v) {
    io(v.marginals, v.donors, v.first_dummy, v.width, v.slopes, v.precision, v.medians,
       v.blank_variance);
}

void fields(auto& io, screening::SharedSites& v) {
    io(v.level, v.slopes, v.log_ratios, v.least_score, v.fallbacks, v.fallback_variance);
}
void fields(auto& io, hedonic::ParcelFacts& v) {
    io(v.shared, v.site_year, v.parcel_year, v.parcel_site, v.several_buildings, v.lots_sold);
}
void fields(auto& io, screening::CheckedNumber& v) {
    io(v.column, v.kind, v.centre, v.spread, v.scale_below, v.scale_above, v.lowest, v.highest);
    io(v.share_lowest, v.share_highest, v.usual_low, v.usual_high);
}
void fields(auto& io, hedonic::Support& v) {
    io(v.numbers.numbers, v.numbers.precision, v.ceiling, v.widens);
}
void fields(auto& io, hedonic::OwnTrends& v) { io(v.mean, v.covariance); }

void fields(auto& io, trees::Feature& v) { io(v.kind, v.index, v.cuts, v.by_code); }
void fields(auto& io, trees::Features& v) {
    io(v.list, v.history.days, v.history.prices, v.summaries, v.by_site);
}
void fields(auto& io, comparables::Model& v) {
    io(v.features, v.weights.constant, v.weights.decay, v.weights.per_bin, v.weights.if_unlike,
       v.widest_gap, v.log_sd, v.near, v.places, v.parcels, v.net_prices, v.codes);
}
void fields(auto& io, trees::Tree& v) { io(v.features, v.cuts, v.leaves); }
void fields(auto& io, trees::Ensemble& v) { io(v.trees, v.step); }
void fields(auto& io, trees::Model& v) {
    io(v.features, v.ensembles, v.constant, v.replaced, v.low, v.high, v.unsold_ratio,
       v.sold_ratio);
}

void fields(auto& io, hedonic::Effects& v) {
    std::vector<double> none;
    io(v.mean, v.own_variance, v.row, v.size, v.sds.empty() ? v.covariance : none, v.level_spread,
       v.links, v.link_covariance, v.sketch, v.block_mean);
}
void fields(auto& io, hedonic::Cells& v) {
    std::vector<double> none;
    io(v.correlations.empty() ? v.cross_covariance : none, v.base, v.sketch);
}
void fields(auto& io, hedonic::Parcels& v) {
    io(v.unsold_variance, v.ids, v.effect, v.variance, v.weight, v.periods);
}
void fields(auto& io, SparseRows& v) { io(v.columns, v.pattern, v.values); }
void fields(auto& io, hedonic::Districts& v) { io(v.column, v.labels, v.nodes, v.sales); }
void fields(auto& io, hedonic::Timeline& v) {
    io(v.periods, v.step_variance, v.covariance, v.districts);
}
void fields(auto& io, Curve& v) { io(v.knots, v.values); }
void fields(auto& io, hedonic::Calibration& v) { io(v.by_level, v.by_column, v.quantiles); }

void fields(auto& io, gmrf::Field& v) {
    io(v.kind, v.neighbours, v.floor, v.unit, v.grain, v.step_variance, v.reach, v.average,
       v.spread);
    io(v.radius, v.d, v.paths, v.places, v.mean, v.variance, v.shared_sd, v.cell);
}

void fields(auto& io, gmrf::Gaps& v) { io(v.least_spacing, v.most_spacing, v.variogram); }
void fields(auto& io, hedonic::StatusRules& v) { io(v.widest_interval, v.unsold_is_not_rebuilt); }

void fields(auto& io, hedonic::Predictor& v) {
    io(v.noise_variance, v.mean_response, v.effects, v.cells, v.field, v.parcels, v.timeline,
       v.calibration);
}

void fields(auto& io, land::Discounts& v) { io(v.land, v.structure); }
void fields(auto& io, land::Settings& v) { io(v.discounts, v.noise_variance, v.start_periods); }
void fields(auto& io, land::Scales& v) { io(v.squares, v.nonzero, v.price_squares, v.sales); }
void fields(auto& io, land::ErrorSums& v) {
    io(v.count, v.value, v.value_squared, v.size, v.size_by_value);
}
void fields(auto& io, land::Snapshot& v) {
    io(v.mean, v.covariance, v.baskets, v.errors, v.sales, v.negative, v.outside_baskets,
       v.median_price, v.land_share);
}
void fields(auto& io, land::Shocks& v) {
    io(v.market, v.land, v.structure, v.term, v.market_drift, v.land_drift, v.structure_drift,
       v.fading);
}
void fields(auto& io, land::Noise& v) { io(v.even, v.typical, v.least); }
void fields(auto& io, land::MarketState& v) {
    io(v.shocks, v.noise, v.pilot, v.basket, v.units, v.shift, v.mean, v.covariance, v.levels);
}
void fields(auto& io, hedonic::OwnSales& v) { io(v.ids, v.shift, v.variance, v.from_trees); }
void fields(auto& io, land::LandMap& v) { io(v.field, v.area); }
void fields(auto& io, land::Predictor& v) {
    io(v.settings, v.smoothed, v.calibrated, v.columns, v.land_columns, v.labels, v.dropped,
       v.references, v.first_sold, v.scales, v.periods);
}

void fields(auto& io, gibbs::Covariate& v) {
    io(v.column, v.discrete, v.levels, v.numbers, v.shares, v.log, v.centre, v.scale, v.error,
       v.error_sd, v.position, v.log_odds_ratios);
}
void fields(auto& io, gibbs::Context& v) {
    io(v.factor, v.first_month, v.months, v.position, v.shares);
}
void fields(auto& io, gibbs::Population& v) {
    io(v.dummies, v.numbers, v.tail, v.contexts, v.slopes, v.covariance);
}
void fields(auto& io, gibbs::Predictor& v) {
    io(v.noise_variance, v.step_variance, v.group_variance, v.columns, v.dense, v.mean,
       v.covariance, v.variance, v.covariates, v.population);
}

void fields(auto& io, monotone::Predictor& v) {
    io(v.signs, v.columns, v.coefficients, v.least_squares, v.covariance, v.low, v.high,
       v.stand_ins, v.spread, v.quantiles, v.smearing);
}

void fields(auto& io, regional::Series& v) { io(v.columns, v.values); }

void fields(auto& io, regional::Panel& v) {
    io(v.regions, v.benchmark, v.first, v.last, v.price, v.output, v.rate, v.season);
}

void fields(auto& io, regional::Adjustments& v) {
    io(v.persistence, v.common, v.model_weight, v.last_error, v.shrinkage);
}

void fields(auto& io, regional::Predictor& v) {
    io(v.panel, v.coefficients, v.covariance, v.membership, v.variance);
}

}  // namespace hedonica::archive
