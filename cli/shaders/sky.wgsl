// The procedural evening sky. Its color is also the ambient light and the fog color.

fn sky_color(direction: vec3f) -> vec3f {
    let height = max(direction.y, 0.0);
    let sunward = dot(direction, TO_SUN) * 0.5 + 0.5;
    let horizon = mix(vec3(0.34, 0.2, 0.32), vec3(1.5, 0.5, 0.13), pow(sunward, 7.0));
    let middle = mix(vec3(0.1, 0.17, 0.36), vec3(0.36, 0.27, 0.36), pow(sunward, 12.0));
    let gradient = mix(mix(vec3(0.015, 0.06, 0.19), middle, exp(-height * 3.2)), horizon, exp(-height * 9.0));
    return gradient + SUNLIGHT * (0.1 * pow(sunward, 220.0) + 0.3 * pow(sunward, 2600.0));
}

// Exponential distance fog, in the color of the horizon.
fn apply_fog(color: vec3f, position: vec3f) -> vec3f {
    let ray = position - mirror_if_reflection(EYE);
    let optical_depth = max(length(ray) - 20.0, 0.0) * 0.0014;
    return mix(sky_color(normalize(vec3(ray.x, 0.0, ray.z))), color, exp(-optical_depth));
}

@fragment
fn sky_fragment(screen: FullscreenVaryings) -> @location(0) vec4f {
    let ndc = (screen.uv * 2.0 - 1.0) * vec2(constants.aspect_ratio, -1.0);
    let direction = mirror_if_reflection(normalize(camera_basis() * vec3(ndc, FOCAL_LENGTH)));
    let sunward = dot(direction, TO_SUN);
    var color = sky_color(direction) + SUNLIGHT * 9.0 * smoothstep(0.99982, 0.99988, sunward);

    // A plane of clouds, lit where the density falls toward the sun.
    let cloud_uv = direction.xz / (abs(direction.y) + 0.07) * vec2(0.75, 1.1) + vec2(11.0, 3.0);
    let density = fbm(cloud_uv, 6);
    let lit_edge = saturate((density - fbm(cloud_uv + TO_SUN.xz * 0.22, 4)) * 5.0 + 0.25);
    let warmth = vec3(0.55, 0.17, 0.13) + SUNLIGHT * 0.3 * pow(max(sunward, 0.0), 9.0);
    let cloud = mix(vec3(0.07, 0.065, 0.13), warmth, lit_edge * exp(-direction.y * 1.6));
    color = mix(color, cloud, smoothstep(0.5, 0.72, density) * smoothstep(0.02, 0.16, direction.y) * 0.9);
    return vec4(color, 1.0);
}
