// Post-processing: takes the HDR scene, adds bloom and a vignette, and tone-maps it to the display's range.

const GOLDEN_ANGLE = 2.3999632;

// Averages a disc with taps on a golden-angle spiral, which is densest at the center. The clamp keeps single very
// bright texels from dominating.
fn disc_blur(image: texture_2d<f32>, uv: vec2f, radius: f32, taps: i32) -> vec3f {
    var sum = vec3(0.0);
    for (var tap = 0; tap < taps; tap++) {
        let angle = f32(tap) * GOLDEN_ANGLE;
        let offset = vec2(cos(angle) / constants.aspect_ratio, sin(angle)) * radius * f32(tap) / f32(taps);
        sum += min(textureSampleLevel(image, linear_sampler, uv + offset, 0.0).rgb, vec3(12.0));
    }
    return sum / f32(taps);
}

@fragment
fn bloom_fragment(screen: FullscreenVaryings) -> @location(0) vec4f {
    return vec4(disc_blur(scene, screen.uv, 0.09, 160), 1.0);
}

@fragment
fn tone_map_fragment(screen: FullscreenVaryings) -> @location(0) vec4f {
    let sharp = textureSampleLevel(scene, linear_sampler, screen.uv, 0.0).rgb;
    let halo = disc_blur(bloom, screen.uv, 0.015, 6);
    let from_center = screen.uv - 0.5;
    let light = (sharp + halo * 0.22 * smoothstep(0.1, 1.2, halo.r)) * (1.0 - 0.75 * dot(from_center, from_center));
    // The tone curve: a slight toe darkens the shadows, and the exponential shoulder approaches white without clipping.
    let with_toe = light * light / (light + 0.025);
    return vec4(1.0 - exp(-with_toe * 1.55), 1.0);
}
