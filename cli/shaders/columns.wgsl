// The basalt columns: one instance is one hexagonal prism on a hexagonal grid. There is no vertex buffer; the vertex
// shader derives each vertex from its index. A stream of lava glows in the gaps between columns.

const GRID_SIZE = 72u;
const RADIUS = 0.56;
const SIXTY_DEGREES = 1.0471976;

// A column's profile, as (relative radius, height above the top face) of four rings of six vertices: the base, the
// bottom of the bevel, the top of the bevel, and the center of the top face.
const RINGS = array(vec2(0.95, -30.0), vec2(0.95, -0.05), vec2(0.86, 0.0), vec2(0.0, 0.0));
// The two triangles of the quad between adjacent rings, as (side, ring) offsets.
const QUAD = array(vec2(0u, 0u), vec2(1u, 0u), vec2(1u, 1u), vec2(0u, 0u), vec2(1u, 1u), vec2(0u, 1u));

fn gaussian(xz: vec2f, center: vec2f, size: vec2f) -> f32 {
    let offset = (xz - center) / size;
    return exp(-dot(offset, offset));
}

// Falls off from 1 in the middle of the lava stream to 0 away from it.
fn lava_heat(xz: vec2f) -> f32 {
    let stream_x = 9.5 - 0.42 * xz.y + 1.7 * sin(xz.y * 0.42 + 0.6);
    let offset = (xz.x - stream_x) / (1.25 + 0.045 * max(xz.y, 0.0));
    return exp(-offset * offset) * smoothstep(-9.0, -3.0, xz.y) * smoothstep(24.0, 19.0, xz.y);
}

// A sum of Gaussian hills, modulated by noise and lowered along the lava stream.
fn terrain_height(xz: vec2f) -> f32 {
    let cliff = 14.5 * gaussian(xz, vec2(16.0, -6.0), vec2(11.5, 10.0));
    let causeway = 2.9 * gaussian(xz, vec2(7.0, 13.0), vec2(9.0, 10.0));
    let stacks = 7.5 * gaussian(xz, vec2(-9.5, -20.0), vec2(2.6, 3.0)) + 3.6 * gaussian(xz, vec2(-20.0, -9.0), vec2(3.0, 2.6));
    let shoal = 1.9 * gaussian(xz, vec2(-9.5, 17.0), vec2(3.0, 2.2));
    return (cliff + causeway + stacks + shoal) * (0.72 + 0.56 * value_noise(xz * 0.33)) - 1.0 - 0.55 * lava_heat(xz);
}

struct ColumnVaryings {
    @builtin(position) clip_position: vec4f,
    @location(0) @interpolate(perspective, centroid) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) @interpolate(perspective, centroid) below_top: f32,
    @location(3) radial_distance: f32,
    // A random number in [0, 1) that is constant over a column.
    @location(4) seed: f32,
}

@vertex
fn column_vertex(@builtin(vertex_index) index: u32, @builtin(instance_index) column: u32) -> ColumnVaryings {
    let cell = vec2f(vec2(column % GRID_SIZE, column / GRID_SIZE));
    let center = (cell + vec2(0.0, fract(cell.x / 2.0))) * vec2(1.5, 1.7320508) * RADIUS - vec2(27.0, 38.0);
    let seed = hash(cell);
    let ground = terrain_height(center);
    let top = ground + (seed - 0.5) * (0.55 + 0.13 * max(ground, 0.0));
    // A submerged column collapses to degenerate triangles.
    if top < 0.04 {
        return ColumnVaryings();
    }

    // 6 vertices a quad, 6 quads a band, and 3 bands between the 4 rings.
    let band = index / 36;
    let side = index / 6 % 6;
    let step = QUAD[index % 6];
    let ring = RINGS[band + step.y];
    let angle = f32(side + step.x) * SIXTY_DEGREES;
    let corner = vec2(cos(angle), sin(angle)) * ring.x * RADIUS;
    let tilt = (vec2(hash(cell + 100.0), hash(cell + 200.0)) - 0.5) * 0.2;
    let height = max(top + ring.y + dot(tilt, corner), 0.0);
    let position = vec3(center.x + corner.x, height, center.y + corner.y);

    let face_angle = (f32(side) + 0.5) * SIXTY_DEGREES;
    let normal = mix(vec3(cos(face_angle), 0.0, sin(face_angle)), vec3(-tilt.x, 1.0, -tilt.y), f32(band) / 2.0);
    return ColumnVaryings(project(position), position, normal, top - height, ring.x, seed);
}

