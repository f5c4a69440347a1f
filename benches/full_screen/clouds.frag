#version 450
// Noise that is warped by noise: transcendentals and interpolation.

layout(push_constant) uniform Push { vec2 size; float time; int rays; };

layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 result;

float height(vec2 corner)
{
    return 0.5 + 0.5 * sin(corner.x * 1.7 + 3.0 * cos(corner.y * 2.3));
}

float noise(vec2 p)
{
    vec2 corner = floor(p), t = smoothstep(0.0, 1.0, fract(p));
    return mix(mix(height(corner), height(corner + vec2(1.0, 0.0)), t.x),
               mix(height(corner + vec2(0.0, 1.0)), height(corner + 1.0), t.x), t.y);
}

float octaves(vec2 p)
{
    float sum = 0.0, weight = 0.5;
    for (int i = 0; i < 4 * rays; i++) {
        sum += weight * noise(p);
        p = mat2(1.6, 1.2, -1.2, 1.6) * p;
        weight *= 0.5;
    }
    return sum;
}

void main()
{
    float density = octaves(uv * 5.0 + octaves(uv * 5.0 + time));
    result = vec4(pow(vec3(density), vec3(0.45, 0.6, 0.8)), 1.0);
}
