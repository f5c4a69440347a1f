// Tells the ray generation shader that its ray hit nothing.
layout(location = 0) rayPayloadInEXT Surface payload;

void main() {
    payload = Surface(vec3(0), FAR, 0);
}
