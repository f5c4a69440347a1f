//! The exercises of the book. Write your answers in `yours.rs`, and check one with, for example,
//!
//! ```text
//! cargo test -p felsite-exercises -- --ignored edge_functions
//! ```
//!
//! Without `--ignored`, the same checks run on `solutions.rs`.

#[cfg(test)]
mod checks;
pub mod solutions;
pub mod types;
pub mod yours;
