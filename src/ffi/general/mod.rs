//! Functions, operators and general problems for C.
