SEXP savvy_conflict__ffi(SEXP c_arg__given);
SEXP savvy_is_tabled__ffi(SEXP c_arg__size, SEXP c_arg__parameters);
SEXP savvy_sentence__ffi(SEXP c_arg__code, SEXP c_arg__parts);

// methods and associated functions for Session
SEXP savvy_Session_end__ffi(SEXP self__);
SEXP savvy_Session_new__ffi(void);
SEXP savvy_Session_start__ffi(SEXP self__, SEXP c_arg__task, SEXP c_arg__given);
SEXP savvy_Session_wait__ffi(SEXP self__, SEXP c_arg__values);
