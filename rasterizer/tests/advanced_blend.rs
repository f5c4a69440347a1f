//! Checks that the SIMD kernel of the advanced blend operations gives the values of the scalar one in `reference/`,
//! for every operation, overlap mode and form of color, and on every instruction set.

mod support;

use ash::vk;
use lanes::{Isa, Memory};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use rasterizer::Rasterizer;
use reference::advanced_blend::{Operation, Overlap, blend};
use support::Canvas;
use texels::Format;

const SIDE: u32 = 12;

/// Colors whose channels often lie where a formula changes, and sometimes outside the range from 0 to 1.
fn colors(runner: &mut TestRunner) -> Vec<[f32; 4]> {
    let special = || prop::sample::select(&[0.0, 0.25, 0.5, 1.0][..]);
    let channel = prop_oneof![special(), 0f32..1.0, -0.2f32..1.2];
    let color = (prop::array::uniform3(channel), any::<bool>(), prop_oneof![special(), 0f32..1.0])
        .prop_map(|([r, g, b], is_gray, a)| if is_gray && r > 0.9 { [r, r, r, a] } else { [r, g, b, a] });
    prop::collection::vec(color, (SIDE * SIDE) as usize).new_tree(runner).unwrap().current()
}

#[test]
fn every_operation_equals_the_reference() {
    let mut runner = TestRunner::deterministic();
    let sources = colors(&mut runner);
    let destinations = colors(&mut runner);
    let mut canvas = Canvas::new(Format::R32G32B32A32_SFLOAT, [SIDE; 2], 1);
    let target = canvas.targets.color[0].as_mut().unwrap();
    target.clear = None;
    let memory = target.texels.memory;
    // One point for each pixel.
    let center = |index: u32| [index % SIDE, index / SIDE].map(|pixel| pixel as f32 + 0.5);
    let points: Vec<_> = (0..).zip(&sources).map(|(i, &color)| canvas.vertex(center(i), 0.5, 1.0, color)).collect();
    let points = Memory::leak_copy(&points);

    let operations = Operation::ALL.into_iter().zip(vk::BlendOp::ZERO_EXT.as_raw()..);
    for (isa, (operation, op)) in Isa::available().flat_map(|isa| operations.clone().map(move |pair| (isa, pair))) {
        let mut rasterizer = Rasterizer::new(isa);
        for variant in 0..12 {
            let overlap = variant / 4;
            let premultiplied = [variant & 1 != 0, variant & 2 != 0];
            let parameters = vk::ColorBlendAdvancedEXT::default()
                .advanced_blend_op(vk::BlendOp::from_raw(op))
                .blend_overlap(vk::BlendOverlapEXT::from_raw(overlap))
                .src_premultiplied(premultiplied[0])
                .dst_premultiplied(premultiplied[1]);
            let mut state = canvas.state();
            state.assembly.topology = vk::PrimitiveTopology::POINT_LIST;
            state.color_blend.attachments[0].advanced_blend = Some(parameters.into());
            memory.write(0, &destinations);
            canvas.render(&mut rasterizer, [canvas.draw(isa, "simple", state, points)]);

            for (index, (&source, &destination)) in sources.iter().zip(&destinations).enumerate() {
                let found: [f32; 4] = memory.load(16 * index).unwrap();
                let expected = blend(operation, Overlap::ALL[overlap as usize], premultiplied, source, destination);
                assert_eq!(found, expected, "{parameters:?} of {source:?} and {destination:?} on {isa:?}");
            }
        }
    }
}
