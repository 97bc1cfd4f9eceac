/* Octave's declarations of the MEX API, made to look like MATLAB's for a check of syntax and types. */
#include <octave-config.h>
typedef struct mxArray_tag mxArray;
#include <mexproto.h>
