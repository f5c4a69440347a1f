//! Format conversion: between texel bits in memory and the values that shaders and blending use
//! (`#images-texel-decode`, `#images-texel-encode`).
//!
//! [`fetch`] and [`decode`] read, and [`encode`] and [`store`] write, 16 texels at a time in any uncompressed format. A
//! kernel for one format can inline the conversions of [`channel`] and [`srgb`] instead, and gets the same bits.

mod batch;
pub mod channel;
mod scalar;
mod shared_exponent;
pub mod srgb;
mod vector;
mod words;

pub use batch::{decode_batch, encode_batch};
pub(crate) use batch::{fetch_batch, write_batch};
pub use vector::{Texels, decode, encode, fetch};
pub(crate) use words::load;
pub use words::{Words, store};
