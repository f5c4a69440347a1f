//! The check of each exercise. Expected values are worked out by hand, or by another method than the solution's.
//!
//! Each check is named after its chapter of the book, and takes the function under test.

use reference::Point;

use crate::types::*;

/// Makes two tests of each check: one on the solution, and one on the reader's answer.
macro_rules! exercises {
    ($($check:ident: $function:ident,)*) => {
        mod solution {
            $(#[test]
            fn $check() {
                super::$check(crate::solutions::$function);
            })*
        }
        mod yours {
            $(#[test]
            #[ignore = "an exercise for the reader"]
            fn $check() {
                super::$check(crate::yours::$function);
            })*
        }
    };
}

exercises! {
    loader: look_up,
    command_buffers: remove_redundant_binds,
    state_and_rules: missing_states,
    spirv_to_ssa: find_live,
    execution_masks: branch_masks,
    clipping: clip_line_to_near_plane,
    edge_functions: edge_equation,
    interpolation: correct_for_perspective,
    quads: level_of_detail,
    blending: merge_layers,
    tiles: is_tile_outside,
    hardware: morton_index,
}

#[track_caller]
fn assert_near<const N: usize>(found: [f64; N], expected: [f64; N]) {
    assert!((0..N).all(|i| (found[i] - expected[i]).abs() < 1e-9), "found {found:?}, expected {expected:?}");
}

fn loader(look_up: impl Fn(&[Slot], u64) -> Option<&'static str>) {
    let slot = |generation, object| Slot { generation, object };
    let slots = [slot(1, Some("buffer")), slot(3, Some("image")), slot(2, None)];
    assert_eq!(look_up(&slots, 1 << 32), Some("buffer"));
    assert_eq!(look_up(&slots, 3 << 32 | 1), Some("image"));
    assert_eq!(look_up(&slots, 2 << 32 | 1), None, "the slot has been reused since this handle was made");
    assert_eq!(look_up(&slots, 2 << 32 | 2), None, "the slot is empty");
    assert_eq!(look_up(&slots, 1 << 32 | 99), None, "there is no such slot");
}

fn command_buffers(optimize: impl Fn(&[Command]) -> Vec<Command>) {
    let bind = Command::BindPipeline;
    let draw = |vertex_count| Command::Draw { vertex_count };
    assert_eq!(optimize(&[bind(1), draw(3), bind(2), draw(6)]), [bind(1), draw(3), bind(2), draw(6)]);
    assert_eq!(optimize(&[bind(1), draw(3), bind(1), draw(6)]), [bind(1), draw(3), draw(6)], "1 is already bound");
    assert_eq!(optimize(&[bind(1), bind(2), draw(3), bind(3)]), [bind(2), draw(3)], "no draw uses 1 or 3");
    assert_eq!(optimize(&[bind(1), draw(3), bind(2), bind(1), draw(6)]), [bind(1), draw(3), draw(6)]);
}

fn state_and_rules(missing_states: impl Fn(&[StateCommand]) -> u32) {
    const VIEWPORT: u32 = 1;
    const SCISSOR: u32 = 2;
    let set = |states| StateCommand::Set { states };
    let bind = |dynamic| StateCommand::BindPipeline { dynamic };
    assert_eq!(missing_states(&[bind(VIEWPORT | SCISSOR), set(VIEWPORT)]), SCISSOR);
    assert_eq!(missing_states(&[set(SCISSOR), bind(SCISSOR)]), 0, "a state may be set before the pipeline is bound");
    assert_eq!(missing_states(&[bind(SCISSOR), bind(0)]), 0, "only the last pipeline's needs count");
    let commands = [set(VIEWPORT | SCISSOR), bind(VIEWPORT), bind(VIEWPORT | SCISSOR)];
    assert_eq!(missing_states(&commands), SCISSOR, "the first pipeline's static scissor overwrote the dynamic one");
}

fn spirv_to_ssa(find_live: impl Fn(&[Instruction]) -> Vec<bool>) {
    let pure = |operands: &[usize]| Instruction { operands: operands.to_vec(), has_side_effect: false };
    let store = |operand| Instruction { operands: vec![operand], has_side_effect: true };
    let program = [pure(&[]), pure(&[]), pure(&[0, 0]), pure(&[1]), pure(&[2]), store(4), pure(&[3, 4])];
    let expected = [true, false, true, false, true, true, false];
    assert_eq!(find_live(&program), expected, "a value that only dead values use is dead too");
}

fn execution_masks(branch_masks: impl Fn([u32; 4]) -> Vec<[u8; 2]>) {
    assert!(branch_masks([1; 4]).is_empty(), "a loop that no lane enters has no iteration");
    // Lane 0 is done, lane 1 goes 2 1, lane 2 goes 4 2 1, and lane 3 goes 5 16 8 4 2 1.
    let expected = [[0b0110, 0b1000], [0b1100, 0], [0b1000, 0], [0b1000, 0], [0b1000, 0]];
    assert_eq!(branch_masks([1, 2, 4, 5]), expected, "a lane that has left the loop is in neither branch");
}

