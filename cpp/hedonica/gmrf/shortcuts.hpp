#pragma once

#include "hedonica/gmrf/engine.hpp"

/// With thousands of knots in the tail, one step of the search for the variances costs as much as
/// several whole fits without them. These bring such a search to its top in two or three steps.
namespace hedonica::gmrf {

/// The variances that the model has without its smooth terms, and those terms' first guesses. Empty
/// if the engine takes no shortcuts.
Vector start_without_smooths(const Engine& engine, const Regression& regression, Workers& workers);

/// Replaces the step in the ρ of each term of the tail by that to the likelihood's maximum
/// along it, to at most `longest`. Newton's step falls short where a term is weak.
void climb_each_term(Engine& engine, double longest, Vector& step, Workers& workers);

}  // namespace hedonica::gmrf
