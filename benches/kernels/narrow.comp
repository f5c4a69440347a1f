#version 450
// A convolution of 16-bit floats with 8-bit weights.
#extension GL_EXT_shader_16bit_storage : require
#extension GL_EXT_shader_8bit_storage : require
#include "common.glsl"

INPUT(f16vec4);
OUTPUT(f16vec4);
layout(binding = 2) readonly buffer Weights { u8vec4 weights[]; };

void main()
{
    vec4 sum = vec4(0.0);
    for (uint i = 0; i < turns / 4; i++)
        sum += vec4(source[ID + i * 5]) * vec4(uvec4(weights[ID % 64 * 2 + i]));
    result[ID] = f16vec4(sum);
}