fn clipping(clip: impl Fn([[f64; 4]; 2]) -> Option<[[f64; 4]; 2]>) {
    let inside = [-3.0, 3.0, 3.0, 4.0];
    let behind_the_eye = [1.0, -1.0, -1.0, -0.5];
    let intersection = [0.0, 0.0, 0.0, 0.625];
    assert_eq!(clip([inside, intersection]), Some([inside, intersection]), "a point on the plane is inside");
    assert_eq!(clip([behind_the_eye, behind_the_eye]), None);
    assert_eq!(clip([inside, behind_the_eye]), Some([inside, intersection]));
    assert_eq!(clip([behind_the_eye, inside]), Some([intersection, inside]));
}

fn edge_functions(edge_equation: impl Fn(Point, Point) -> [i64; 3]) {
    let point = |[x, y]: [i64; 2]| Point { x, y };
    // Between them, these clockwise triangles have top, bottom, left, right and slanted edges.
    for corners in [[[1, 1], [6, 1], [6, 6]], [[1, 1], [6, 6], [1, 6]], [[4, 0], [7, 6], [0, 4]]] {
        let [p0, p1, p2] = corners.map(point);
        let edges = [edge_equation(p0, p1), edge_equation(p1, p2), edge_equation(p2, p0)];
        for p in (0..64).map(|index| point([index % 8, index / 8])) {
            let is_covered = edges.iter().all(|[a, b, c]| a * p.x + b * p.y + c >= 0);
            assert_eq!(is_covered, reference::covers([p0, p1, p2], p), "{p:?} in the triangle {corners:?}");
        }
    }
}

fn interpolation(correct: impl Fn([f64; 3], [f64; 3]) -> [f64; 3]) {
    assert_near(correct([0.2, 0.3, 0.5], [7.0; 3]), [0.2, 0.3, 0.5]);
    assert_near(correct([0.5, 0.5, 0.0], [1.0, 4.0, 1.0]), [0.8, 0.2, 0.0]);
    // The centroid of a triangle with w = 1, 2 and 5 projects to the screen-space weights 1/8, 2/8 and 5/8.
    assert_near(correct([0.125, 0.25, 0.625], [1.0, 2.0, 5.0]), [1.0 / 3.0; 3]);
}

fn quads(level_of_detail: impl Fn([[f64; 2]; 4], [f64; 2]) -> f64) {
    let size = [256.0, 64.0];
    // The steps to the right and downward are given in texels.
    let lod = |right: [f64; 2], down: [f64; 2]| {
        let uv = |x: f64, y: f64| [0, 1].map(|axis| 0.25 + (x * right[axis] + y * down[axis]) / size[axis]);
        [level_of_detail([uv(0.0, 0.0), uv(1.0, 0.0), uv(0.0, 1.0), uv(1.0, 1.0)], size)]
    };
    assert_near(lod([1.0, 0.0], [0.0, 1.0]), [0.0]);
    assert_near(lod([2.0, 0.0], [0.0, 8.0]), [3.0]);
    assert_near(lod([2.4, 3.2], [-0.8, 0.6]), [2.0]);
    assert_near(lod([0.5, 0.0], [0.0, 0.25]), [-1.0]);
}

fn blending(merge_layers: impl Fn([f64; 4], [f64; 4]) -> [f64; 4]) {
    let half_red = [0.5, 0.0, 0.0, 0.5];
    let quarter_blue = [0.0, 0.0, 0.25, 0.25];
    assert_near(merge_layers(half_red, quarter_blue), [0.5, 0.0, 0.125, 0.625]);
    assert_near(merge_layers(quarter_blue, half_red), [0.375, 0.0, 0.25, 0.625]);
    assert_near(merge_layers([0.0; 4], half_red), half_red);
}

fn tiles(is_tile_outside: impl Fn([i64; 3], Point, i64) -> bool) {
    for [a, b, c] in [[3, 2, -700], [-3, 2, 100], [1, -4, 50], [-1, -1, 192], [0, 1, -128]] {
        for corner in (0..16).map(|tile| Point { x: tile % 4 * 64, y: tile / 4 * 64 }) {
            let is_outside = |i: i64| a * (corner.x + i % 2 * 64) + b * (corner.y + i / 2 * 64) + c < 0;
            let expected = (0..4).all(is_outside);
            assert_eq!(is_tile_outside([a, b, c], corner, 64), expected, "edge {:?}, tile at {corner:?}", [a, b, c]);
        }
    }
}

fn hardware(morton_index: impl Fn(u16, u16) -> u32) {
    let first_block: Vec<u32> = (0..16).map(|texel| morton_index(texel % 4, texel / 4)).collect();
    assert_eq!(first_block, [0, 1, 4, 5, 2, 3, 6, 7, 8, 9, 12, 13, 10, 11, 14, 15]);
    assert_eq!(morton_index(u16::MAX, 0), 0x5555_5555);
    assert_eq!(morton_index(0, 1 << 15), 1 << 31);
}
