
// clang-format sorts includes unless SortIncludes: Never. However, the ordering
// does matter here. So, we need to disable clang-format for safety.

// clang-format off
#include <stdint.h>
#include <Rinternals.h>
#include <R_ext/Parse.h>
// clang-format on

#include "rust/api.h"

static uintptr_t TAGGED_POINTER_MASK = (uintptr_t)1;

SEXP handle_result(SEXP res_) {
    uintptr_t res = (uintptr_t)res_;

    // An error is indicated by tag.
    if ((res & TAGGED_POINTER_MASK) == 1) {
        // Remove tag
        SEXP res_aligned = (SEXP)(res & ~TAGGED_POINTER_MASK);

        // Currently, there are two types of error cases:
        //
        //   1. Error from Rust code
        //   2. Error from R's C API, which is caught by R_UnwindProtect()
        //
        if (TYPEOF(res_aligned) == CHARSXP) {
            // In case 1, the result is an error message that can be passed to
            // Rf_errorcall() directly.
            Rf_errorcall(R_NilValue, "%s", CHAR(res_aligned));
        } else {
            // In case 2, the result is the token to restart the
            // cleanup process on R's side.
            R_ContinueUnwind(res_aligned);
        }
    }

    return (SEXP)res;
}

SEXP savvy_conflict__impl(SEXP c_arg__given) {
    SEXP res = savvy_conflict__ffi(c_arg__given);
    return handle_result(res);
}

SEXP savvy_is_tabled__impl(SEXP c_arg__size, SEXP c_arg__parameters) {
    SEXP res = savvy_is_tabled__ffi(c_arg__size, c_arg__parameters);
    return handle_result(res);
}

SEXP savvy_sentence__impl(SEXP c_arg__code, SEXP c_arg__parts) {
    SEXP res = savvy_sentence__ffi(c_arg__code, c_arg__parts);
    return handle_result(res);
}

SEXP savvy_Session_end__impl(SEXP self__) {
    SEXP res = savvy_Session_end__ffi(self__);
    return handle_result(res);
}

SEXP savvy_Session_new__impl(void) {
    SEXP res = savvy_Session_new__ffi();
    return handle_result(res);
}

SEXP savvy_Session_start__impl(SEXP self__, SEXP c_arg__task, SEXP c_arg__given) {
    SEXP res = savvy_Session_start__ffi(self__, c_arg__task, c_arg__given);
    return handle_result(res);
}

SEXP savvy_Session_wait__impl(SEXP self__, SEXP c_arg__values) {
    SEXP res = savvy_Session_wait__ffi(self__, c_arg__values);
    return handle_result(res);
}


static const R_CallMethodDef CallEntries[] = {
    {"savvy_conflict__impl", (DL_FUNC) &savvy_conflict__impl, 1},
    {"savvy_is_tabled__impl", (DL_FUNC) &savvy_is_tabled__impl, 2},
    {"savvy_sentence__impl", (DL_FUNC) &savvy_sentence__impl, 2},
    {"savvy_Session_end__impl", (DL_FUNC) &savvy_Session_end__impl, 1},
    {"savvy_Session_new__impl", (DL_FUNC) &savvy_Session_new__impl, 0},
    {"savvy_Session_start__impl", (DL_FUNC) &savvy_Session_start__impl, 3},
    {"savvy_Session_wait__impl", (DL_FUNC) &savvy_Session_wait__impl, 2},
    {NULL, NULL, 0}
};

void R_init_ksd(DllInfo *dll) {
    R_registerRoutines(dll, NULL, CallEntries, NULL, NULL);
    R_useDynamicSymbols(dll, FALSE);

    // Functions for initialization, if any.

}
