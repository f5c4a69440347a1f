// Loops, switches, calls and indexed variables.
layout(constant_id = 0) const uint TURNS = 7;
const uint MORE = TURNS * 2 - 5;
struct Pair { vec3 low; float high[3]; };
float remembered[MORE];

bool advance(inout Pair pair, uint i) {
    if (pair.high[1] > 4) return false;
    pair.low = matrix * pair.low;
    remembered[i % MORE] = pair.low[i % 3];
    return true;
}

vec4 work(uint n) {
    Pair pair = Pair(matrix[n % 3], float[](1, 2, 3));
    for (uint i = 0; i < n % TURNS; i++) {
        switch (words[i]) {
        case 1: continue;
        case 2: pair.high[i % 3] += 1;
        default: if (!advance(pair, i)) return vec4(1);
        }
        do pair.low.y += 1; while (pair.low.y < 3 && words[n] != 0);
        if (pair.low.x > 9) break;
    }
    return vec4(pair.low, pair.high[n % 3] + remembered[n % MORE]);
}
