# The MATLAB package, built and tested under Octave, and the linters of all M files.

PACKAGES_octave := octave octave-dev

TESTS += test-matlab
LINTS += lint-matlab
.PHONY: matlab dist-octave test-matlab lint-matlab

MATLAB_BUILD := $(BUILD)/matlab
MATLAB_MEX := $(MATLAB_BUILD)/ralm_mex.mex
OCTAVE := octave-cli --quiet --norc --no-history
# Runs Octave with the package on its path; needs the target `matlab`.
OCTAVE_RALM = $(OCTAVE) --path $(CURDIR)/bindings/matlab --path $(MATLAB_BUILD)
OCTAVE_PACKAGE = ralm-octave-$(shell sed -n '/^version = /{s/.*"\(.*\)"/\1/p;q}' Cargo.toml)

matlab: $(MATLAB_MEX)

$(MATLAB_MEX): $(wildcard bindings/matlab/src/*) bindings/matlab/ralm_build.m include/ralm.h \
		| lib packages-octave
	@mkdir -p $(@D)
	CXXFLAGS='$(WARNINGS) $(CXXFLAGS)' $(OCTAVE_RALM) --eval "ralm_build('.', '$(@D)')"

# The package carries this platform's library; `pkg install` compiles the gateway against it.
dist-octave: lib
	rm -rf $(BUILD)/$(OCTAVE_PACKAGE)
	mkdir -p out/dist $(addprefix $(BUILD)/$(OCTAVE_PACKAGE)/inst/,include lib)
	cd $(BUILD)/$(OCTAVE_PACKAGE) && \
	cp -R $(addprefix $(CURDIR)/bindings/matlab/,+ralm src ralm_build.m) inst && \
	cp $(CURDIR)/include/ralm.h inst/include && \
	cp -P $(LIBDIR)/libralm.so* inst/lib && \
	cp $(CURDIR)/bindings/matlab/octave/post_install.m . && \
	cat $(CURDIR)/LICENSE-MIT $(CURDIR)/LICENSE-APACHE > COPYING && \
	sed -e 's/@VERSION@/$(OCTAVE_PACKAGE:ralm-octave-%=%)/' -e "s/@DATE@/$$(date +%F)/" \
		$(CURDIR)/bindings/matlab/octave/DESCRIPTION.in > DESCRIPTION
	tar -czf out/dist/$(OCTAVE_PACKAGE).tar.gz -C $(BUILD) $(OCTAVE_PACKAGE)

test-matlab: matlab
	$(OCTAVE_RALM) --path tests/matlab --eval run_tests
	bash tests/matlab/prompt.sh $(OCTAVE_RALM)

# The last lines build the gateway as ralm_build has MATLAB R2019b do: as C++11, without the Octave
# parts, and with no need of the libstdc++ that MATLAB loads.
lint-matlab: $(VENV)/ready | packages-octave
	$(VENV)/bin/mh_style --single --brief $(wildcard bindings examples benches tests)
	$(VENV)/bin/mh_lint --single --brief $(wildcard bindings examples benches tests)
	@mkdir -p $(MATLAB_BUILD)
	$(CXX) -std=c++11 $(WARNINGS) -shared -fPIC -Iinclude -Itests/matlab/strict \
		-isystem $$(mkoctfile -p OCTINCLUDEDIR) bindings/matlab/src/ralm_mex.cpp \
		$$($(CXX) -print-file-name=libstdc++.a) -lstdc++ -o $(MATLAB_BUILD)/strict.so
	nm --dynamic --undefined-only $(MATLAB_BUILD)/strict.so >$(MATLAB_BUILD)/strict.imports
	! grep -E 'GLIBCXX|CXXABI' $(MATLAB_BUILD)/strict.imports
