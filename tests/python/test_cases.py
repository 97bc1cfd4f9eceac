"""The list of cases that every host runs."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import ralm

ERRORS = {"input": ralm.InputError, "option": ralm.OptionError, "callback": ralm.CallbackError}
VERBS = {
    "rpca": (ralm.rpca, ralm.rpca_solver, ["D"]),
    "svm": (ralm.svm, ralm.svm_solver, ["X", "y", "weights"]),
    "qp": (ralm.qp, ralm.qp_solver, ["P", "q", "A", "lower", "upper"]),
    "solve": (ralm.solve, ralm.general_solver, ["blocks", "lower", "upper", "g"]),
}


def read_cases():
    case = defaultdict(list)
    for line in (Path(__file__).parents[1] / "cases" / "cases.txt").read_text().splitlines():
        keyword, *words = line.split() or ["#"]
        case[keyword].append(words)
        if keyword == "end":
            yield pytest.param(case, id=case["case"][0][0])
            case = defaultdict(list)


def make_function(kind, parameters):
    if kind == "custom_l1":
        return ralm.Function.custom(
            prox=lambda v, step: np.sign(v) * np.maximum(abs(v) - step, 0),
            value=lambda x: abs(x).sum(),
        )
    if kind == "custom_nan":
        return ralm.Function.custom(prox=lambda v, step: v * np.nan)
    return ralm.Function(kind, **parameters)


def make_values(case):
    values = {"blocks": []}
    for form, convert in [("dense", np.asarray), ("sparse", sparse.csr_array)]:
        for name, rows, cols, *entries in case[form]:
            values[name] = convert(np.array(entries, float).reshape(int(cols), int(rows)).T)
    for name, kind, *words in case["function"]:
        pairs = zip(words[::2], words[1::2], strict=True)
        values[name] = make_function(kind, {key: values[array] for key, array in pairs})
    for function, array, *custom in case["block"]:
        A = values[array]
        operator = ralm.Operator.custom(*A.shape, A.dot, A.T.dot) if custom else A
        values["blocks"].append(ralm.Block(values[function], operator))
    return values


def run(case):
    verb, make_solver, names = VERBS[case["case"][0][1]]
    values = make_values(case)
    arguments = {name: values.get(name) for name in names}
    options = dict(case["option"])
    for name, text in options.items():
        with suppress(ValueError):
            options[name] = float(text)
    if not case["update"]:
        return verb(**arguments, **options), values
    solver = make_solver(**arguments)
    solver.solve(**options)
    solver.update(**{name: np.array(entries, float) for name, *entries in case["update"]})
    return solver.solve(**options), values


@pytest.mark.parametrize("case", list(read_cases()))
def test_case(case):
    if case["error"]:
        kind, *words = case["error"][0]
        with pytest.raises(ERRORS[kind]) as caught:
            run(case)
        assert all(word in str(caught.value) for word in words), caught.value
        return
    result, values = run(case)
    assert [[result.status]] == case["status"]
    for field, tolerance, *entries in case["expect"]:
        found = getattr(result, field)
        found = found(values["samples"]) if callable(found) else found
        found = np.concatenate(found) if isinstance(found, list) else np.ravel(found, order="F")
        assert len(found) == len(entries), field
        expected = np.array(entries, float)
        np.testing.assert_allclose(found, expected, rtol=0, atol=float(tolerance), err_msg=field)
