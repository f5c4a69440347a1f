//! `VK_KHR_shader_maximal_reconvergence` and `VK_KHR_shader_quad_control`: which invocations execute together.
//!
//! Random structured programs fold a ballot into a hash at many points. The expected hashes come from following the
//! *tangle*, the set of invocations that are together, through the program's syntax tree.
//!
//! The shaders declare the extensions with `GL_EXT_spirv_intrinsics`, which older versions of glslang have too.

use harness::*;

use crate::support::*;

const MAXIMAL_RECONVERGENCE: &str = r#"#extension GL_EXT_spirv_intrinsics : require
    #extension GL_KHR_shader_subgroup_ballot : require
    #extension GL_EXT_demote_to_helper_invocation : require
    spirv_execution_mode(extensions = ["SPV_KHR_maximal_reconvergence"], 6023);"#;

/// One bit for each invocation of a subgroup.
type Tangle = u32;

enum Statement {
    Ballot,
    /// The invocations of the mask take the first branch. The mask rotates with each iteration of a loop.
    If(Tangle, [Vec<Statement>; 2]),
    /// Two iterations, or if it is divergent, the invocation's number modulo 4.
    Loop {
        divergent: bool,
        body: Vec<Statement>,
    },
    /// By the invocation's number modulo 4: case 0 falls through to case 1, and case 2 has this body.
    Switch(Vec<Statement>),
    Call(Vec<Statement>),
    Break,
    Continue,
    Return,
}

fn random_block(random: &mut Random, depth: u32, in_loop: bool) -> Vec<Statement> {
    let mut block = vec![Statement::Ballot];
    for _ in 0..depth.min(2) {
        block.push(match random.below(6) {
            0 | 1 => Statement::Loop { divergent: random.below(2) == 0, body: random_block(random, depth - 1, true) },
            2 => Statement::Switch(random_block(random, depth - 1, in_loop)),
            3 => Statement::Call(random_block(random, depth - 1, false)),
            _ => Statement::If(random.next_u32(), [(); 2].map(|()| random_block(random, depth - 1, in_loop))),
        });
        block.push(Statement::Ballot);
    }
    let jump = match random.below(4) {
        0 | 1 if in_loop => Statement::Break,
        2 if in_loop => Statement::Continue,
        _ => Statement::Return,
    };
    let few_invocations = random.next_u32() & random.next_u32();
    block.push(Statement::If(few_invocations, [vec![Statement::Ballot, jump], Vec::new()]));
    block.push(Statement::Ballot);
    block
}

/// The GLSL of a block, whose innermost loop counter is `i{loops}`. The functions that it calls go into `functions`.
fn to_glsl(block: &[Statement], loops: usize, functions: &mut Vec<String>) -> String {
    let statement = |statement: &Statement| match statement {
        Statement::Ballot => "hash = hash * 31 + subgroupBallot(true).x;".into(),
        Statement::If(mask, branches) => {
            let [then, otherwise] = branches.each_ref().map(|branch| to_glsl(branch, loops, functions));
            format!("if (({mask}u >> (lane + i{loops}) % 32 & 1) != 0) {{ {then} }} else {{ {otherwise} }}")
        }
        Statement::Loop { divergent, body } => {
            let counter = format!("i{}", loops + 1);
            let count = if *divergent { "lane % 4" } else { "2" };
            let body = to_glsl(body, loops + 1, functions);
            format!("for (uint {counter} = 0; {counter} < {count}; {counter}++) {{ {body} }}")
        }
        Statement::Switch(body) => {
            let body = to_glsl(body, loops, functions);
            format!("switch (lane % 4) {{ case 0: hash++; case 1: hash++; break; case 2: {body} }}")
        }
        Statement::Call(body) => {
            let body = to_glsl(body, 0, functions);
            functions.push(format!("void f{}() {{ {body} }}\n", functions.len()));
            format!("f{}();", functions.len() - 1)
        }
        Statement::Break => "break;".into(),
        Statement::Continue => "continue;".into(),
        Statement::Return => "return;".into(),
    };
    block.iter().map(statement).collect()
}

/// The invocations that leave a block, by the way that they take.
#[derive(Default)]
struct Exits {
    fell_through: Tangle,
    broke: Tangle,
    continued: Tangle,
    returned: Tangle,
}

fn lanes_where(holds: impl Fn(u32) -> bool) -> Tangle {
    (0..Tangle::BITS).map(|lane| u32::from(holds(lane)) << lane).sum()
}

fn update_hashes(hashes: &mut [u32], tangle: Tangle, update: impl Fn(u32) -> u32) {
    let active = hashes.iter_mut().enumerate().filter(|(lane, _)| tangle >> lane & 1 != 0);
    active.for_each(|(_, hash)| *hash = update(*hash));
}

