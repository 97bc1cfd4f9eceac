/* Stands in for a host's own BLAS, such as MATLAB's, whose integers have another width. */

#include <stdlib.h>

/* poison.inc has a POISON line for each function that OpenBLAS's archive defines. */
#define POISON(name)                                                                               \
    void poisoned_##name(void) __asm__(#name);                                                     \
    void poisoned_##name(void) { abort(); }

#include "poison.inc"
