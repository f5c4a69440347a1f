//! One solution to each exercise.

use reference::Point;

use crate::types::*;

/// A handle has a slot's index in its low 32 bits, and the slot's generation in its high 32 bits.
/// Returns the object, or `None` for a handle that is stale or made up.
pub fn look_up(slots: &[Slot], handle: u64) -> Option<&'static str> {
    let slot = slots.get(handle as u32 as usize)?;
    if slot.generation == (handle >> 32) as u32 { slot.object } else { None }
}

/// Returns the shortest list with the same draws, in which each draw still sees the same pipeline.
pub fn remove_redundant_binds(commands: &[Command]) -> Vec<Command> {
    let mut kept = Vec::new();
    let mut requested = None;
    let mut bound = None;
    for &command in commands {
        match command {
            Command::BindPipeline(_) => requested = Some(command),
            Command::Draw { .. } => {
                if requested != bound {
                    kept.extend(requested);
                    bound = requested;
                }
                kept.push(command);
            }
        }
    }
    kept
}

/// The dynamic states that a draw after these commands would need, but that have no valid value.
pub fn missing_states(commands: &[StateCommand]) -> u32 {
    let mut needed = 0;
    let mut valid = 0;
    for &command in commands {
        match command {
            StateCommand::Set { states } => valid |= states,
            StateCommand::BindPipeline { dynamic } => {
                needed = dynamic;
                valid &= dynamic;
            }
        }
    }
    needed & !valid
}

/// For each instruction, whether it has a side effect or is needed, directly or not, by one that has.
pub fn find_live(program: &[Instruction]) -> Vec<bool> {
    let mut live: Vec<bool> = program.iter().map(|instruction| instruction.has_side_effect).collect();
    for (index, instruction) in program.iter().enumerate().rev() {
        if live[index] {
            for &operand in &instruction.operands {
                live[operand] = true;
            }
        }
    }
    live
}

/// Runs `while n != 1 { if n % 2 == 0 { n /= 2 } else { n = 3 * n + 1 } }` on four lanes in lockstep.
/// Returns, for each iteration, the masks of the even branch and of the odd branch. Bit i is lane i.
pub fn branch_masks(n: [u32; 4]) -> Vec<[u8; 2]> {
    let mut n = n;
    let mut masks = Vec::new();
    loop {
        let ballot = |test: fn(u32) -> bool| (0..4).map(|lane| u8::from(test(n[lane])) << lane).sum::<u8>();
        let active = ballot(|n| n != 1);
        if active == 0 {
            return masks;
        }
        let is_even = ballot(|n| n % 2 == 0);
        masks.push([active & is_even, active & !is_even]);
        for lane in (0..4).filter(|lane| active >> lane & 1 == 1) {
            n[lane] = if is_even >> lane & 1 == 1 { n[lane] / 2 } else { 3 * n[lane] + 1 };
        }
    }
}

/// The part of a line, in clip coordinates, that has z >= 0; `None` if there is none. The ends keep their order.
pub fn clip_line_to_near_plane(line: [[f64; 4]; 2]) -> Option<[[f64; 4]; 2]> {
    let intersection = |inside: [f64; 4], outside: [f64; 4]| {
        let t = inside[2] / (inside[2] - outside[2]);
        std::array::from_fn(|i| inside[i] + (outside[i] - inside[i]) * t)
    };
    let [a, b] = line;
    match (a[2] >= 0.0, b[2] >= 0.0) {
        (true, true) => Some([a, b]),
        (true, false) => Some([a, intersection(a, b)]),
        (false, true) => Some([intersection(b, a), b]),
        (false, false) => None,
    }
}

/// Returns [a, b, c] for one edge of a clockwise triangle, such that a * p.x + b * p.y + c >= 0 exactly when the point
/// p is inside that edge, by the top-left rule.
pub fn edge_equation(from: Point, to: Point) -> [i64; 3] {
    let a = from.y - to.y;
    let b = to.x - from.x;
    let is_top_or_left = a > 0 || (a == 0 && b > 0);
    // Among integers, E > 0 is the same as E - 1 >= 0.
    [a, b, -a * from.x - b * from.y - i64::from(!is_top_or_left)]
}

/// Turns screen-space barycentric coordinates into perspective-correct ones, given each vertex's w.
pub fn correct_for_perspective(screen_space: [f64; 3], w: [f64; 3]) -> [f64; 3] {
    let over_w = [0, 1, 2].map(|i| screen_space[i] / w[i]);
    let one_over_w: f64 = over_w.iter().sum();
    over_w.map(|weight| weight / one_over_w)
}

/// The level of detail of a quad, before any clamping. `uv` holds texture coordinates from 0 to 1 for its top left, top
/// right, bottom left and bottom right pixel. `size` is the width and height of mip level 0. Use coarse derivatives.
pub fn level_of_detail(uv: [[f64; 2]; 4], size: [f64; 2]) -> f64 {
    let step_to = |pixel: usize| ((uv[pixel][0] - uv[0][0]) * size[0]).hypot((uv[pixel][1] - uv[0][1]) * size[1]);
    step_to(1).max(step_to(2)).log2()
}

/// Merges two layers into one that looks, over any background, like `back` and then `front` blended onto it.
/// All three colors are RGBA with premultiplied alpha.
pub fn merge_layers(front: [f64; 4], back: [f64; 4]) -> [f64; 4] {
    std::array::from_fn(|channel| front[channel] + back[channel] * (1.0 - front[3]))
}

/// A point is inside the edge if a * x + b * y + c >= 0. Returns whether no point of a square tile is, its border
/// included. `corner` is the tile's top left; its `x` and `y` are `i64`. Evaluate the edge at one point only.
pub fn is_tile_outside([a, b, c]: [i64; 3], corner: Point, size: i64) -> bool {
    // The edge function is greatest at the corner that its gradient (a, b) points to.
    let x = if a > 0 { corner.x + size } else { corner.x };
    let y = if b > 0 { corner.y + size } else { corner.y };
    a * x + b * y + c < 0
}

/// The position of texel (x, y) in Morton order: the bits of x and y interleaved, with x in the even bits.
pub fn morton_index(x: u16, y: u16) -> u32 {
    (0..16).map(|bit| (u32::from(x >> bit & 1) | u32::from(y >> bit & 1) << 1) << (2 * bit)).sum()
}
