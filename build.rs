//! Links OpenBLAS statically, so that a host's BLAS can never be bound in its place.
//!
//! `openblas-src` with its `static` feature still picks the shared library on Debian, so the
//! archive is named here. rustc exports only the crate's own C functions, which hides it.

use std::env;
use std::path::PathBuf;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let os = env::var("CARGO_CFG_TARGET_OS").unwrap_or_default();
    if env::var_os("CARGO_FEATURE_DYNAMIC_BLAS").is_some() || os == "windows" {
        return;
    }
    let advice = "install OpenBLAS with its static archive (Debian: libopenblas-dev), \
                  or build with --features dynamic-blas";
    let libdir = pkg_config::get_variable("openblas", "libdir")
        .map(PathBuf::from)
        .unwrap_or_else(|error| panic!("pkg-config cannot find openblas: {advice}\n{error}"));
    assert!(
        libdir.join("libopenblas.a").exists(),
        "{} holds no libopenblas.a: {advice}",
        libdir.display()
    );
    println!("cargo::rustc-link-search=native={}", libdir.display());
    println!("cargo::rustc-link-lib=static:-bundle=openblas");
    println!("cargo::rustc-link-lib=gfortran");
}
