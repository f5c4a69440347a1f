//! Loads, stores and copies that may race: they take raw pointers, and act as relaxed atomic accesses to each byte.
//!
//! A racy shader is an ordinary application bug, but a data race between plain (or volatile) accesses is undefined
//! behavior in Rust. Rust has no unaligned or vector-wide atomics, so `assembly` hides the usual instructions from the
//! compiler: the hardware gives them the meaning that we need. `portable` has the same interface, on `AtomicU8`. It
//! serves other targets, and Miri and the sanitizers, which cannot see into assembly.
//!
//! # Safety
//!
//! Every function needs the bytes that it accesses to be allocated, and writable if it stores. Whatever accesses them
//! at the same time must use this module or atomics, unless both only read.

#[cfg(all(any(target_arch = "x86_64", target_arch = "aarch64"), not(any(miri, feature = "portable"))))]
mod assembly;
#[cfg(any(not(any(target_arch = "x86_64", target_arch = "aarch64")), miri, feature = "portable"))]
mod portable;
mod source;

#[cfg(all(any(target_arch = "x86_64", target_arch = "aarch64"), not(any(miri, feature = "portable"))))]
pub use assembly::*;
#[cfg(any(not(any(target_arch = "x86_64", target_arch = "aarch64")), miri, feature = "portable"))]
pub use portable::*;
pub use source::Source;
