//! Texel formats, image layout, sampling and transfers.
