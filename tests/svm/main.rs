//! The SVM, judged by certificates that are recomputed here.

#[path = "../support/data.rs"]
mod data;
mod optima;
mod property;
mod sets;
