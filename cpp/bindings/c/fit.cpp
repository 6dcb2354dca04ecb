#include "hedonica/markets/fit.hpp"

#include "handles.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/model_file/model_file.hpp"
#include "hedonica/table/table.hpp"

using namespace hedonica;
using c::guarded;
using c::require;

hedonica_status hedonica_fit(const hedonica_batch* sales, const char* formula, const char* options,
                             hedonica_progress progress, void* context, hedonica_model** model) {
    return guarded([&] {
        require(sales, "sales");
        require(formula, "formula");
        require(static_cast<const void*>(model), "model");
        const Table table = sales->table();
        Keywords keywords(Json::parse(options == nullptr ? "{}" : options));
        const int threads =
            c::thread_count(static_cast<int>(keywords.whole("threads", 0, 0, 1024)));
        const Roles roles = Roles::read(
            keywords, [&](const std::string& name) { return find_column(table, name) != nullptr; });
        const hedonic::Options settings = hedonic::Options::read(roles, keywords);
        Workers workers(threads, [&](const std::string& stage) {
            if (progress != nullptr && progress(stage.c_str(), context) != 0)
                fail(Fault::cancelled, "The fit was cancelled.");
        });
        auto fitted = std::make_unique<hedonica_model>(
            to_bytes(fit_model(table, parse_formula(formula), settings, workers)));
        const Json record = Json::parse(fitted->model.record);
        for (const Json& warning : record["warnings"].items())
            fitted->warnings.push_back(with_keywords(warning.text()));
        *model = fitted.release();
    });
}

int32_t hedonica_model_warning_count(const hedonica_model* model) {
    return model == nullptr ? 0 : static_cast<int32_t>(model->warnings.size());
}

const char* hedonica_model_warning(const hedonica_model* model, int32_t index) {
    const bool exists = index >= 0 && index < hedonica_model_warning_count(model);
    return exists ? model->warnings[index].c_str() : nullptr;
}
