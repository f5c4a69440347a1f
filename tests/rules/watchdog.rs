//! Tests the watchdog's unit of work, with loop bodies of very different cost.
//!
//! Any endless loop must reach the default warning threshold within three seconds, and ten million iterations of any
//! must finish.
//!
//! The watchdog counts the work that a shader does, and stops it when that exceeds its budget.

use std::time::Duration;

use harness::vk::{self, ShaderStageFlags as Stage};
use harness::{Descriptor, Gpu};

use crate::scene::{RGBA, Scene};
use crate::variant::Variant;
use harness::process::cpu_time;

const ITERATIONS: u32 = 10_000_000;

/// The work after which a shader gets a warning by default.
const WARNING_THRESHOLD: &str = "1500000000";

const LOOP_BODIES: &[(&str, &str)] = &[
    ("addition", "total += i"),
    ("arithmetic", "total += i + uint(sin(float(i)) * 0.5 + sqrt(float(lane)) * 0.01) + (i % 7) / (lane + 7)"),
    ("branches", "if ((i + lane) % 3 == 0) total += i; else if (i % 2 == 0) total -= -i; else total = i + total"),
    ("memory", "total += i + zeros[(i + lane * 7) % 64]; zeros[(i * 5 + lane) % 64] = 0"),
    ("atomics", "total += i + atomicAnd(cell, i)"),
    ("sampling", "total += i + uint(textureLod(black, vec2(i, lane) / 9, 0).x)"),
    ("barriers", "slots[lane] = i; barrier(); total += slots[lane]; barrier()"),
];

/// A loop over `i` whose `body` adds `i` to `total`. Its counter steps by 2 until it equals `last`, so an even `last`
/// gives `last / 2` iterations and an odd one never ends.
fn loop_shader(declarations: &str, body: &str) -> String {
    format!(
        "layout(binding = 0) buffer B {{ uint last, sum, cell, zeros[64]; }};
        layout(binding = 1) uniform sampler2D black; {declarations}
        void main() {{
            uint total = 0, lane = LANE % 64, end = last;
            for (uint twice = 0; twice != end; twice += 2) {{ uint i = twice / 2 + lane / 64; {body}; }}
            sum = total;
        }}"
    )
}

/// The storage buffer and the descriptors of a `loop_shader` whose counter stops at `last`.
fn descriptors(gpu: &Gpu, last: u32) -> (harness::Buffer, [Descriptor; 2]) {
    // `last`, then zeros for `sum`, `cell` and the 64 `zeros`.
    let words = gpu.buffer(&[&[last][..], &[0; 66]].concat());
    let black = gpu.image(RGBA, 8, 8).build();
    gpu.upload(&black, &[0u32; 64]);
    let filter = vk::Filter::LINEAR;
    let sampler = gpu.sampler(vk::SamplerCreateInfo::default().mag_filter(filter).min_filter(filter));
    let descriptors = [Descriptor::storage(&words), Descriptor::combined(&black, sampler)];
    (words, descriptors)
}

fn compute_loop_shader(size: u32, body: &str) -> String {
    loop_shader(
        &format!("layout(local_size_x = {size}) in; shared uint slots[64];\n#define LANE gl_LocalInvocationIndex\n"),
        body,
    )
}

/// Uses one thread, so that CPU time equals the wall-clock time on an idle machine.
fn time_until_device_lost(vuid: &str, run: impl FnOnce(&Gpu, &[Descriptor]) -> Result<(), vk::Result>) -> Duration {
    let gpu =
        Gpu::builder().setting("FELSITE_THREADS", "1").setting("FELSITE_SHADER_BUDGET", WARNING_THRESHOLD).build();
    let (_, descriptors) = descriptors(&gpu, 1);
    let started = cpu_time();
    assert_eq!(run(&gpu, &descriptors), Err(vk::Result::ERROR_DEVICE_LOST));
    gpu.expect_errors(&[vuid]);
    cpu_time() - started
}

#[test]
#[ignore = "takes a minute, and needs a release build and a process of its own"]
fn the_default_budget_suits_every_loop_body() {
    let mut failed = Vec::new();
    for &(name, body) in LOOP_BODIES {
        let gpu = Gpu::new();
        let (words, bindings) = descriptors(&gpu, 2 * ITERATIONS);
        let started = cpu_time();
        let is_exact = gpu.try_compute(compute_loop_shader(1, body), &bindings, 1).is_ok()
            && words.read::<u32>()[1] == (0..ITERATIONS).fold(0, u32::wrapping_add);
        // The CPU time of the loop that ends.
        let finite = cpu_time() - started;
        gpu.take_messages();

        let dispatch = |(size, groups)| {
            time_until_device_lost("VUID-vkCmdDispatch-None-07288", |gpu, bindings| {
                gpu.try_compute(compute_loop_shader(size, body), bindings, groups)
            })
        };
        // The time until the device is lost, for each (workgroup size, workgroup count).
        let mut endless = [(1, 1), (256, 1000)].map(dispatch).to_vec();
        if name != "barriers" {
            endless.push(time_until_device_lost("VUID-vkCmdDraw-None-07288", |gpu, bindings| {
                let scene = Scene::new(gpu, Variant::Broken)
                    .with_attachments(&[gpu.image(RGBA, 512, 512).build()])
                    .descriptors(bindings);
                let source = loop_shader("\n#define LANE uint(gl_FragCoord.x)\n", body);
                scene.shader(Stage::FRAGMENT, source).record(|commands| _ = commands.draw(3)).submit()
            }));
        }
        println!("{name}: exact {is_exact} in {finite:.2?}; lost after {endless:.2?}");
        failed.extend((!is_exact || endless.iter().any(|time| time.as_secs() >= 3)).then_some(name));
    }
    assert!(failed.is_empty(), "{failed:?}");
}
