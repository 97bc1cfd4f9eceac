//! The verb `svm` for C.
