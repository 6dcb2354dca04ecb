#pragma once

#include "hedonica/gibbs/chain.hpp"

namespace hedonica::gibbs {

/// Burns the chains in, in stages. Between stages it estimates the Student noise and the tilts from
/// the chains' states. Both are fixed once sampling begins.
void burn_in(Problem& problem, std::deque<Chain>& chains, const Options& options, Workers& workers);

}  // namespace hedonica::gibbs
