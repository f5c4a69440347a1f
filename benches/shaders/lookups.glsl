// Averages lookups in a turned plane, with about 1.4 texels a pixel. `LOOKUP` samples at a position.

layout(push_constant) uniform Push { float time; int lookups; float size; };
layout(location = 0) out vec4 result;

void main()
{
    result = vec4(0.0);
    for (int i = 0; i < lookups; i++) {
        float turn = 0.3 + 0.8 * float(i) + time;
        vec2 at = mat2(cos(turn), sin(turn), -sin(turn), cos(turn)) * gl_FragCoord.xy * 1.4 / size;
        result += LOOKUP(at) / float(lookups);
    }
}
