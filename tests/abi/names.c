/* Prints each name that users pass to the library or read from it, one to a line. */

#include "problems.h"

/* Prints each item of a list with commas, after `prefix` and, if `is_ordered`, its place. */
static void print_items(const char *prefix, const char *list, int is_ordered) {
    for (int place = 0; *list; place++) {
        int len = (int)strcspn(list, ",");
        if (is_ordered) printf("%s %d %.*s\n", prefix, place, len, list);
        else printf("%s %.*s\n", prefix, len, list);
        list += len + strspn(list + len, ", ");
    }
}

static void print_option(size_t index) {
    const char *name, *type, *verbs;
    char prefix[128], choices[64][32];
    OK(ralm_option_describe(index, "name", &name));
    OK(ralm_option_describe(index, "type", &type));
    OK(ralm_option_describe(index, "verbs", &verbs));
    snprintf(prefix, sizeof prefix, "option %s %s of", name, type);
    print_items(prefix, verbs, 0);
    for (size_t k = choices_of(name, choices, COUNT(choices)); k > 0; k--)
        printf("option %s takes %s\n", name, choices[k - 1]);
}

/* A parameter's default is part of what the function's name means. */
static void print_function(size_t index) {
    const char *name, *parameters, *matrices;
    char prefix[128];
    OK(ralm_function_describe(index, "name", &name));
    OK(ralm_function_describe(index, "parameters", &parameters));
    OK(ralm_function_describe(index, "matrices", &matrices));
    printf("function %s\n", name);
    snprintf(prefix, sizeof prefix, "function %s parameter", name);
    print_items(prefix, parameters, 1);
    snprintf(prefix, sizeof prefix, "function %s matrix", name);
    print_items(prefix, matrices, 0);
}

static void print_fields(Verb verb) {
    ralm_solver *solver = dense_problem(verb, 4, 3);
    ralm_result *result;
    size_t count;
    OK(ralm_solve(solver, NULL, &result));
    OK(ralm_result_count(result, &count));
    for (size_t k = 0; k < count; k++) {
        const char *name;
        int kind;
        OK(ralm_result_field(result, k, &name, &kind));
        printf("result of %s has %s of kind %d\n", VERB_NAMES[verb], name, kind);
    }
    ralm_result_free(result), ralm_solver_free(solver);
}

int main(void) {
    for (size_t k = 0; k < ralm_option_count(); k++) print_option(k);
    for (size_t k = 0; k < ralm_function_count(); k++) print_function(k);
    for (size_t k = 0; ralm_progress_name(k); k++) printf("progress %zu %s\n", k, ralm_progress_name(k));
    for (int code = 0; strcmp(ralm_error_name(code), "unknown"); code++)
        printf("error %d %s\n", code, ralm_error_name(code));
    for (Verb verb = 0; verb < VERBS; verb++) print_fields(verb);
    return 0;
}
