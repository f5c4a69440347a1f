// From light to picture: bright parts bleed into their surroundings, and all is pressed into the range of a display.

const GOLDEN_ANGLE = 2.3999632;

// The average over a disc, taken along a spiral that is densest in the middle.
fn blurred(image: texture_2d<f32>, uv: vec2f, radius: f32, taps: i32) -> vec3f {
    var sum = vec3(0.0);
    for (var tap = 0; tap < taps; tap++) {
        let angle = f32(tap) * GOLDEN_ANGLE;
        let offset = vec2(cos(angle) / constants.aspect_ratio, sin(angle)) * radius * f32(tap) / f32(taps);
        sum += min(textureSampleLevel(image, linear, uv + offset, 0.0).rgb, vec3(12.0));
    }
    return sum / f32(taps);
}

@fragment
fn gather_glow(screen: Screen) -> @location(0) vec4f {
    return vec4(blurred(scene, screen.uv, 0.09, 160), 1.0);
}

@fragment
fn develop_film(screen: Screen) -> @location(0) vec4f {
    let sharp = textureSampleLevel(scene, linear, screen.uv, 0.0).rgb;
    let halo = blurred(glow, screen.uv, 0.015, 6);
    let off_centre = screen.uv - 0.5;
    let light = (sharp + halo * 0.22 * smoothstep(0.1, 1.2, halo.r)) * (1.0 - 0.75 * dot(off_centre, off_centre));
    // A slight toe deepens the shadows; the shoulder lets each channel near white without clipping.
    let toed = light * light / (light + 0.025);
    return vec4(1.0 - exp(-toed * 1.55), 1.0);
}
