/* R's errors jump past C's clean-up, so every handle is owned by an external pointer. */
#include <R.h>
#include <R_ext/Rdynload.h>
#include <Rinternals.h>
#include <hedonica.h>
#include <string.h>

static void check(hedonica_status status) {
    if (status != HEDONICA_OK) Rf_errorcall(R_NilValue, "%s", hedonica_last_error());
}

static void free_model(SEXP owner) {
    hedonica_model_free(R_ExternalPtrAddr(owner));
    R_ClearExternalPtr(owner);
}

static void free_batch(SEXP owner) {
    hedonica_batch_free(R_ExternalPtrAddr(owner));
    R_ClearExternalPtr(owner);
}

static void free_scores(SEXP owner) {
    hedonica_scores_free(R_ExternalPtrAddr(owner));
    R_ClearExternalPtr(owner);
}

static SEXP new_owner(R_CFinalizer_t finalizer) {
    SEXP owner = PROTECT(R_MakeExternalPtr(NULL, R_NilValue, R_NilValue));
    R_RegisterCFinalizer(owner, finalizer);
    UNPROTECT(1);
    return owner;
}

/* The owner is empty at first, and again after saveRDS() and readRDS(). It keeps the bytes. */
static const hedonica_model* model_of(SEXP owner) {
    if (R_ExternalPtrAddr(owner) == NULL) {
        SEXP bytes = R_ExternalPtrProtected(owner);
        hedonica_model* model = NULL;
        R_RegisterCFinalizer(owner, free_model);
        check(hedonica_model_from_bytes(RAW(bytes), (size_t)XLENGTH(bytes), &model));
        R_SetExternalPtrAddr(owner, model);
    }
    return R_ExternalPtrAddr(owner);
}

static SEXP open_model(SEXP bytes) {
    SEXP result = PROTECT(Rf_allocVector(VECSXP, 4));
    const hedonica_model* model =
        model_of(SET_VECTOR_ELT(result, 0, R_MakeExternalPtr(NULL, R_NilValue, bytes)));
    const int count = hedonica_model_column_count(model);
    SET_VECTOR_ELT(result, 1, Rf_mkString(hedonica_model_kind(model)));
    SEXP names = SET_VECTOR_ELT(result, 2, Rf_allocVector(STRSXP, count));
    SEXP roles = SET_VECTOR_ELT(result, 3, Rf_allocVector(INTSXP, count));
    for (int c = 0; c < count; ++c) {
        const char* name = NULL;
        hedonica_role role = HEDONICA_NUMBER;
        check(hedonica_model_column(model, c, &name, &role));
        SET_STRING_ELT(names, c, Rf_mkCharCE(name, CE_UTF8));
        INTEGER(roles)[c] = (int)role;
    }
    UNPROTECT(1);
    return result;
}

/* Doubles are numbers, integers are days, and the rest is text. An integer64 keeps its bits in a
 * double. R's NA is the library's too. */
static void add_column(hedonica_batch* batch, const char* name, SEXP column) {
    if (TYPEOF(column) == REALSXP && Rf_inherits(column, "integer64")) {
        check(hedonica_batch_add_integers(batch, name, (const int64_t*)REAL(column)));
    } else if (TYPEOF(column) == REALSXP) {
        check(hedonica_batch_add_numbers(batch, name, REAL(column)));
    } else if (TYPEOF(column) == INTSXP) {
        check(hedonica_batch_add_dates(batch, name, INTEGER(column)));
    } else {
        const char** texts = (const char**)R_alloc(XLENGTH(column), sizeof(char*));
        for (R_xlen_t i = 0; i < XLENGTH(column); ++i) {
            SEXP cell = STRING_ELT(column, i);
            texts[i] = cell == NA_STRING ? NULL : Rf_translateCharUTF8(cell);
        }
        check(Rf_inherits(column, "categories") ? hedonica_batch_add_categories(batch, name, texts)
                                                : hedonica_batch_add_text(batch, name, texts));
    }
}

