#pragma once

#include "hedonica/gmrf/engine.hpp"

/// With thousands of knots in the tail, one step of the search for the variances costs as much as
/// several whole fits without them. These functions make it converge in two or three steps.
namespace hedonica::gmrf {

/// A starting ρ from a quick fit without the smooth terms, which keep their default starting
/// values. Empty if the engine takes no shortcuts.
Vector start_without_smooths(const Engine& engine, const Regression& regression, Workers& workers);

/// For each term of the tail, replaces its component of `step` by a line search along that ρ, up to
/// a length of `longest`. Newton's step is too short where a term is weak.
void line_search_each_term(Engine& engine, double longest, Vector& step, Workers& workers);

}  // namespace hedonica::gmrf
