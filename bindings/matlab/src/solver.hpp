// The commands of ralm.Solver. The host knows a solver by a number that is never given out twice, so
// a stale one is an error and not a dangling pointer.
#ifndef RALM_MEX_SOLVER_HPP
#define RALM_MEX_SOLVER_HPP

#include <chrono>
#include <map>

#include "problem.hpp"

#ifdef HAVE_OCTAVE
mxArray *octave_array(const double *values, size_t rows, size_t cols);
#endif

namespace gateway {

inline std::map<double, Owned<ralm_solver>> &solvers() {
    static std::map<double, Owned<ralm_solver>> live;
    return live;
}

// The M object takes its number before the set-up, so that a Ctrl-C in between loses nothing.
inline mxArray *new_id(Value) {
    // Starting from the clock keeps the numbers apart from those of an earlier load.
    using namespace std::chrono;
    static auto last = duration_cast<microseconds>(system_clock::now().time_since_epoch()).count();
    return mxCreateDoubleScalar(static_cast<double>(++last));
}

inline ralm_solver *find_solver(Value id) {
    const auto found = id.is_absent() ? solvers().end() : solvers().find(id.number());
    if (found == solvers().end()) throw Failure{RALM_ERROR_INPUT, "the solver has been deleted"};
    return found->second.get();
}

// Returns the function handles that every later call on this solver must pass.
inline mxArray *keep(Value id, Owned<ralm_solver> solver) {
    solvers()[id.number()] = std::move(solver);
    return Call::current().enrolled();
}

inline mxArray *new_rpca(Value in) {
    const Value d = in[1];
    return keep(in[0], make<ralm_solver>(ralm_rpca_new, d.doubles().data, d.size(), d.rows(), d.cols(),
                                         d.rows(), RALM_COLUMN_MAJOR));
}

inline mxArray *new_svm(Value in) {
    const Doubles y = in[2].doubles(), weights = in[3].doubles();
    return keep(in[0], make<ralm_solver>(ralm_svm_new, in[1].matrix().get(), y.data, y.size, weights.data,
                                         weights.size));
}

inline mxArray *new_qp(Value in) {
    const Doubles q = in[2].doubles(), lower = in[4].doubles(), upper = in[5].doubles();
    return keep(in[0], make<ralm_solver>(ralm_qp_new, in[1].matrix().get(), q.data, q.size,
                                         in[3].matrix().get(), lower.data, lower.size, upper.data,
                                         upper.size));
}

inline mxArray *new_general(Value in) {
    const auto problem = build_problem(in[1], in[2].doubles(), in[3].doubles(), in[4], in[5]);
    return keep(in[0], make<ralm_solver>(ralm_solver_new, problem.get()));
}

inline Owned<ralm_options> build_options(Value pairs, Value log, Value monitor) {
    auto options = make<ralm_options>(ralm_options_new);
    void *user = Call::current().enrol({log, monitor});
    check(ralm_options_set_log(options.get(), callback::log, user));
    check(ralm_options_set_monitor(options.get(), monitor.is_absent() ? nullptr : callback::monitor, user));
    check(ralm_options_set_interrupt(options.get(), callback::interrupt, nullptr));
    for (size_t k = 0; k < pairs.size(); k += 2) {
        const std::string name = pairs[k].text();
        const Value value = pairs[k + 1];
        check(value.is_text() ? ralm_options_set_text(options.get(), name.c_str(), value.text().c_str())
                              : ralm_options_set_number(options.get(), name.c_str(), value.number()));
    }
    return options;
}

inline mxArray *read_field(const ralm_result *result, const char *name, int kind) {
    if (kind == RALM_FIELD_TEXT) {
        const char *text = nullptr;
        check(ralm_result_text(result, name, &text));
        return mxCreateString(text);
    }
    if (kind == RALM_FIELD_NUMBER || kind == RALM_FIELD_INTEGER) {
        double number = 0;
        check(ralm_result_number(result, name, &number));
        return mxCreateDoubleScalar(number);
    }
    const double *values = nullptr;
    size_t rows = 0, cols = 0;
    check(ralm_result_array(result, name, &values, &rows, &cols));
    if (std::string(name) == "history") return measures(values, rows, cols);
#ifdef HAVE_OCTAVE
    if (mxArray *array = octave_array(values, rows, cols)) return array;
#endif
    return copy_array(values, rows, cols);
}

inline mxArray *solve(Value in) {
#ifndef HAVE_OCTAVE
    const Interruptible interruptible{};
#endif
    const auto options = build_options(in[1], in[2], in[3]);
    const auto result = make<ralm_result>(ralm_solve, find_solver(in[0]), options.get());
    Call::current().raise_pending();
    size_t count = 0;
    check(ralm_result_count(result.get(), &count));
    mxArray *record = new_struct();
    for (size_t k = 0; k < count; ++k) {
        const char *name = nullptr;
        int kind = 0;
        check(ralm_result_field(result.get(), k, &name, &kind));
        add_field(record, name, read_field(result.get(), name, kind));
    }
    return record;
}

inline mxArray *set_vector(Value in) {
    const Doubles values = in[2].doubles();
    check(ralm_solver_set_vector(find_solver(in[0]), in[1].text().c_str(), values.data, values.size));
    return nullptr;
}

inline mxArray *set_matrix(Value in) {
    check(ralm_solver_set_matrix(find_solver(in[0]), in[1].text().c_str(), in[2].matrix().get()));
    return nullptr;
}

inline mxArray *reset(Value in) {
    check(ralm_solver_reset(find_solver(in[0])));
    return nullptr;
}

inline mxArray *close(Value in) {
    solvers().erase(in[0].number());
    return nullptr;
}

}  // namespace gateway

#endif
