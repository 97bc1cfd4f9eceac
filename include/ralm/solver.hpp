// Options, results, the solver and the three models. Part of ralm.hpp.

#ifndef RALM_SOLVER_HPP
#define RALM_SOLVER_HPP

#include <functional>
#include <map>
#include <variant>

#include "array.hpp"

namespace ralm {

/// A number or a choice, by name: `{"tol", 1e-8}`.
struct Setting {
    template <class Number, class = std::enable_if_t<std::is_arithmetic_v<Number>>>
    Setting(std::string key, Number number) : name(std::move(key)), value(double(number)) {}
    Setting(std::string key, std::string text) : name(std::move(key)), value(std::move(text)) {}
    std::string name;
    std::variant<double, std::string> value;
};

/// The measures of a step, under the names of `ralm_progress_name`.
using Progress = std::map<std::string, double>;

/// The settings and callbacks of a solve, which checks them. A callback returns true to stop it.
struct Options {
    Options() = default;
    Options(std::initializer_list<Setting> given) : settings(given) {}

    std::vector<Setting> settings;
    std::function<bool(const Progress &)> monitor;
    std::function<bool()> interrupt;
    /// Receives the lines that option `verbose` asks for.
    std::function<void(const char *)> log;
};

/// A vector or column-major matrix of a result, which it keeps alive.
struct Array : View {
    size_t rows = 0, cols = 0;
    double operator()(size_t row, size_t col) const noexcept { return data()[row + col * rows]; }
};

/// The outcome of a solve: `result.array("L")`, `result.number("bias")`.
class Result : public detail::Handle<ralm_result> {
public:
    /// Takes over a handle from `ralm_solve`.
    explicit Result(ralm_result *result) : Handle({result, ralm_result_free}) {}

    double number(const std::string &name) const {
        double value = 0;
        detail::check(ralm_result_number(get(), name.c_str(), &value));
        return value;
    }
    std::string text(const std::string &name) const {
        const char *value = nullptr;
        detail::check(ralm_result_text(get(), name.c_str(), &value));
        return value;
    }
    Array array(const std::string &name) const {
        Array a;
        detail::check(ralm_result_array(get(), name.c_str(), &a.data_, &a.rows, &a.cols));
        a.size_ = a.rows * a.cols;
        a.owner_ = handle_;
        return a;
    }
    std::string status() const { return text("status"); }
    double objective() const { return number("objective"); }
    double gap() const { return number("gap"); }
    size_t iterations() const { return static_cast<size_t>(number("iterations")); }

    /// Of an SVM: w'x + bias for each row of `x`.
    Vector decision(const Matrix &x) const {
        const Array w = array("w");
        Vector out(x.rows());
        detail::check(ralm_svm_decision(x.get(), w.data(), w.size(), number("bias"), out.data(),
                                        out.size()));
        return out;
    }
    /// Of an SVM: the label of each row of `x`.
    Vector predict(const Matrix &x) const {
        const Array w = array("w"), classes = array("classes");
        Vector out(x.rows());
        detail::check(ralm_svm_predict(x.get(), w.data(), w.size(), number("bias"), classes.data(),
                                       classes.size(), out.data(), out.size()));
        return out;
    }
};

/// One problem with its set-up and last point. Each solve starts where the last one ended.
class Solver : public detail::Handle<ralm_solver> {
public:
    /// Calls a constructor of ralm.h with all its arguments but the last.
    template <class New, class... Arguments>
    Solver(detail::Callbacks callbacks, New constructor, Arguments... arguments)
        : Handle(detail::make(ralm_solver_free, constructor, arguments...), callbacks) {}
    Solver(Solver &&) = default;
    Solver &operator=(Solver &&) = default;

