// Atomics, and writes to images and texel buffers.
#extension GL_EXT_shader_atomic_float : require
#extension GL_EXT_shader_atomic_int64 : require
#extension GL_EXT_shader_explicit_arithmetic_types_int64 : require
#extension GL_KHR_memory_scope_semantics : require
layout(binding = 0) buffer Totals { uint64_t large; float sum; int least; };
layout(binding = 10, r32ui) uniform uimage2D counts;
layout(binding = 11, rgba8) uniform imageBuffer colors;

vec4 work(uint n) {
    n += atomicCompSwap(words[n], 1, n) + uint(atomicMax(large, n)) + atomicMin(least, -int(n));
    n += atomicLoad(words[1], gl_ScopeDevice, gl_StorageSemanticsBuffer, gl_SemanticsAcquire);
    memoryBarrier();
    imageStore(counts, ivec2(n, 1), imageLoad(counts, imageSize(counts) - 1) + imageAtomicXor(counts, ivec2(n), 5));
    imageStore(colors, int(n), vec4(atomicAdd(sum, 0.5)));
    return imageLoad(colors, words.length() - imageSize(colors));
}
