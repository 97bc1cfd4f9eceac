//! The verb `rpca` for C.
