//! Block-compressed formats: BC, ETC2, EAC and ASTC, as the Khronos Data Format Specification defines them.
//!
//! Images stay compressed in memory. A lookup has [`decode`] decompress the whole block into ordinary texels, which the
//! format's `channels` describe. The [`cache`] keeps them for the neighboring lookups that follow.

mod astc;
mod block;
mod cache;
mod decode;
mod etc;

pub(crate) use cache::{TexelAddress, fetch_decompressed};
