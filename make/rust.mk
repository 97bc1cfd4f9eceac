# The library itself.

TESTS += test-rust
LINTS += lint-rust
.PHONY: lib header test-rust lint-rust

lib: | packages-build
	$(CARGO) build --release --locked $(if $(FEATURES),--features $(FEATURES))

header: | packages-build
	RALM_REGENERATE=1 $(CARGO) test --release --test header

test-rust: | packages-build
	$(CARGO) test --release --locked

lint-rust: | packages-build
	$(CARGO) fmt --check
	$(CARGO) clippy --release --locked --all-targets -- -D warnings
