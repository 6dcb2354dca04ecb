#pragma once

#include "hedonica/design/frame.hpp"
#include "hedonica/geometry/box.hpp"

namespace hedonica {

/// The likely cause of coordinates that lie well outside the market, which is given in metres.
Reason diagnose_place(const Recipe& recipe, Point coordinates, const Box& market);

/// Centres the recipe's projection on the sales and projects them. Rows whose coordinates are
/// plainly wrong get a status; if most are, that is an error.
void learn_places(Recipe& recipe, Frame& frame, std::vector<std::string>& warnings);

}  // namespace hedonica
