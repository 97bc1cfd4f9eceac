#include <math.h>

#include "experiment.h"
#include "points.h"

/* The generator of Park and Miller, whose products are exact in a double. */
static double uniform(double *state) {
    *state = fmod(48271 * *state, 2147483647);
    return *state / 2147483647;
}

points two_clouds(size_t count) {
    points set = {count, 3, new_array(3 * count)};
    double state = 123456789;
    for (size_t i = 0; i < count; i++) {
        double radius = 1.25 * sqrt(-2 * log(uniform(&state)));
        double angle = 2 * acos(-1) * uniform(&state), centre = 2 * i < count ? 0 : 7.5;
        double *row = set.values + 3 * i;
        row[0] = centre == 0 ? 1 : -1;
        /* Rounding hides the last bits, in which maths libraries differ. */
        row[1] = round(1e6 * (centre + radius * cos(angle))) / 1e6;
        row[2] = round(1e6 * (centre + radius * sin(angle))) / 1e6;
    }
    return set;
}
