// The path tracer as a ray generation shader.
layout(location = 0) rayPayloadEXT Surface payload;

Surface nearest(vec3 origin, vec3 direction) {
    traceRayEXT(scene, gl_RayFlagsOpaqueEXT, 0xff, 0, 0, 0, origin, 0, direction, FAR, 0);
    return payload;
}

bool is_shadowed(vec3 origin) {
    const uint flags = gl_RayFlagsOpaqueEXT | gl_RayFlagsTerminateOnFirstHitEXT | gl_RayFlagsSkipClosestHitShaderEXT;
    payload.t = 0;
    traceRayEXT(scene, flags, 0xff, 0, 0, 0, origin, 0, SUN, FAR, 0);
    return payload.t != FAR;
}

void main() {
    draw_pixel(ivec2(gl_LaunchIDEXT.xy));
}
