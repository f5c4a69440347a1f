// What every pass shares: the bindings, the viewpoints and noise. Y is up, and the sea lies at zero.

struct Constants {
    viewpoint: u32,
    aspect_ratio: f32,
}

var<immediate> constants: Constants;
@group(0) @binding(0) var linear: sampler;
@group(0) @binding(1) var comparing: sampler_comparison;
@group(0) @binding(2) var shadow_map: texture_depth_2d;
@group(0) @binding(3) var reflection: texture_2d<f32>;
@group(0) @binding(4) var scene: texture_2d<f32>;
@group(0) @binding(5) var glow: texture_2d<f32>;

const FROM_MIRROR = 1u;
const FROM_SUN = 2u;

const EYE = vec3(-3.0, 4.6, 31.0);
const LOOK_AT = vec3(-1.0, 3.9, 0.0);
const FOCAL_LENGTH = 2.35;
const NEAR = 0.5;
const SKY_DEPTH = 0.9999;
const TO_SUN = normalize(vec3(-0.47, 0.105, -0.88));
const SUNLIGHT = vec3(1.0, 0.47, 0.17) * 7.0;

// Right, up and forward.
fn axes(forward: vec3f) -> mat3x3f {
    let right = normalize(cross(forward, vec3(0.0, 1.0, 0.0)));
    return mat3x3(right, cross(right, forward), forward);
}

fn camera_axes() -> mat3x3f {
    return axes(normalize(LOOK_AT - EYE));
}

// The reflection is the world upside down, seen by the same camera.
fn mirrored(v: vec3f) -> vec3f {
    return select(v, vec3(v.x, -v.y, v.z), constants.viewpoint == FROM_MIRROR);
}

fn seen_from_sun(position: vec3f) -> vec3f {
    return (position - vec3(4.0, 5.0, 0.0)) * axes(-TO_SUN) / vec3(46.0, 14.0, 140.0) + vec3(0.0, 0.0, 0.5);
}

fn project(position: vec3f) -> vec4f {
    if constants.viewpoint == FROM_SUN {
        return vec4(seen_from_sun(position), 1.0);
    }
    let view = (mirrored(position) - EYE) * camera_axes();
    return vec4(view.xy * vec2(1.0 / constants.aspect_ratio, 1.0) * FOCAL_LENGTH, view.z - NEAR, view.z);
}

// The share of the sun that a point sees.
fn sunlit(position: vec3f) -> f32 {
    let seen = seen_from_sun(position);
    let uv = seen.xy * vec2(0.5, -0.5) + 0.5;
    var share = 0.0;
    for (var tap = 0; tap < 4; tap++) {
        let offset = (vec2f(vec2(tap & 1, tap >> 1)) - 0.5) / 1400.0;
        share += textureSampleCompareLevel(shadow_map, comparing, uv + offset, min(seen.z - 0.0004, 1.0));
    }
    return share / 4.0;
}

struct Screen {
    @builtin(position) clip: vec4f,
    @location(0) uv: vec2f,
}

@vertex
fn cover_screen(@builtin(vertex_index) index: u32) -> Screen {
    let uv = vec2f(vec2(index & 1, index >> 1)) * 2.0;
    return Screen(vec4(uv * vec2(2.0, -2.0) + vec2(-1.0, 1.0), SKY_DEPTH, 1.0), uv);
}

// From 0 to 1, unrelated between whole-numbered points.
fn random(cell: vec2f) -> f32 {
    let whole = bitcast<vec2u>(vec2i(cell));
    var bits = whole.x * 0x8da6b343u + whole.y * 0xd8163841u + 0x1234567u;
    bits = (bits ^ (bits >> 15)) * 0x2c1b3c6du;
    return f32(((bits ^ (bits >> 13)) * 0x297a2d39u) >> 8) / 16777216.0;
}

fn noise(at: vec2f) -> f32 {
    let cell = floor(at);
    let t = smoothstep(vec2(0.0), vec2(1.0), at - cell);
    let lower = mix(random(cell), random(cell + vec2(1.0, 0.0)), t.x);
    return mix(lower, mix(random(cell + vec2(0.0, 1.0)), random(cell + 1.0), t.x), t.y);
}

// Noise at several sizes, each turned against the last so that no grid shows.
fn rough(at: vec2f, octaves: i32) -> f32 {
    var sum = 0.0;
    var weight = 0.5;
    var point = at;
    for (var octave = 0; octave < octaves; octave++) {
        sum += weight * noise(point);
        point = mat2x2(1.6, 1.2, -1.2, 1.6) * point + 7.0;
        weight *= 0.5;
    }
    return sum + weight;
}
