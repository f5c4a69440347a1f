//! Transfer commands on [`Volume`](crate::Volume)s: clears, copies, blits and resolves.
//!
//! Where two volumes differ in extent, only their intersection is touched. Each operation is written for one row, and
//! an [`Executor`] runs it on every row.

mod blit;
mod copy;
mod executor;
mod resolve;

pub use self::blit::{BlitBox, blit};
pub use self::copy::{clear, copy, copy_bytes, fill_words};
pub use self::executor::Executor;
pub use self::resolve::{ResolveMode, Resolver, SampleSource, resolve};
#[allow(deprecated)]
pub use crate::deprecated::{Corners, Samples, Workers};
