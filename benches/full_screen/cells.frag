#version 450
// Three layers of Voronoi cells: long, straight arithmetic, with integer hashes.

layout(push_constant) uniform Push { vec2 size; float time; int rays; };

layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 result;

vec2 scatter(vec2 cell)
{
    uvec2 bits = uvec2(ivec2(cell) + 64) * uvec2(1597334673u, 3812015801u);
    bits = (bits.x ^ bits.y) * uvec2(1597334673u, 3812015801u);
    return vec2(bits >> 8) / 16777216.0;
}

vec3 layer(vec2 p)
{
    float nearest = 8.0, second = 8.0;
    vec2 owner = vec2(0.0);
    for (int y = -1; y <= 1; y++)
        for (int x = -1; x <= 1; x++) {
            vec2 cell = floor(p) + vec2(x, y), away = cell + scatter(cell) - p;
            float squared = dot(away, away);
            if (squared < nearest) {
                second = nearest;
                nearest = squared;
                owner = cell;
            } else if (squared < second) {
                second = squared;
            }
        }
    return vec3(scatter(owner), 1.0) * smoothstep(0.0, 0.1, sqrt(second) - sqrt(nearest));
}

void main()
{
    vec3 sum = vec3(0.0);
    for (int i = 1; i <= 3 * rays; i++)
        sum += layer(uv * 8.0 * float(i));
    result = vec4(sum / float(3 * rays), 1.0);
}
