// The cases that every host runs, through ralm.hpp.

#include <cmath>
#include <numeric>

#include "case_list.h"
#include "ralm.hpp"

namespace {

using ralm::Vector;
using ralm::View;

View vector(const Case *c, const char *name) {
    const CaseArray a = case_array(c, name);
    return View::of(a.values, a.len);
}

ralm::Dense dense(const Case *c, const char *name) {
    const CaseArray a = case_array(c, name);
    return {vector(c, name), a.rows, a.cols};
}

ralm::Matrix matrix(const Case *c, const char *name) {
    const CaseArray a = case_array(c, name);
    if (!a.is_sparse) return a.values ? ralm::Matrix(dense(c, name)) : ralm::Matrix();
    return ralm::Matrix::sparse(a.rows, a.cols, std::vector(a.starts, a.starts + a.cols + 1),
                                std::vector(a.indices, a.indices + a.nnz),
                                View::of(a.nonzeros, a.nnz));
}

ralm::Function function(const Case *c, const Line *line) {
    const std::string kind = line->words[2];
    if (kind == "custom_nan")
        return ralm::Function::custom([](const View &v, double) { return Vector(v.size(), NAN); });
    if (kind == "custom_l1")
        return ralm::Function::custom(
            [](const View &v, double step) {
                Vector x;
                for (double e : v) x.push_back(std::copysign(std::max(std::abs(e) - step, 0.0), e));
                return x;
            },
            [](const View &x) {
                return std::accumulate(x.begin(), x.end(), 0.0,
                                       [](double sum, double e) { return sum + std::abs(e); });
            });
    std::vector<ralm::Parameter> parameters;
    for (size_t k = 3; k < line->count; k += 2) {
        const char *name = line->words[k], *array = line->words[k + 1];
        parameters.push_back(is_matrix_parameter(name) ? ralm::Parameter(name, matrix(c, array))
                                                       : ralm::Parameter(name, vector(c, array)));
    }
    return ralm::Function(kind, parameters);
}

ralm::Operator multiplier(const ralm::Dense &a) {
    const auto apply = [a](const View &x) {
        Vector y(a.rows);
        for (size_t k = 0; k < a.values.size(); k++) y[k % a.rows] += a.values[k] * x[k / a.rows];
        return y;
    };
    const auto adjoint = [a](const View &y) {
        Vector x(a.cols);
        for (size_t k = 0; k < a.values.size(); k++) x[k / a.rows] += a.values[k] * y[k % a.rows];
        return x;
    };
    return ralm::Operator::custom(a.rows, a.cols, apply, adjoint);
}

ralm::Solver pose(const Case *c) {
    const std::string verb = c->lines[0].words[2];
    const View lower = vector(c, "lower"), upper = vector(c, "upper");
    if (verb == "rpca") return ralm::rpca_solver(dense(c, "D"));
    if (verb == "svm") return ralm::svm_solver(matrix(c, "X"), vector(c, "y"), vector(c, "weights"));
    if (verb == "qp")
        return ralm::qp_solver(matrix(c, "P"), vector(c, "q"), matrix(c, "A"), lower, upper);
    std::map<std::string, ralm::Function> functions;
    std::vector<ralm::Block> blocks;
    EACH_LINE(line, c, "function") functions[line->words[1]] = function(c, line);
    EACH_LINE(line, c, "block") {
        const char *name = line->words[2];
        blocks.emplace_back(functions.at(line->words[1]),
                            line->count > 3 ? multiplier(dense(c, name)) : matrix(c, name));
    }
    return ralm::general_solver(blocks, functions.count("g") ? ralm::Coupling::g(functions["g"])
                                                             : ralm::Coupling::between(lower, upper));
}

Vector field(const Case *c, const ralm::Result &result, const std::string &name) {
    if (name == "predict") return result.predict(matrix(c, "samples"));
    if (name == "decision") return result.decision(matrix(c, "samples"));
    try {
        return {result.number(name)};
    } catch (const ralm::InputError &) {
        return result.array(name).vector();
    }
}

void run(const Case *c) try {
    ralm::Solver solver = pose(c);
    ralm::Options options;
    EACH_LINE(line, c, "option") {
        const char *name = line->words[1], *value = line->words[2];
        options.settings.push_back(is_number(value) ? ralm::Setting(name, line->numbers[2])
                                                    : ralm::Setting(name, value));
    }
    EACH_LINE(line, c, "update") {
        solver.solve(options);
        solver.update(line->words[1], View::of(line->numbers + 2, line->count - 2));
    }
    const ralm::Result result = solver.solve(options);
    judge_status(c, result.status().c_str());
    EACH_LINE(line, c, "expect") {
        const Vector values = field(c, result, line->words[1]);
        judge_field(c, line, values.data(), values.size());
    }
} catch (const ralm::Error &error) {
    judge_error(c, error.kind(), error.what());
}

} // namespace

int main() { run_cases("tests/cases/cases.txt", run); }
