#version 450
// Forty overlapping cards, of six vertices each.

layout(push_constant) uniform Push { float time; };

layout(location = 0) out vec2 pixel;
layout(location = 1) flat out vec4 bounds;
layout(location = 2) flat out vec4 radii;
layout(location = 3) flat out vec4 stops[3]; // an sRGB color, and its offset
layout(location = 6) flat out float angle;

void main()
{
    int card = gl_VertexIndex / 6, corner = gl_VertexIndex % 6 % 3 + gl_VertexIndex % 6 / 3;
    vec2 origin = vec2(card % 8 * 142 + 8, card / 8 * 126 + 8) + 60.0 * time;
    bounds = vec4(origin, origin + vec2(260.0, 190.0));
    radii = vec4(8 + card % 3 * 12, 8 + card % 5 * 6, 14.0, 30.0);
    for (int i = 0; i < 3; i++)
        stops[i] = vec4(0.55 + 0.4 * cos(vec3(0.0, 2.0, 4.0) + float(card + 2 * i)), 0.1 + 0.4 * float(i));
    angle = 0.4 * float(card);
    pixel = mix(bounds.xy, bounds.zw, vec2(corner & 1, corner >> 1));
    gl_Position = vec4(pixel / vec2(640.0, 360.0) - 1.0, 0.0, 1.0);
}
