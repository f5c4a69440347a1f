// A grid of 320 by 180 cells that covers the target, with a small triangle in each.

layout(push_constant) uniform Push { float time; };

const vec2 CELL_SIZE = 2.0 / vec2(320.0, 180.0);

vec4 cell_corner(uint cell, uint corner)
{
    vec2 at = vec2(cell % 320, cell / 320) + 0.1 + 0.7 * vec2(corner & 1, corner >> 1);
    return vec4(at * CELL_SIZE - 1.0, 0.0, 1.0);
}

vec4 cell_color(uint cell)
{
    return vec4(0.5 + 0.5 * cos(vec3(cell % 320, cell / 320, cell % 7) * 0.05 + time), 1.0);
}
