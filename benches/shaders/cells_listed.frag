#version 450
// Also appends each fragment to a ring buffer, whose contents depend on their order.

layout(binding = 0) buffer List { uint count; uint colors[]; };

layout(location = 0) in vec4 color;
layout(location = 0) out vec4 result;

void main()
{
    colors[atomicAdd(count, 1) % 8192] = packUnorm4x8(color);
    result = color;
}
