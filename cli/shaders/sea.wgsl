// The sea: one triangle that reaches the horizon. Procedural ripples perturb its normal and its planar reflection.

const SEA_CORNERS = array(vec2(0.0, 3000.0), vec2(-9000.0, -3000.0), vec2(9000.0, -3000.0));

struct SeaVaryings {
    @builtin(position) clip_position: vec4f,
    @location(0) position: vec3f,
}

@vertex
fn sea_vertex(@builtin(vertex_index) index: u32) -> SeaVaryings {
    let position = vec3(SEA_CORNERS[index].x, 0.0, SEA_CORNERS[index].y);
    return SeaVaryings(project(position), position);
}

fn ripple_height(p: vec2f) -> f32 {
    return fbm(p * vec2(0.5, 1.25), 4);
}

@fragment
fn sea_fragment(water: SeaVaryings) -> @location(0) vec4f {
    let p = water.position.xz;
    let eye_distance = distance(water.position, EYE);
    // The gradient of the height field, by forward differences.
    let height_delta = vec2(ripple_height(p + vec2(0.05, 0.0)), ripple_height(p + vec2(0.0, 0.05))) - ripple_height(p);
    // Distant ripples are smaller than a pixel and would alias, so the slope fades with distance.
    let slope = height_delta * 1.5 / (1.0 + eye_distance * 0.012);
    let normal = normalize(vec3(-slope.x, 1.0, -slope.y));
    let to_eye = (EYE - water.position) / eye_distance;

    let uv = water.clip_position.xy / vec2f(textureDimensions(reflection));
    let distorted_uv = uv + slope * vec2(0.16, 0.42) * saturate(to_eye.y * 9.0);
    let fresnel = 0.05 + 0.95 * pow(1.0 - saturate(dot(normal, to_eye)), 4.0);
    var color = mix(vec3(0.004, 0.035, 0.05), textureSampleLevel(reflection, linear_sampler, distorted_uv, 0.0).rgb, fresnel);
    color += SUNLIGHT * sun_visibility(water.position) * 0.5 * pow(saturate(dot(normal, normalize(to_eye + TO_SUN))), 1500.0);
    return vec4(mix(color, apply_fog(color, water.position), 0.6), 1.0);
}
