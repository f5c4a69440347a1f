// The sea: one flat triangle out to the horizon, whose ripples bend the reflection.

const SEA_CORNERS = array(vec2(0.0, 3000.0), vec2(-9000.0, -3000.0), vec2(9000.0, -3000.0));

struct Water {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
}

@vertex
fn place_sea(@builtin(vertex_index) index: u32) -> Water {
    let position = vec3(SEA_CORNERS[index].x, 0.0, SEA_CORNERS[index].y);
    return Water(project(position), position);
}

fn ripples(at: vec2f) -> f32 {
    return rough(at * vec2(0.5, 1.25), 4);
}

@fragment
fn shade_sea(water: Water) -> @location(0) vec4f {
    let at = water.position.xz;
    let range = distance(water.position, EYE);
    let rise = vec2(ripples(at + vec2(0.05, 0.0)), ripples(at + vec2(0.0, 0.05))) - ripples(at);
    // Far ripples are smaller than a pixel, so they are smoothed away.
    let slope = rise * 1.5 / (1.0 + range * 0.012);
    let normal = normalize(vec3(-slope.x, 1.0, -slope.y));
    let to_eye = (EYE - water.position) / range;

    let uv = water.clip.xy / vec2f(textureDimensions(reflection));
    let bent = uv + slope * vec2(0.16, 0.42) * saturate(to_eye.y * 9.0);
    let fresnel = 0.05 + 0.95 * pow(1.0 - saturate(dot(normal, to_eye)), 4.0);
    var color = mix(vec3(0.004, 0.035, 0.05), textureSampleLevel(reflection, linear, bent, 0.0).rgb, fresnel);
    color += SUNLIGHT * sunlit(water.position) * 0.5 * pow(saturate(dot(normal, normalize(to_eye + TO_SUN))), 1500.0);
    return vec4(mix(color, in_haze(color, water.position), 0.6), 1.0);
}
