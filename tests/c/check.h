/* Assertions for the C and C++ tests. A test that passes prints nothing. */

#ifndef CHECK_H
#define CHECK_H

#include <stdio.h>
#include <stdlib.h>

#include "ralm.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

#define CHECK_THAT(condition, ...)                                                                 \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "%s:%d: %s: ", __FILE__, __LINE__, #condition);                        \
            fprintf(stderr, __VA_ARGS__);                                                          \
            fputc('\n', stderr);                                                                   \
            exit(1);                                                                               \
        }                                                                                          \
    } while (0)

#define CHECK(condition) CHECK_THAT(condition, "does not hold")
#define OK(call) CHECK_THAT((call) == RALM_OK, "%s", ralm_last_error())

#endif
