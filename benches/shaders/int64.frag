#version 450
#extension GL_ARB_gpu_shader_int64 : require
// Noise from a 64-bit hash.

layout(push_constant) uniform Push { float time; };
layout(location = 0) out vec4 result;

void main()
{
    uint64_t state = uint64_t(gl_FragCoord.x / 4.0) << 32 | uint64_t(gl_FragCoord.y / 4.0 + 60.0 * time);
    for (int i = 0; i < 12; i++)
        state = (state ^ state >> 29) * 0xbf58476d1ce4e5b9ul + 1ul;
    result = vec4(0.8 * unpackUnorm4x8(uint(state >> 32)).rgb, 1.0);
}
