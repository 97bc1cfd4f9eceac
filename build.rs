//! Links OpenBLAS statically, so that a host's BLAS can never be bound in its place.
//!
//! `openblas-src` with its `static` feature still picks the shared library on Debian, so the
//! archive is named here. rustc exports only the crate's own C functions, which hides it.

use std::env;
use std::path::PathBuf;
use std::process::Command;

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
    // Only linked if this build of OpenBLAS wants more of it than `linalg::openblas` supplies.
    if let Some(folder) = fortran_folder() {
        println!("cargo::rustc-link-search=native={}", folder.display());
        println!("cargo::rustc-link-lib=gfortran");
    }
}

/// Where gfortran keeps its runtime. Homebrew's linker does not look there by itself.
fn fortran_folder() -> Option<PathBuf> {
    let output = Command::new("gfortran").arg("-print-file-name=libgfortran.a").output().ok()?;
    let archive = PathBuf::from(String::from_utf8(output.stdout).ok()?.trim());
    archive.parent().filter(|folder| folder.is_absolute()).map(PathBuf::from)
}
