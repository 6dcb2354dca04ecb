#pragma once

#include "hedonica/gibbs/chain.hpp"

namespace hedonica::gibbs {

/// Burns the chains in by stages, between which it learns the problem's Student noise and tilts
/// from them. Those then stay as they are.
void burn_in(Problem& problem, std::deque<Chain>& chains, const Options& options, Workers& workers);

}  // namespace hedonica::gibbs