    Result solve(const Options &options = {}) {
        detail::Callbacks callbacks = callbacks_;
        const auto settings = translate(options, detail::keep(callbacks, options));
        ralm_result *made = nullptr;
        try {
            detail::call(callbacks, [&] { return ralm_solve(get(), settings.get(), &made); });
        } catch (...) {
            ralm_result_free(made);
            throw;
        }
        return Result(made);
    }
    /// Replaces data or the starting point: "q", "x", "dual", "f1.weight".
    Solver &update(const std::string &name, const View &values) {
        detail::check(ralm_solver_set_vector(get(), name.c_str(), values.data(), values.size()));
        return *this;
    }
    Solver &update_matrix(const std::string &name, const Matrix &matrix) {
        detail::check(ralm_solver_set_matrix(get(), name.c_str(), matrix.get()));
        return *this;
    }
    /// Makes the next solve start cold.
    void reset() { detail::check(ralm_solver_reset(get())); }

private:
    static std::shared_ptr<ralm_options> translate(const Options &options, void *user) {
        using detail::check, detail::shield;
        auto made = detail::make(ralm_options_free, ralm_options_new);
        for (const auto &[name, value] : options.settings) {
            const auto *text = std::get_if<std::string>(&value);
            check(text ? ralm_options_set_text(made.get(), name.c_str(), text->c_str())
                       : ralm_options_set_number(made.get(), name.c_str(), std::get<0>(value)));
        }
        const ralm_monitor_fn monitor = [](void *self, const double *values, size_t len) {
            return shield<Options>(self, [&](Options &o) {
                Progress progress;
                for (size_t k = 0; k < len; k++) progress[ralm_progress_name(k)] = values[k];
                return o.monitor(progress);
            });
        };
        const ralm_interrupt_fn interrupt = [](void *self) {
            return shield<Options>(self, [](Options &o) { return o.interrupt(); });
        };
        const ralm_log_fn log = [](void *self, const char *line) {
            return shield<Options>(self, [&](Options &o) { return o.log(line), 0; });
        };
        check(ralm_options_set_monitor(made.get(), options.monitor ? monitor : nullptr, user));
        check(ralm_options_set_interrupt(made.get(), options.interrupt ? interrupt : nullptr, user));
        check(ralm_options_set_log(made.get(), options.log ? log : nullptr, user));
        return made;
    }
};

/// Robust PCA: minimise |L|_* + nu |S|_1 subject to L + S = D. NaN marks a missing entry.
inline Solver rpca_solver(const Dense &d) {
    return Solver({}, ralm_rpca_new, d.values.data(), d.values.size(), d.rows, d.cols, d.stride(),
                  int(d.layout));
}
inline Result rpca(const Dense &d, const Options &options = {}) {
    return rpca_solver(d).solve(options);
}

/// A linear SVM on the rows of `x`. Empty weights are all one.
inline Solver svm_solver(const Matrix &x, const View &y, const View &weights = {}) {
    return Solver({}, ralm_svm_new, x.get(), y.data(), y.size(),
                  weights.size() ? weights.data() : nullptr, weights.size());
}
inline Result svm(const Matrix &x, const View &y, const Options &options = {}) {
    return svm_solver(x, y).solve(options);
}

/// Minimise x'Px/2 + q'x subject to lower <= Ax <= upper. `{}` leaves out P, A or a bound, and a
/// bound of one number holds for every row.
inline Solver qp_solver(const Matrix &p, const View &q, const Matrix &a = {},
                        const View &lower = {}, const View &upper = {}) {
    const auto per_row = [&](const View &bound) {
        return bound.size() == 1 && a.get() ? Vector(a.rows(), bound[0]) : bound.vector();
    };
    const Vector low = per_row(lower), high = per_row(upper);
    return Solver({}, ralm_qp_new, p.get(), q.data(), q.size(), a.get(), low.data(), low.size(),
                  high.data(), high.size());
}
inline Result qp(const Matrix &p, const View &q, const Matrix &a = {}, const View &lower = {},
                 const View &upper = {}, const Options &options = {}) {
    return qp_solver(p, q, a, lower, upper).solve(options);
}

} // namespace ralm

#endif
