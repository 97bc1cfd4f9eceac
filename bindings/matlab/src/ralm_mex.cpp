// The one MEX gateway, for MATLAB and Octave:
//
//     [failure, value] = ralm_mex(command, {arguments}, invoker, {function handles})
//
// Only ralm.internal.call uses it. A failure is returned, not raised, because mexErrMsgIdAndTxt
// skips destructors in some hosts and cannot raise a user's error as itself.

#include <new>

#include "solver.hpp"

namespace gateway {
namespace {

mxArray *version(Value) { return mxCreateString(ralm_version()); }

// A cell array with a row for each entry of a table and a column for each of `attributes`.
mxArray *describe(size_t count, int (*read)(size_t, const char *, const char **), Value attributes) {
    mxArray *table = mxCreateCellMatrix(count, attributes.size());
    for (size_t j = 0; j < attributes.size(); ++j) {
        for (size_t i = 0; i < count; ++i) {
            const char *text = nullptr;
            check(read(i, attributes[j].text().c_str(), &text));
            mxSetCell(table, i + j * count, mxCreateString(text));
        }
    }
    return table;
}

mxArray *options(Value in) { return describe(ralm_option_count(), ralm_option_describe, in); }

mxArray *functions(Value in) { return describe(ralm_function_count(), ralm_function_describe, in); }

mxArray *decision(Value in) {
    const Doubles w = in[1].doubles();
    mxArray *out = new_array(in[0].rows(), 1);
    check(ralm_svm_decision(in[0].matrix().get(), w.data, w.size, in[2].number(), mxGetPr(out), in[0].rows()));
    return out;
}

// The position of each sample's class, 1 or 2.
mxArray *predict(Value in) {
    const Doubles w = in[1].doubles();
    const double positions[] = {1, 2};
    mxArray *out = new_array(in[0].rows(), 1);
    check(ralm_svm_predict(in[0].matrix().get(), w.data, w.size, in[2].number(), positions, 2, mxGetPr(out),
                           in[0].rows()));
    return out;
}

mxArray *check_function(Value in) {
    build_function(in[0]);
    return nullptr;
}

mxArray *prox(Value in) {
    const Doubles v = in[1].doubles();
    mxArray *out = new_array(v.size, 1);
    check(ralm_function_prox(build_function(in[0]).get(), in[2].number(), v.data, v.size, mxGetPr(out), v.size));
    return out;
}

mxArray *value(Value in) {
    const Doubles x = in[1].doubles();
    double out = 0;
    check(ralm_function_value(build_function(in[0]).get(), x.data, x.size, &out));
    return mxCreateDoubleScalar(out);
}

mxArray *shape(Value in) {
    size_t rows = 0, cols = 0;
    check(ralm_operator_shape(build_operator(in[0]).get(), &rows, &cols));
    const double both[] = {static_cast<double>(rows), static_cast<double>(cols)};
    return copy_array(both, 1, 2);
}

// Takes the recipe, the vector, whether to apply the adjoint, and the length of the product.
mxArray *apply(Value in) {
    const Doubles x = in[1].doubles();
    mxArray *out = new_array(in[3].count(), 1);
    check(ralm_operator_apply(build_operator(in[0]).get(), in[2].number() != 0, x.data, x.size, mxGetPr(out),
                              in[3].count()));
    return out;
}

mxArray *dispatch(const std::string &name, Value in) {
    static const struct {
        const char *name;
        mxArray *(*run)(Value);
    } commands[] = {
        {"version", version},   {"options", options},       {"functions", functions},
        {"new_id", new_id},     {"rpca", new_rpca},         {"svm", new_svm},
        {"qp", new_qp},         {"general", new_general},   {"solve", solve},
        {"reset", reset},       {"set_vector", set_vector}, {"set_matrix", set_matrix},
        {"close", close},       {"decision", decision},     {"predict", predict},
        {"prox", prox},         {"value", value},           {"check_function", check_function},
        {"shape", shape},       {"apply", apply},
    };
    for (const auto &command : commands) {
        if (name == command.name) return command.run(in);
    }
    throw Failure{RALM_ERROR_INPUT, "the gateway has no command " + name + "; run ralm_build again"};
}

// Keeps `clear mex` from unloading the gateway during a call or under a live solver.
class Lock {
public:
    Lock() {
        if (!is_held()) mexLock();
        is_held() = true;
    }
    ~Lock() {
        if (Call::is_active() || !solvers().empty()) return;
        is_held() = false;
        mexUnlock();
    }

private:
    static bool &is_held() {
        static bool held = false;
        return held;
    }
};

mxArray *run(const mxArray *in[]) {
    const Call call{Value(in[2]), Value(in[3])};
    try {
        return dispatch(Value(in[0]).text(), Value(in[1]));
    } catch (const Failure &) {
        // The library knows only that a callback failed; the callback knows why.
        call.raise_pending();
        throw;
    }
}

mxArray *error_struct(const Failure &failure) {
    mxArray *error = new_struct();
    add_field(error, "identifier", mxCreateString(("ralm:" + std::string(ralm_error_name(failure.code))).c_str()));
    add_field(error, "message", mxCreateString(failure.message.c_str()));
    return error;
}

}  // namespace
}  // namespace gateway

void mexFunction(int nlhs, mxArray *plhs[], int nrhs, const mxArray *prhs[]) {
    using namespace gateway;
    if (nlhs != 2 || nrhs != 4) {
        mexErrMsgIdAndTxt("ralm:input", "this is the gateway of the package ralm; see \"help ralm.Contents\"");
    }
    const Lock lock;
    mxArray *failure = nullptr, *value = nullptr;
    try {
        value = run(prhs);
    } catch (const Call::UserError &raised) {
        failure = raised.error;
    } catch (const Failure &raised) {
        failure = error_struct(raised);
    } catch (const std::bad_alloc &) {
        failure = error_struct({RALM_ERROR_MEMORY, "out of memory"});
    }
    plhs[0] = failure ? failure : new_array(0, 0);
    plhs[1] = value ? value : new_array(0, 0);
}
