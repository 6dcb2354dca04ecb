#pragma once

#include "hedonica/design/sales.hpp"
#include "hedonica/gmrf/field.hpp"
#include "hedonica/gmrf/term.hpp"

/// The catalogue of terms. Each is built in a file of its own.
namespace hedonica::gmrf {

/// Fixed effects for a product block.
Term fixed_effects(const Sales& sales, int block);

/// A fixed effect for a block of one column, such as the drift of a smooth trend.
Term single_slope(int block, std::string label);

/// Independent random intercepts for a group block.
Term group_effects(const Sales& sales, int block);

/// A random walk over the periods, from zero in the first.
Term smooth_trend(const Sales& sales, int block);

/// A cyclic random walk over the periods of the year.
Term season(const Sales& sales, int block);

/// A curve, a surface or a local slope, each a random walk from knot to knot.
Term smooth_effects(const Sales& sales, const Block& smooth, int block);

/// A fixed effect for each period with sales but the first.
Term period_dummies(const Sales& sales, int block);

/// A spatial term, with its neighbour graph and the settings for valuing other places.
struct FieldTerm {
    Term term;
    Groups graph;
    Field field;
};

/// A Besag field on each site's nearest neighbours, weighted by inverse distance.
FieldTerm knn_field(const Sites& sites, Workers& workers);

/// A proper Besag field on the sites within a radius of each other. By default that is the least
/// radius that gives every site a neighbour.
FieldTerm besag_field(const Sites& sites, std::optional<double> radius, Workers& workers);

/// A random walk along a short route through the sites. Its prior leaves the level free.
FieldTerm walk_field(const Sites& sites, Steps steps, int tours, std::uint64_t seed,
                     Workers& workers);

}  // namespace hedonica::gmrf
