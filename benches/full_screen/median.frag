#version 450
// An insertion sort of twelve waves: a local array with computed indices.

layout(push_constant) uniform Push { vec2 size; float time; int rays; };

layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 result;

void main()
{
    float waves[12];
    for (int i = 0; i < 12; i++)
        waves[i] = abs(2.0 * fract(uv.x * float(7 * i + 3) + uv.y * float(i * i + 1)) - 1.0);
    for (int i = 1; i < min(11 + rays, 12); i++) {
        float moving = waves[i];
        int slot = i;
        for (; slot > 0 && waves[slot - 1] > moving; slot--)
            waves[slot] = waves[slot - 1];
        waves[slot] = moving;
    }
    result = vec4(waves[2], waves[6], waves[9], 1.0);
}
