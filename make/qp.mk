# The QP beside its peers. Its tests run with the other Rust and Python tests.

BENCHES += bench-qp
.PHONY: bench-qp

bench-qp: python $(VENV)/peers
	$(PYTHON_RALM) benches/qp.py