/// Runs a block for `tangle`, in iteration number `iteration` of its innermost loop.
fn simulate(block: &[Statement], mut tangle: Tangle, iteration: u32, hashes: &mut [u32]) -> Exits {
    let mut exits = Exits::default();
    for statement in block {
        match statement {
            Statement::Ballot => update_hashes(hashes, tangle, |hash| hash.wrapping_mul(31).wrapping_add(tangle)),
            Statement::If(mask, branches) => {
                let taken = mask.rotate_right(iteration);
                for (branch, lanes) in branches.iter().zip([tangle & taken, tangle & !taken]) {
                    let inner = simulate(branch, lanes, iteration, hashes);
                    exits.broke |= inner.broke;
                    exits.continued |= inner.continued;
                    exits.returned |= inner.returned;
                }
            }
            Statement::Loop { divergent, body } => {
                let mut looping = tangle;
                for iteration in 0..4 {
                    looping &= lanes_where(|lane| iteration < if *divergent { lane % 4 } else { 2 });
                    let inner = simulate(body, looping, iteration, hashes);
                    looping = inner.fell_through | inner.continued;
                    exits.returned |= inner.returned;
                }
            }
            Statement::Switch(body) => {
                update_hashes(hashes, tangle & lanes_where(|lane| lane % 4 == 0), |hash| hash.wrapping_add(1));
                update_hashes(hashes, tangle & lanes_where(|lane| lane % 4 <= 1), |hash| hash.wrapping_add(1));
                let inner = simulate(body, tangle & lanes_where(|lane| lane % 4 == 2), iteration, hashes);
                exits.continued |= inner.continued;
                exits.returned |= inner.returned;
            }
            Statement::Call(body) => _ = simulate(body, tangle, 0, hashes),
            Statement::Break => exits.broke |= tangle,
            Statement::Continue => exits.continued |= tangle,
            Statement::Return => exits.returned |= tangle,
        }
        tangle &= !(exits.broke | exits.continued | exits.returned);
    }
    Exits { fell_through: tangle, ..exits }
}

#[test]
fn invocations_reconverge_after_each_branch_loop_switch_and_call() {
    let gpu = Gpu::new();
    let size = gpu.properties2::<vk::PhysicalDeviceSubgroupProperties>().subgroup_size;
    if gpu.other_driver_lacks(ash::khr::shader_maximal_reconvergence::NAME) || size > Tangle::BITS {
        return;
    }
    for seed in 0..12 {
        let program = [Statement::Call(random_block(&mut Random(seed), 4, false))];
        let mut functions = Vec::new();
        let body = to_glsl(&program, 0, &mut functions);
        let source = format!(
            "{MAXIMAL_RECONVERGENCE}
            layout(local_size_x = {size}) in; layout(binding = 0) buffer Hashes {{ uint hashes[]; }};
            const uint i0 = 0; uint lane, hash = 0;
            {}
            void main() {{ lane = gl_SubgroupInvocationID; {body} hashes[lane] = hash; }}",
            functions.concat()
        );
        let mut expected = vec![0; size as usize];
        let hashes = gpu.buffer(&expected);
        gpu.compute(source, &[Descriptor::storage(&hashes)], 1);
        simulate(&program, lanes_where(|lane| lane < size), 0, &mut expected);
        assert_eq!(hashes.read::<u32>(), expected, "seed {seed}");
    }
}

/// `statements` set the Boolean `r` from the pixel's `x` and `y`, in a shader with full quads. `expected` gives it,
/// or `None` for a pixel that is discarded.
fn quads(statements: &str, expected: fn(u32, u32) -> Option<bool>) {
    let gpu = Gpu::new();
    if gpu.other_driver_lacks(ash::khr::shader_quad_control::NAME) {
        return;
    }
    let target = canvas(&gpu, RGBA32F);
    let fragment = format!(
        r#"{MAXIMAL_RECONVERGENCE}
        spirv_execution_mode(extensions = ["SPV_KHR_quad_control"], capabilities = [5087], 5088);
        spirv_execution_mode(5089);
        spirv_instruction(id = 5110) bool quadAll(bool predicate);
        spirv_instruction(id = 5111) bool quadAny(bool predicate);
        layout(location = 0) out vec4 color;
        void main() {{
            uint x = uint(gl_FragCoord.x), y = uint(gl_FragCoord.y); bool r = false;
            {statements};
            color = vec4(r ? 2 : 1);
        }}"#
    );
    gpu.draw_full_screen(&target, fragment, &[]);
    let color = |x, y| [expected(x, y).map_or(0.0, |holds| if holds { 2.0f32 } else { 1.0 }); 4];
    assert_same(&gpu.download(&target), &per_pixel(color));
}

cases!(quads {
    any("r = quadAny(x == 5 && y == 8)", |x, y| Some(x / 2 == 2 && y / 2 == 4)),
    all("r = quadAll(x > 2 && y < 7)", |x, y| Some(x > 3 && y < 6)),
    inactive_invocations_do_not_vote("if (x != y) r = quadAll(x != y) && !quadAny(x == y)", |x, y| Some(x != y)),
    terminated_invocations_do_not_vote("if (x == y) discard; r = quadAny(x == y)", |x, y| (x != y).then_some(false)),
    helper_invocations_vote("if (x == y) demote; r = quadAny(x == y)", |x, y| (x != y).then_some(x / 2 == y / 2)),
    helper_invocations_stay_in_ballots(
        "uvec4 before = subgroupBallot(true); if (x == y) demote; r = subgroupBallot(true) == before",
        |x, y| (x != y).then_some(true)
    ),
    derivatives_in_one_quad("if (quadAny(x == 9)) r = dFdyFine(float(x * y)) == x", |x, _| Some(x / 2 == 4)),
});
