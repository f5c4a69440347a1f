#version 450
// The Mandelbrot set, in double precision.

layout(push_constant) uniform Push { float time; };
layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 result;

void main()
{
    dvec2 c = dvec2(uv * vec2(3.2, 1.8) - vec2(2.2 + time, 0.9)), z = c;
    int steps = 0;
    for (; steps < 24 && z.x * z.x + z.y * z.y < 4.0; steps++)
        z = dvec2(z.x * z.x - z.y * z.y, 2.0 * z.x * z.y) + c;
    result = vec4(vec3(0.03, 0.02, 0.01) * float(steps), 1.0);
}
