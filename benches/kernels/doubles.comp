#version 450
// A damped pendulum, integrated in double precision.
#include "common.glsl"

INPUT(vec2);
OUTPUT(dvec2);

void main()
{
    double angle = source[ID].x, speed = source[ID].y;
    for (uint i = 0; i < turns; i++) {
        speed -= (angle - angle * angle * angle * 0.1666lf + speed * 0.01lf) * 0.05lf;
        angle += speed * 0.05lf;
    }
    result[ID] = dvec2(angle, speed);
}
