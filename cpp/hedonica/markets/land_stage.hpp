#pragma once

#include "hedonica/hedonic/options.hpp"
#include "hedonica/scoring/model.hpp"

/// The land model that --land puts beside the main one.
namespace hedonica::markets {

/// The sales that the land model is fitted to, built and vacant.
Sales land_sales(const Table& table, const std::string& price, const hedonic::Options& options,
                 Workers& workers);

/// Fits the land model, and adds it to the main model and to its record.
void add_land(Model& model, const Table& table, const std::string& price,
              const hedonic::Options& options, Workers& workers);

}  // namespace hedonica::markets
