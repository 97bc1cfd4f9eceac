//! Where the real data sets are.

use std::path::{Path, PathBuf};

/// A file or folder under `RALM_DATA`, or under `../shared/data`. When it is absent the caller skips
/// its case, which is said aloud; under CI that is a failure.
pub fn data(name: &str) -> Option<PathBuf> {
    let beside = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data");
    let path = std::env::var_os("RALM_DATA").map_or_else(beside, PathBuf::from).join(name);
    if path.exists() {
        return Some(path);
    }
    assert!(std::env::var("CI").as_deref() != Ok("true"), "{} is missing", path.display());
    // The test harness hides `eprintln!` in a test that passes.
    let note = format!("skipping the case on {name}: set RALM_DATA to the folder that holds it\n");
    std::io::Write::write_all(&mut std::io::stderr(), note.as_bytes()).unwrap();
    None
}
