# Every way to get ralm works without the checkout. `make test-packaging ROUTES='cmake wheel'` tries some.

PACKAGES_packaging := cmake git
TESTS += test-packaging
.PHONY: test-packaging

ROUTES ?= r cmake pkg-config wheel octave pip-git cargo-git

test-packaging: lib $(VENV)/ready | packages-packaging packages-r packages-octave
	VENV=$(VENV) sh tests/packaging/routes.sh $(ROUTES)
