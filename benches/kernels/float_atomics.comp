#version 450
// Accumulation of gradients: sums that all invocations add to, and sums that a few share.
#extension GL_EXT_shader_atomic_float : require
#include "common.glsl"

INPUT(float);
OUTPUT(float);

void main()
{
    float x = source[ID];
    for (uint i = 0; i < turns / 8; i++)
        atomicAdd(result[i], x * float(i));
    atomicAdd(result[64 + uint(x * 1000.0)], x);
}
