// A path tracer for diffuse surfaces, under a sky and a sun. The including shader defines the two kinds of ray.
layout(binding = 0) uniform accelerationStructureEXT scene;
layout(binding = 1) readonly buffer Vertices { float coordinates[]; };
layout(binding = 2, rgba8) writeonly uniform image2D target;

const vec3 SUN = vec3(0.48, 0.64, 0.6);
const float FAR = 100;

// `t` is FAR for a miss.
struct Surface { vec3 normal; float t; uint instance; };

Surface nearest(vec3 origin, vec3 direction);
bool is_shadowed(vec3 origin);

vec3 vertex(uint index) {
    return vec3(coordinates[3 * index], coordinates[3 * index + 1], coordinates[3 * index + 2]);
}

vec3 face_normal(uint triangle) {
    vec3 a = vertex(3 * triangle);
    return normalize(cross(vertex(3 * triangle + 1) - a, vertex(3 * triangle + 2) - a));
}

// A PCG generator, for numbers from 0 to 1.
float random(inout uint state) {
    state = state * 747796405u + 2891336453u;
    uint word = (state >> (state >> 28) + 4 ^ state) * 277803737u;
    return float((word >> 22 ^ word) >> 8) / 16777216.0;
}

vec3 radiance(vec3 origin, vec3 direction, inout uint state) {
    const vec3 albedos[4] = { vec3(0.35, 0.5, 0.25), vec3(0.8, 0.2, 0.15), vec3(0.85), vec3(0.2, 0.3, 0.8) };
    vec3 sum = vec3(0), throughput = vec3(1);
    for (int bounce = 0; bounce < 3; bounce++) {
        Surface surface = nearest(origin, direction);
        if (surface.t == FAR)
            return sum + throughput * mix(vec3(0.6, 0.65, 0.7), vec3(0.1, 0.25, 0.6), abs(direction.y));
        vec3 normal = faceforward(surface.normal, direction, surface.normal);
        origin += surface.t * direction + 1e-3 * normal;
        throughput *= albedos[surface.instance];
        if (dot(normal, SUN) > 0 && !is_shadowed(origin)) sum += throughput * 0.8 * dot(normal, SUN);
        // The normal plus a point on the unit sphere has a cosine distribution.
        float z = 2 * random(state) - 1, angle = 6.2831853 * random(state);
        direction = normalize(1.001 * normal + vec3(sqrt(1 - z * z) * vec2(cos(angle), sin(angle)), z));
    }
    return sum;
}

void draw_pixel(ivec2 pixel) {
    vec2 size = vec2(imageSize(target));
    uint state = pixel.y * 7919u * 7919u + pixel.x * 2654435761u;
    vec3 sum = vec3(0);
    for (int path = 0; path < SAMPLES; path++) {
        vec2 screen = (vec2(pixel) + vec2(random(state), random(state)) - size / 2) / size.y;
        sum += radiance(vec3(0, 3.5, 7), normalize(vec3(screen.x, -screen.y - 0.4, -1.2)), state);
    }
    imageStore(target, pixel, vec4(sqrt(sum / SAMPLES), 1));
}
