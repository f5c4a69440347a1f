// What main.c gives every kernel: 2^18 invocations, and buffers of 16 bytes for each. The input is floats from 0 to 1.

layout(local_size_x = 64) in;

// `turns` is 64. It is not a constant, so that no compiler unrolls the loops that it bounds.
layout(push_constant) uniform Push { uint turns; };

const uint INVOCATIONS = 1 << 18;

#define ID gl_GlobalInvocationID.x
#define INPUT(type) layout(binding = 0) readonly buffer Input { type source[]; }
#define OUTPUT(type) layout(binding = 1) buffer Output { type result[]; }
