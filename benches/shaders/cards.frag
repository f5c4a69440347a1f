#version 450
// A rounded rectangle with a linear gradient, as a user interface toolkit describes it.

layout(location = 0) in vec2 pixel;
layout(location = 1) flat in vec4 bounds;
layout(location = 2) flat in vec4 radii;
layout(location = 3) flat in vec4 stops[3];
layout(location = 6) flat in float angle;

layout(location = 0) out vec4 result;

vec3 between(vec4 from, vec4 to, float offset)
{
    return mix(pow(from.rgb, vec3(2.2)), pow(to.rgb, vec3(2.2)), clamp((offset - from.a) / (to.a - from.a), 0.0, 1.0));
}

void main()
{
    vec2 half_size = 0.5 * (bounds.zw - bounds.xy), local = pixel - bounds.xy - half_size;
    vec2 pair = local.y < 0.0 ? radii.xy : radii.zw;
    float radius = min(local.x < 0.0 ? pair.x : pair.y, min(half_size.x, half_size.y));
    float outside = length(max(abs(local) - half_size + radius, 0.0)) - radius;
    float offset = 0.5 + dot(local, vec2(cos(angle), sin(angle)) / (2.0 * length(half_size)));
    vec3 color = offset < stops[1].a ? between(stops[0], stops[1], offset) : between(stops[1], stops[2], offset);
    result = vec4(sqrt(color), 1.0) * 0.9 * clamp(0.5 - outside, 0.0, 1.0);
}
