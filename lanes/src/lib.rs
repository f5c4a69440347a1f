//! SIMD lanes and maths that give the same bits on every CPU.
