// Tells the ray generation shader what its ray hit.
layout(location = 0) rayPayloadInEXT Surface payload;

void main() {
    payload = Surface(face_normal(gl_InstanceCustomIndexEXT + gl_PrimitiveID), gl_HitTEXT, gl_InstanceID);
}
