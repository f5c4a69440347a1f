// Shared by all passes: bindings, projections, the shadow test and noise. Y is up, and the sea is the plane y = 0.

struct Constants {
    viewpoint: u32,
    aspect_ratio: f32,
}

var<immediate> constants: Constants;
@group(0) @binding(0) var linear_sampler: sampler;
@group(0) @binding(1) var shadow_sampler: sampler_comparison;
@group(0) @binding(2) var shadow_map: texture_depth_2d;
@group(0) @binding(3) var reflection: texture_2d<f32>;
@group(0) @binding(4) var scene: texture_2d<f32>;
@group(0) @binding(5) var bloom: texture_2d<f32>;

const VIEWPOINT_REFLECTION = 1u;
const VIEWPOINT_SUN = 2u;

const EYE = vec3(-3.0, 4.6, 31.0);
const LOOK_AT = vec3(-1.0, 3.9, 0.0);
const FOCAL_LENGTH = 2.35;
const NEAR = 0.5;
const SKY_DEPTH = 0.9999;
const TO_SUN = normalize(vec3(-0.47, 0.105, -0.88));
const SUNLIGHT = vec3(1.0, 0.47, 0.17) * 7.0;

// An orthonormal basis with the columns right, up and forward.
fn look_at_basis(forward: vec3f) -> mat3x3f {
    let right = normalize(cross(forward, vec3(0.0, 1.0, 0.0)));
    return mat3x3(right, cross(right, forward), forward);
}

fn camera_basis() -> mat3x3f {
    return look_at_basis(normalize(LOOK_AT - EYE));
}

// The planar reflection pass draws the world mirrored in y = 0, with the same camera.
fn mirror_if_reflection(v: vec3f) -> vec3f {
    return select(v, vec3(v.x, -v.y, v.z), constants.viewpoint == VIEWPOINT_REFLECTION);
}

// The orthographic projection of the shadow map.
fn to_light_space(position: vec3f) -> vec3f {
    return (position - vec3(4.0, 5.0, 0.0)) * look_at_basis(-TO_SUN) / vec3(46.0, 14.0, 140.0) + vec3(0.0, 0.0, 0.5);
}

// World space to clip space. The camera's far plane is at infinity.
fn project(position: vec3f) -> vec4f {
    if constants.viewpoint == VIEWPOINT_SUN {
        return vec4(to_light_space(position), 1.0);
    }
    let view = (mirror_if_reflection(position) - EYE) * camera_basis();
    return vec4(view.xy * vec2(1.0 / constants.aspect_ratio, 1.0) * FOCAL_LENGTH, view.z - NEAR, view.z);
}

// The fraction of sunlight that reaches a point, by percentage-closer filtering of the shadow map with 2x2 taps.
fn sun_visibility(position: vec3f) -> f32 {
    let light_space = to_light_space(position);
    let uv = light_space.xy * vec2(0.5, -0.5) + 0.5;
    var visibility = 0.0;
    for (var tap = 0; tap < 4; tap++) {
        let offset = (vec2f(vec2(tap & 1, tap >> 1)) - 0.5) / 1400.0;
        visibility += textureSampleCompareLevel(shadow_map, shadow_sampler, uv + offset, min(light_space.z - 0.0004, 1.0));
    }
    return visibility / 4.0;
}

struct FullscreenVaryings {
    @builtin(position) clip_position: vec4f,
    @location(0) uv: vec2f,
}

@vertex
fn fullscreen_vertex(@builtin(vertex_index) index: u32) -> FullscreenVaryings {
    let uv = vec2f(vec2(index & 1, index >> 1)) * 2.0;
    return FullscreenVaryings(vec4(uv * vec2(2.0, -2.0) + vec2(-1.0, 1.0), SKY_DEPTH, 1.0), uv);
}

// Hashes a point of the integer lattice to [0, 1).
fn hash(cell: vec2f) -> f32 {
    let lattice = bitcast<vec2u>(vec2i(cell));
    var bits = lattice.x * 0x8da6b343u + lattice.y * 0xd8163841u + 0x1234567u;
    bits = (bits ^ (bits >> 15)) * 0x2c1b3c6du;
    return f32(((bits ^ (bits >> 13)) * 0x297a2d39u) >> 8) / 16777216.0;
}

fn value_noise(p: vec2f) -> f32 {
    let cell = floor(p);
    let t = smoothstep(vec2(0.0), vec2(1.0), p - cell);
    let lower = mix(hash(cell), hash(cell + vec2(1.0, 0.0)), t.x);
    return mix(lower, mix(hash(cell + vec2(0.0, 1.0)), hash(cell + 1.0), t.x), t.y);
}

// Fractional Brownian motion: octaves of value noise, each rotated against the last to hide the lattice.
fn fbm(p: vec2f, octaves: i32) -> f32 {
    var sum = 0.0;
    var weight = 0.5;
    var point = p;
    for (var octave = 0; octave < octaves; octave++) {
        sum += weight * value_noise(point);
        point = mat2x2(1.6, 1.2, -1.2, 1.6) * point + 7.0;
        weight *= 0.5;
    }
    return sum + weight;
}