/* `owner` is from new_owner(free_batch). */
static const hedonica_batch* fill_batch(SEXP owner, SEXP columns, SEXP rows) {
    hedonica_batch* batch = NULL;
    check(hedonica_batch_new(Rf_asInteger(rows), &batch));
    R_SetExternalPtrAddr(owner, batch);
    for (R_xlen_t c = 0; c < XLENGTH(columns); ++c) {
        SEXP name = STRING_ELT(Rf_getAttrib(columns, R_NamesSymbol), c);
        add_column(batch, Rf_translateCharUTF8(name), VECTOR_ELT(columns, c));
    }
    return batch;
}

static const char* text_of(SEXP text) { return Rf_translateCharUTF8(Rf_asChar(text)); }

static void check_interrupt(void* unused) {
    (void)unused;
    R_CheckUserInterrupt();
}

/* An interrupt must not jump out of the library, so it is caught here, and the fit ends itself. */
static int32_t is_interrupted(const char* stage, void* context) {
    (void)stage;
    return !R_ToplevelExec(check_interrupt, context);
}

/* The model's bytes and the warnings, or NULL after an interrupt. */
static SEXP fit_sales(SEXP columns, SEXP rows, SEXP formula, SEXP options) {
    SEXP batch_owner = PROTECT(new_owner(free_batch));
    SEXP model_owner = PROTECT(new_owner(free_model));
    SEXP result = PROTECT(Rf_allocVector(VECSXP, 2));
    const hedonica_batch* batch = fill_batch(batch_owner, columns, rows);
    hedonica_model* model = NULL;
    const hedonica_status status =
        hedonica_fit(batch, text_of(formula), text_of(options), is_interrupted, NULL, &model);
    R_SetExternalPtrAddr(model_owner, model);
    free_batch(batch_owner);
    if (status == HEDONICA_CANCELLED) {
        UNPROTECT(3);
        return R_NilValue;
    }
    check(status);
    size_t size = 0;
    const void* bytes = hedonica_model_bytes(model, &size);
    memcpy(RAW(SET_VECTOR_ELT(result, 0, Rf_allocVector(RAWSXP, (R_xlen_t)size))), bytes, size);
    const int count = hedonica_model_warning_count(model);
    SEXP warnings = SET_VECTOR_ELT(result, 1, Rf_allocVector(STRSXP, count));
    for (int i = 0; i < count; ++i)
        SET_STRING_ELT(warnings, i, Rf_mkCharCE(hedonica_model_warning(model, i), CE_UTF8));
    free_model(model_owner);
    UNPROTECT(3);
    return result;
}

static SEXP save_model(SEXP owner, SEXP path) {
    check(hedonica_model_save(model_of(owner), text_of(path)));
    return R_NilValue;
}

static SEXP model_record(SEXP owner) {
    return Rf_ScalarString(Rf_mkCharCE(hedonica_model_record(model_of(owner)), CE_UTF8));
}

/* The statuses come last. */
static SEXP as_list(const hedonica_scores* scores) {
    const int count = hedonica_scores_column_count(scores);
    const R_xlen_t rows = hedonica_scores_row_count(scores);
    SEXP result = PROTECT(Rf_allocVector(VECSXP, count + 1));
    SEXP names = PROTECT(Rf_allocVector(STRSXP, count + 1));
    for (int c = 0; c < count; ++c) {
        const double* from = hedonica_scores_column(scores, c);
        double* to = REAL(SET_VECTOR_ELT(result, c, Rf_allocVector(REALSXP, rows)));
        for (R_xlen_t i = 0; i < rows; ++i) to[i] = ISNAN(from[i]) ? NA_REAL : from[i];
        SET_STRING_ELT(names, c, Rf_mkCharCE(hedonica_scores_column_name(scores, c), CE_UTF8));
    }
    SEXP statuses = SET_VECTOR_ELT(result, count, Rf_allocVector(STRSXP, rows));
    for (R_xlen_t i = 0; i < rows; ++i)
        SET_STRING_ELT(statuses, i, Rf_mkCharCE(hedonica_scores_status(scores, i), CE_UTF8));
    SET_STRING_ELT(names, count, Rf_mkChar("status"));
    Rf_setAttrib(result, R_NamesSymbol, names);
    UNPROTECT(2);
    return result;
}

/* `switches` holds the options' mean, explain, imputed_prices, threads, confidence, as_unsold,
 * equitable and contributions. Returns the columns and the warnings. */
