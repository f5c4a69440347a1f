#version 450
// A walk through a grid of cubes: short branches, and vectors with a computed index.

layout(push_constant) uniform Push { vec2 size; float time; int rays; };

layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 result;

bool is_solid(ivec3 cell)
{
    bool is_ground = cell.y < ((cell.x * cell.x + cell.z * 3) & 7) - 9;
    return is_ground || cell.z > 8 && ((cell.x ^ cell.z ^ cell.y * 5) & 63) == 0;
}

void main()
{
    vec3 origin = vec3(0.31, 0.43, 0.27), direction = normalize(vec3((uv - vec2(0.5, 0.3)) * vec2(1.78, -1.0), 1.0));
    vec3 per_cell = abs(1.0 / direction), to_wall = (sign(direction) * (0.5 - origin) + 0.5) * per_cell;
    ivec3 cell = ivec3(0), forward = ivec3(sign(direction));
    int axis = 0, steps = 0;
    for (; steps < 64 * rays && !is_solid(cell); steps++) {
        axis = to_wall.x < to_wall.y ? (to_wall.x < to_wall.z ? 0 : 2) : (to_wall.y < to_wall.z ? 1 : 2);
        to_wall[axis] += per_cell[axis];
        cell[axis] += forward[axis];
    }
    result = vec4(vec3(float(axis + 1) / 3.0 * (1.0 - float(steps) / float(64 * rays))), 1.0);
}
