#version 450
// The Mandelbrot set: a divergent loop with hardly any body, which is an interpreter's worst case.

layout(push_constant) uniform Push { vec2 size; float time; int rays; };

layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 result;

void main()
{
    vec2 c = (uv - vec2(0.7, 0.5)) * vec2(3.2, 1.8), z = vec2(0.0);
    int turns = 0;
    for (; turns < 100 * rays && dot(z, z) < 16.0; turns++)
        z = vec2(z.x * z.x - z.y * z.y, 2.0 * z.x * z.y) + c;
    result = vec4(vec3(1.0, 0.7, 0.4) * float(turns) / float(100 * rays), 1.0);
}
