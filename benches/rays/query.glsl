// The path tracer as a compute shader, with ray queries.
layout(local_size_x = 8, local_size_y = 8) in;

Surface nearest(vec3 origin, vec3 direction) {
    rayQueryEXT query;
    rayQueryInitializeEXT(query, scene, gl_RayFlagsOpaqueEXT, 0xff, origin, 0, direction, FAR);
    while (rayQueryProceedEXT(query)) {}
    if (rayQueryGetIntersectionTypeEXT(query, true) == 0) return Surface(vec3(0), FAR, 0);
    int first = rayQueryGetIntersectionInstanceCustomIndexEXT(query, true);
    vec3 normal = face_normal(first + rayQueryGetIntersectionPrimitiveIndexEXT(query, true));
    return Surface(normal, rayQueryGetIntersectionTEXT(query, true), rayQueryGetIntersectionInstanceIdEXT(query, true));
}

bool is_shadowed(vec3 origin) {
    rayQueryEXT query;
    rayQueryInitializeEXT(query, scene, gl_RayFlagsOpaqueEXT | gl_RayFlagsTerminateOnFirstHitEXT,
        0xff, origin, 0, SUN, FAR);
    while (rayQueryProceedEXT(query)) {}
    return rayQueryGetIntersectionTypeEXT(query, true) != 0;
}

void main() {
    if (all(lessThan(gl_GlobalInvocationID.xy, imageSize(target)))) draw_pixel(ivec2(gl_GlobalInvocationID.xy));
}
