/* Linear operators. A stack keeps its parts, and so their callbacks, alive. */

#include "binding.h"

SEXP r_operator_matrix(SEXP matrix) {
    ralm_operator *out;
    check(ralm_operator_new_matrix(unwrap(matrix, MATRIX), &out));
    return adopt(OPERATOR, out, R_NilValue);
}

SEXP r_operator_identity(SEXP size, SEXP scale) {
    ralm_operator *out;
    check(ralm_operator_new_identity(to_size(size), Rf_asReal(scale), &out));
    return adopt(OPERATOR, out, R_NilValue);
}

SEXP r_operator_diagonal(SEXP values) {
    ralm_operator *out;
    check(ralm_operator_new_diagonal(INPUT(values), &out));
    return adopt(OPERATOR, out, R_NilValue);
}

SEXP r_operator_difference(SEXP size) {
    ralm_operator *out;
    check(ralm_operator_new_difference(to_size(size), &out));
    return adopt(OPERATOR, out, R_NilValue);
}

SEXP r_operator_difference_2d(SEXP rows, SEXP cols) {
    ralm_operator *out;
    check(ralm_operator_new_difference_2d(to_size(rows), to_size(cols), &out));
    return adopt(OPERATOR, out, R_NilValue);
}

SEXP r_operator_stack(SEXP parts, SEXP is_vertical) {
    size_t count = length_of(parts);
    const ralm_operator **operators = (const ralm_operator **)R_alloc(count, sizeof *operators);
    for (R_xlen_t k = 0; k < Rf_xlength(parts); k++)
        operators[k] = unwrap(VECTOR_ELT(parts, k), OPERATOR);
    ralm_operator *out;
    check(Rf_asLogical(is_vertical) ? ralm_operator_new_vstack(operators, count, &out)
                                    : ralm_operator_new_hstack(operators, count, &out));
    return adopt(OPERATOR, out, parts);
}

SEXP r_operator_custom(SEXP rows, SEXP cols, SEXP callbacks) {
    ralm_operator *out;
    check(ralm_operator_new_callback(to_size(rows), to_size(cols), on_apply, on_adjoint, callbacks,
                                     0, &out));
    return adopt(OPERATOR, out, callbacks);
}

SEXP r_operator_shape(SEXP a) {
    size_t rows, cols;
    check(ralm_operator_shape(unwrap(a, OPERATOR), &rows, &cols));
    return copy_vector((const double[]){(double)rows, (double)cols}, 2);
}

SEXP r_operator_apply(SEXP handle, SEXP x, SEXP is_adjoint) {
    const ralm_operator *a = unwrap(handle, OPERATOR);
    int adjoint = Rf_asLogical(is_adjoint);
    size_t rows, cols;
    check(ralm_operator_shape(a, &rows, &cols));
    SEXP out = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)(adjoint ? cols : rows)));
    check(ralm_operator_apply(a, adjoint, INPUT(x), OUTPUT(out)));
    UNPROTECT(1);
    return out;
}
