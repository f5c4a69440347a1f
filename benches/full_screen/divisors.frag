#version 450
// Euclid's algorithm on the pixel's coordinates: integer division in a divergent loop.

layout(push_constant) uniform Push { vec2 size; float time; int rays; };

layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 result;

void main()
{
    int a = int(gl_FragCoord.x) + 1, b = int(gl_FragCoord.y) + rays, quotients = 0;
    while (b != 0) {
        int remainder = a % b;
        quotients += a / b;
        a = b;
        b = remainder;
    }
    result = vec4(float(a) / 9.0, float(quotients) / 99.0, float(quotients % 7) / 6.0, 1.0);
}
