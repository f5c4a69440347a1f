// The rock: one six-sided column an instance, on a honeycomb. A stream of lava glows in the joints.

const COLUMNS_A_SIDE = 72u;
const RADIUS = 0.56;
const SIXTH_TURN = 1.0471976;

// How far each ring of corners is from the axis, and from the top: foot, shoulder, rim, centre.
const RINGS = array(vec2(0.95, -30.0), vec2(0.95, -0.05), vec2(0.86, 0.0), vec2(0.0, 0.0));
// The two triangles between neighbouring rings, as steps around and steps inward.
const QUAD = array(vec2(0u, 0u), vec2(1u, 0u), vec2(1u, 1u), vec2(0u, 0u), vec2(1u, 1u), vec2(0u, 1u));

fn hill(ground: vec2f, centre: vec2f, size: vec2f) -> f32 {
    let away = (ground - centre) / size;
    return exp(-dot(away, away));
}

// 1 in the middle of the stream, 0 away from it.
fn heat(ground: vec2f) -> f32 {
    let course = 9.5 - 0.42 * ground.y + 1.7 * sin(ground.y * 0.42 + 0.6);
    let away = (ground.x - course) / (1.25 + 0.045 * max(ground.y, 0.0));
    return exp(-away * away) * smoothstep(-9.0, -3.0, ground.y) * smoothstep(24.0, 19.0, ground.y);
}

fn terrain(ground: vec2f) -> f32 {
    let cliff = 14.5 * hill(ground, vec2(16.0, -6.0), vec2(11.5, 10.0));
    let causeway = 2.9 * hill(ground, vec2(7.0, 13.0), vec2(9.0, 10.0));
    let stacks = 7.5 * hill(ground, vec2(-9.5, -20.0), vec2(2.6, 3.0)) + 3.6 * hill(ground, vec2(-20.0, -9.0), vec2(3.0, 2.6));
    let shoal = 1.9 * hill(ground, vec2(-9.5, 17.0), vec2(3.0, 2.2));
    return (cliff + causeway + stacks + shoal) * (0.72 + 0.56 * noise(ground * 0.33)) - 1.0 - 0.55 * heat(ground);
}

struct Rock {
    @builtin(position) clip: vec4f,
    @location(0) @interpolate(perspective, centroid) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) @interpolate(perspective, centroid) below_top: f32,
    @location(3) off_axis: f32,
    @location(4) character: f32,
}

@vertex
fn place_column(@builtin(vertex_index) index: u32, @builtin(instance_index) column: u32) -> Rock {
    let cell = vec2f(vec2(column % COLUMNS_A_SIDE, column / COLUMNS_A_SIDE));
    let centre = (cell + vec2(0.0, fract(cell.x / 2.0))) * vec2(1.5, 1.7320508) * RADIUS - vec2(27.0, 38.0);
    let character = random(cell);
    let ground = terrain(centre);
    let top = ground + (character - 0.5) * (0.55 + 0.13 * max(ground, 0.0));
    if top < 0.04 {
        return Rock();
    }

    let band = index / 36;
    let side = index / 6 % 6;
    let step = QUAD[index % 6];
    let ring = RINGS[band + step.y];
    let angle = f32(side + step.x) * SIXTH_TURN;
    let corner = vec2(cos(angle), sin(angle)) * ring.x * RADIUS;
    let tilt = (vec2(random(cell + 100.0), random(cell + 200.0)) - 0.5) * 0.2;
    let height = max(top + ring.y + dot(tilt, corner), 0.0);
    let position = vec3(centre.x + corner.x, height, centre.y + corner.y);

    let facing = (f32(side) + 0.5) * SIXTH_TURN;
    let normal = mix(vec3(cos(facing), 0.0, sin(facing)), vec3(-tilt.x, 1.0, -tilt.y), f32(band) / 2.0);
    return Rock(project(position), position, normal, top - height, ring.x, character);
}

@fragment
fn shade_column(rock: Rock) -> @location(0) vec4f {
    // Weathering, and the cracks that part a column into drums.
    let upright = vec2(dot(rock.position.xz, rock.normal.zx * vec2(1.0, -1.0)), rock.position.y * 0.6);
    let on_surface = select(upright, rock.position.xz, rock.normal.y > 0.8) + rock.character * 40.0;
    let grain = rough(on_surface * 5.0, 4);
    let bump = vec3(grain - 0.5, 0.0, rough(on_surface * 6.0 + 50.0, 3) - 0.5);
    let normal = normalize(normalize(rock.normal) + bump * 0.3);
    let drum = abs(fract(rock.below_top * (0.45 + 0.4 * rock.character) + rock.character + grain * 0.06) - 0.5);
    let crack = smoothstep(0.02, 0.004, drum) * step(0.15, rock.below_top);
    let wet = smoothstep(0.9, 0.1, rock.position.y + grain * 0.5);
    let hot = heat(rock.position.xz);
    let tint = mix(vec3(0.11, 0.105, 0.11), vec3(0.33, 0.24, 0.18), fract(rock.character * 17.0));
    let albedo = tint * (0.45 + grain) * (1.0 - 0.6 * crack) * (1.0 - 0.55 * wet) * (1.0 - 0.6 * hot);

    // Light from the sky fades down the gaps between columns.
    let hemmed_in = rock.position.y - max(terrain(rock.position.xz + normal.xz * 0.7), 0.0);
    let open = mix(0.12, 1.0, smoothstep(-1.1, 0.7, hemmed_in));
    let skylight = clear_sky(normalize(normal + vec3(0.0, 0.55, 0.0))) * 1.5 + vec3(0.1, 0.1, 0.14);
    let sun = SUNLIGHT * sunlit(rock.position + rock.normal * 0.06) * saturate(dot(normal, TO_SUN));
    let to_eye = normalize(mirrored(EYE) - rock.position);
    let fresnel = 0.03 + 0.5 * pow(1.0 - saturate(dot(normal, to_eye)), 5.0);
    let glint = pow(saturate(dot(normal, normalize(to_eye + TO_SUN))), 36.0) * 1.4;
    var color = albedo * (skylight * open + sun) + sun * glint * grain;
    color += clear_sky(reflect(-to_eye, normal)) * fresnel * open * (0.6 + wet);

    // The lava shows in the joints and cracks, and lights the rock around it.
    let joint = smoothstep(0.84, 0.97, rock.off_axis) * smoothstep(-0.1, 0.9, rock.below_top);
    let ember = hot * hot * (joint * (0.1 + grain * grain * 2.6) + crack * 0.5);
    color += vec3(4.0, 0.32, 0.0) * ember + vec3(0.0, 0.75, 0.04) * ember * ember;
    color += albedo * vec3(1.0, 0.2, 0.02) * sqrt(hot) * (1.0 - normal.y * 0.95);
    return vec4(in_haze(color, rock.position), 1.0);
}
