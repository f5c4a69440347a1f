// The evening sky, which also lights the rock and tints the distance.

fn clear_sky(direction: vec3f) -> vec3f {
    let height = max(direction.y, 0.0);
    let sunward = dot(direction, TO_SUN) * 0.5 + 0.5;
    let horizon = mix(vec3(0.34, 0.2, 0.32), vec3(1.5, 0.5, 0.13), pow(sunward, 7.0));
    let middle = mix(vec3(0.1, 0.17, 0.36), vec3(0.36, 0.27, 0.36), pow(sunward, 12.0));
    let gradient = mix(mix(vec3(0.015, 0.06, 0.19), middle, exp(-height * 3.2)), horizon, exp(-height * 9.0));
    return gradient + SUNLIGHT * (0.1 * pow(sunward, 220.0) + 0.3 * pow(sunward, 2600.0));
}

fn in_haze(color: vec3f, position: vec3f) -> vec3f {
    let ray = position - mirrored(EYE);
    let thickness = max(length(ray) - 20.0, 0.0) * 0.0014;
    return mix(clear_sky(normalize(vec3(ray.x, 0.0, ray.z))), color, exp(-thickness));
}

@fragment
fn shade_sky(screen: Screen) -> @location(0) vec4f {
    let on_film = (screen.uv * 2.0 - 1.0) * vec2(constants.aspect_ratio, -1.0);
    let direction = mirrored(normalize(camera_axes() * vec3(on_film, FOCAL_LENGTH)));
    let sunward = dot(direction, TO_SUN);
    var color = clear_sky(direction) + SUNLIGHT * 9.0 * smoothstep(0.99982, 0.99988, sunward);

    // A flat layer of cloud, bright where it thins towards the sun.
    let overhead = direction.xz / (abs(direction.y) + 0.07) * vec2(0.75, 1.1) + vec2(11.0, 3.0);
    let density = rough(overhead, 6);
    let lit_edge = saturate((density - rough(overhead + TO_SUN.xz * 0.22, 4)) * 5.0 + 0.25);
    let warmth = vec3(0.55, 0.17, 0.13) + SUNLIGHT * 0.3 * pow(max(sunward, 0.0), 9.0);
    let cloud = mix(vec3(0.07, 0.065, 0.13), warmth, lit_edge * exp(-direction.y * 1.6));
    color = mix(color, cloud, smoothstep(0.5, 0.72, density) * smoothstep(0.02, 0.16, direction.y) * 0.9);
    return vec4(color, 1.0);
}