@fragment
fn column_fragment(rock: ColumnVaryings) -> @location(0) vec4f {
    // Bump mapping from noise, and the horizontal cracks that divide a column into segments.
    let side_uv = vec2(dot(rock.position.xz, rock.normal.zx * vec2(1.0, -1.0)), rock.position.y * 0.6);
    let surface_uv = select(side_uv, rock.position.xz, rock.normal.y > 0.8) + rock.seed * 40.0;
    let grain = fbm(surface_uv * 5.0, 4);
    let bump = vec3(grain - 0.5, 0.0, fbm(surface_uv * 6.0 + 50.0, 3) - 0.5);
    let normal = normalize(normalize(rock.normal) + bump * 0.3);
    let crack_distance = abs(fract(rock.below_top * (0.45 + 0.4 * rock.seed) + rock.seed + grain * 0.06) - 0.5);
    let crack = smoothstep(0.02, 0.004, crack_distance) * step(0.15, rock.below_top);
    let wet = smoothstep(0.9, 0.1, rock.position.y + grain * 0.5);
    let hot = lava_heat(rock.position.xz);
    let tint = mix(vec3(0.11, 0.105, 0.11), vec3(0.33, 0.24, 0.18), fract(rock.seed * 17.0));
    let albedo = tint * (0.45 + grain) * (1.0 - 0.6 * crack) * (1.0 - 0.55 * wet) * (1.0 - 0.6 * hot);

    // Lighting: sky light with approximate ambient occlusion, a Lambert and a Blinn-Phong term for the sun, and a
    // Schlick-style Fresnel reflection of the sky.
    let height_above_terrain = rock.position.y - max(terrain_height(rock.position.xz + normal.xz * 0.7), 0.0);
    let ambient_occlusion = mix(0.12, 1.0, smoothstep(-1.1, 0.7, height_above_terrain));
    let skylight = sky_color(normalize(normal + vec3(0.0, 0.55, 0.0))) * 1.5 + vec3(0.1, 0.1, 0.14);
    let sun = SUNLIGHT * sun_visibility(rock.position + rock.normal * 0.06) * saturate(dot(normal, TO_SUN));
    let to_eye = normalize(mirror_if_reflection(EYE) - rock.position);
    let fresnel = 0.03 + 0.5 * pow(1.0 - saturate(dot(normal, to_eye)), 5.0);
    let specular = pow(saturate(dot(normal, normalize(to_eye + TO_SUN))), 36.0) * 1.4;
    var color = albedo * (skylight * ambient_occlusion + sun) + sun * specular * grain;
    color += sky_color(reflect(-to_eye, normal)) * fresnel * ambient_occlusion * (0.6 + wet);

    // Lava emits light from the gaps and cracks, and lights the rock around it.
    let joint = smoothstep(0.84, 0.97, rock.radial_distance) * smoothstep(-0.1, 0.9, rock.below_top);
    let emission = hot * hot * (joint * (0.1 + grain * grain * 2.6) + crack * 0.5);
    color += vec3(4.0, 0.32, 0.0) * emission + vec3(0.0, 0.75, 0.04) * emission * emission;
    color += albedo * vec3(1.0, 0.2, 0.02) * sqrt(hot) * (1.0 - normal.y * 0.95);
    return vec4(apply_fog(color, rock.position), 1.0);
}
