//! Every method by name, written out so that a test notices one that the library drops.

/// `auto`, the paper's five methods, and then those that it compares with.
pub const METHODS: [&str; 15] = [
    "auto",
    "p-ralm",
    "pd-ralm",
    "dp-ralm",
    "n-pdhg1",
    "n-pdhg2",
    "alm",
    "b-alm",
    "dp-balm",
    "i-idl-alm",
    "c-ppa",
    "pdhg",
    "g-pda",
    "g-pdhg",
    "admm",
];
