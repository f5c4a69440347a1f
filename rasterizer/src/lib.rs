//! A tiled SIMD rasterizer, from vertex fetch to blend.
