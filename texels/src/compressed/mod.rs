//! Block-compressed formats: BC, ETC2, EAC and ASTC, as the Khronos Data Format Specification defines them.
//!
//! Images stay compressed in memory. A lookup has [`decode`] decompress the whole block into ordinary texels, which the
//! format's `channels` describe. The [`cache`] keeps them for the neighboring lookups that follow. An
//! image that is filtered often gets a whole [`decoded_image`].

mod astc;
mod block;
mod cache;
mod decode;
mod decoded_image;
mod etc;

pub(crate) use cache::{TexelAddress, fetch_decompressed};
pub(crate) use decoded_image::DecodedImage;
pub use decoded_image::Epoch;
