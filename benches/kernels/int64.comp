#version 450
// The SplitMix64 generator.
#extension GL_EXT_shader_explicit_arithmetic_types_int64 : require
#include "common.glsl"

INPUT(uint64_t);
OUTPUT(uint64_t);

void main()
{
    uint64_t state = source[ID], sum = 0;
    for (uint i = 0; i < turns; i++) {
        state += 0x9e3779b97f4a7c15ul;
        uint64_t mixed = (state ^ state >> 30) * 0xbf58476d1ce4e5b9ul;
        mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111ebul;
        sum ^= mixed ^ mixed >> 31;
    }
    result[ID] = sum;
}
