@fragment fn main(@location(0) x: f32) -> @location(0) f32 {
    var y = x * 2.0;
    let unused = sqrt(x);
    if x < 0.5 {
        y = y + 1.0;
    }
    return y * y;
}