static SEXP score_rows(SEXP owner, SEXP columns, SEXP rows, SEXP as_of, SEXP level, SEXP switches) {
    SEXP batch_owner = PROTECT(new_owner(free_batch));
    SEXP scores_owner = PROTECT(new_owner(free_scores));
    const hedonica_batch* batch = fill_batch(batch_owner, columns, rows);
    hedonica_options options = HEDONICA_OPTIONS_INIT;
    options.as_of = Rf_isNull(as_of) ? NULL : CHAR(Rf_asChar(as_of));
    options.level = Rf_asReal(level);
    options.mean = INTEGER(switches)[0];
    options.explain = INTEGER(switches)[1];
    options.imputed_prices = INTEGER(switches)[2];
    options.threads = INTEGER(switches)[3];
    options.confidence = INTEGER(switches)[4];
    options.as_unsold = INTEGER(switches)[5];
    options.equitable = INTEGER(switches)[6];
    options.contributions = INTEGER(switches)[7];
    hedonica_scores* scores = NULL;
    check(hedonica_score(model_of(owner), batch, &options, &scores));
    R_SetExternalPtrAddr(scores_owner, scores);
    free_batch(batch_owner);
    SEXP result = PROTECT(Rf_allocVector(VECSXP, 2));
    SET_VECTOR_ELT(result, 0, as_list(scores));
    const int count = hedonica_scores_warning_count(scores);
    SEXP warnings = SET_VECTOR_ELT(result, 1, Rf_allocVector(STRSXP, count));
    for (int i = 0; i < count; ++i)
        SET_STRING_ELT(warnings, i, Rf_mkCharCE(hedonica_scores_warning(scores, i), CE_UTF8));
    free_scores(scores_owner);
    UNPROTECT(3);
    return result;
}

/* `switches` holds the count, earlier, as_unsold and threads. Returns the columns, and the ids of
 * the sales or NULL. */
static SEXP compare_rows(SEXP owner, SEXP columns, SEXP rows, SEXP as_of, SEXP switches) {
    SEXP batch_owner = PROTECT(new_owner(free_batch));
    SEXP scores_owner = PROTECT(new_owner(free_scores));
    const hedonica_batch* batch = fill_batch(batch_owner, columns, rows);
    hedonica_options options = HEDONICA_OPTIONS_INIT;
    options.as_of = Rf_isNull(as_of) ? NULL : CHAR(Rf_asChar(as_of));
    options.as_unsold = INTEGER(switches)[2];
    options.threads = INTEGER(switches)[3];
    hedonica_scores* chosen = NULL;
    check(hedonica_comparables(model_of(owner), batch, &options, INTEGER(switches)[0],
                               INTEGER(switches)[1], &chosen));
    R_SetExternalPtrAddr(scores_owner, chosen);
    free_batch(batch_owner);
    SEXP result = PROTECT(Rf_allocVector(VECSXP, 2));
    SET_VECTOR_ELT(result, 0, as_list(chosen));
    const R_xlen_t count = hedonica_scores_row_count(chosen);
    if (count == 0 || hedonica_scores_sale_parcel(chosen, 0) != NULL) {
        SEXP ids = SET_VECTOR_ELT(result, 1, Rf_allocVector(STRSXP, count));
        for (R_xlen_t i = 0; i < count; ++i)
            SET_STRING_ELT(ids, i, Rf_mkCharCE(hedonica_scores_sale_parcel(chosen, i), CE_UTF8));
    }
    free_scores(scores_owner);
    UNPROTECT(3);
    return result;
}

void R_init_hedonica(DllInfo* library) {
    static const R_CallMethodDef routines[] = {{"open_model", (DL_FUNC)&open_model, 1},
                                               {"fit_sales", (DL_FUNC)&fit_sales, 4},
                                               {"save_model", (DL_FUNC)&save_model, 2},
                                               {"model_record", (DL_FUNC)&model_record, 1},
                                               {"score_rows", (DL_FUNC)&score_rows, 6},
                                               {"compare_rows", (DL_FUNC)&compare_rows, 5},
                                               {NULL, NULL, 0}};
    R_registerRoutines(library, NULL, routines, NULL, NULL);
    R_useDynamicSymbols(library, FALSE);
}
