//! Times the builds and the frames of a path-traced scene, on the driver that `FELSITE_TEST_ICD` names.
//!
//! Usage: `path_tracer [TRIANGLES [PICTURE.png]]`. Prints the best and the worst of three warm runs.

use std::time::Instant;

use harness::*;

const WIDTH: u32 = 640;
const HEIGHT: u32 = 360;
const SAMPLES: u32 = 1;

fn report(name: &str, run: impl Fn()) {
    run();
    let mut milliseconds = [(); 3].map(|()| {
        let start = Instant::now();
        run();
        start.elapsed().as_secs_f64() * 1e3
    });
    milliseconds.sort_by(f64::total_cmp);
    println!("{name:<12} {:>9.1} to {:>9.1} ms", milliseconds[0], milliseconds[2]);
}

fn main() {
    let mut arguments = std::env::args().skip(1);
    let triangles = arguments.next().map_or(1_000_000, |count| count.parse().expect("a number of triangles"));
    let gpu = Gpu::new();
    let scene = PathTracedScene::new(&gpu, triangles);
    let device = gpu.properties.device_name_as_c_str().unwrap();
    println!("{device:?}: {} triangles, {WIDTH}x{HEIGHT} pixels, {SAMPLES} path each", scene.triangle_count);
    report("build", || scene.build(&gpu));

    let target = gpu.image(vk::Format::R8G8B8A8_UNORM, WIDTH, HEIGHT).build();
    let frames = [scene.by_query(&gpu, &target, SAMPLES), scene.by_pipeline(&gpu, &target, SAMPLES)];
    for (name, frame) in ["by query", "by pipeline"].into_iter().zip(frames) {
        report(name, || gpu.run(&frame));
    }
    if let Some(path) = arguments.next() {
        let mut encoder = png::Encoder::new(std::fs::File::create(path).unwrap(), WIDTH, HEIGHT);
        encoder.set_color(png::ColorType::Rgba);
        encoder.write_header().unwrap().write_image_data(gpu.download::<[u8; 4]>(&target).as_flattened()).unwrap();
    }
}
