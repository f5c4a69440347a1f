//! Generates random WGSL fragment shaders from a grammar of templates, with much divergent control flow. Every loop
//! terminates.

use std::fmt::Write;

/// The number of `u32`s of the storage buffer `own` that belong to each invocation.
pub const WORDS_PER_INVOCATION: usize = 4;
const VARIABLES: u32 = 4;
const FUNCTIONS: u32 = 2;

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn word(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        ((mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb) >> 32) as u32
    }

    pub fn below(&mut self, bound: u32) -> u32 {
        self.word() % bound
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u32) as usize]
    }
}

// In a template, `F`, `D`, `U`, `W` and `B` stand for a float, a double, an unsigned, a 64-bit unsigned and a Boolean
// expression, `N` for a variable's number and `K` for a small constant. `id` and `idu` are identity functions, which
// keep naga from folding constants itself.
const FLOAT_LEAVES: &[&str] = &["fN", "fN", "fN", "id(K.5)", "id(-0.K)", "id(2.0)", "draw.floats[N]", "global_float"];
#[rustfmt::skip]
const FLOAT_COMPOUNDS: &[&str] = &[
    "(F + F)", "(F - F)", "(F * F)", "(F * F + F)", "(F - F * F)", "(F / F)", "(fN * fN)", "(F / 4.0)", "(-F)",
    "fma(F, F, F)", "min(F, F)", "max(F, F)", "clamp(F, -1.0, 1.0)", "abs(F)", "sqrt(F)", "floor(F)", "ceil(F)",
    "trunc(F)", "round(F)", "fract(F)", "sign(F)", "mix(F, F, F)", "step(F, F)", "smoothstep(-1.0, 2.0, F)", "sin(F)",
    "exp2(F)", "pow(F, F)", "pow(F, 3.0)", "atan2(F, F)", "length(vec2(F, F))", "dot(vec3(F, F, F), draw.floats.xyz)",
    "select(F, F, B)", "f32(U)", "f32(U >> Ku)",
    "f32(i32(U))", "list[U % 5u]", "list[N]", "unpack2x16float(U).x", "ldexp(F, i32(U % 9u))",
    "(fN - floor(F) * F)", "(abs(F) - F)", "max(abs(F) - F, 0.0)", "((F + F) * F)", "(F * F * F)", "fma(F, F, -F)",
    "(abs(F) + 0.K)", "(sqrt(F) - 0.K)", "max(F + 0.K, -1.0)", "max(0.K - F, 0.0)", "abs(F + 0.K)", "pair[U % 2u]",
    "select(f0, f1, f0 < f1)", "select(f2, f3, f3 < f2)", "f32(f64(F) * f64(F) + f64(F))", "f32(sqrt(f64(F)) / f64(F))",
    "f32(D)", "f32(D)", "(F * F - F)", "cos(F)", "exp(F)", "log(F)", "log2(F)", "tanh(F)", "f32(W)",
    "dot(vec4<f32>(halves[U % 40u]), draw.floats)", "length(vec2<f32>(halves[lane / 4u].yw))", "f32(halves[U % 40u].z)",
];
const DOUBLE_LEAVES: &[&str] = &["dN", "dN", "f64(fN)", "f64(id(K.25))", "f64(draw.floats[N])", "own_doubles[lane].x"];
#[rustfmt::skip]
const DOUBLE_COMPOUNDS: &[&str] = &[
    "(D + D)", "(D - D)", "(D * D)", "(D / D)", "(D * D + D)", "(D * D - D)", "(D - D * D)", "(dN * dN)",
    "fma(D, D, D)", "(-D)", "abs(D)", "(-(D + D) * abs(D - D))", "sqrt(D)", "floor(D)", "fract(D)", "min(D, D)",
    "select(D, D, B)", "f64(F)", "f64(U)",
];
const WIDE_LEAVES: &[&str] = &["wN", "wN", "u64(uN)", "u64(idu(Ku))", "(u64(draw.words[N]) * 0x1K0000001lu)"];
#[rustfmt::skip]
const WIDE_COMPOUNDS: &[&str] = &[
    "(W + W)", "(W - W)", "(W * W)", "(W ^ W)", "(W << U)", "(W >> U)", "u64(i64(W) >> U)", "(W << Ku)", "(W >> 3Ku)",
    "(W >> 32u)", "u64(i64(W) >> 2Ku)", "(W / 0x400000000lu)", "(W % 0x400000000lu)", "(W % 16lu)", "(W / W)",
    "min(W, W)", "max(W, W)", "u64(min(i64(W), i64(W)))", "u64(max(i64(W), i64(W)))", "select(W, W, B)", "u64(U)",
    "u64(i64(i32(U)))",
];
const UNSIGNED_LEAVES: &[&str] = &["uN", "uN", "uN", "idu(Ku)", "draw.words[N]", "iteration"];
#[rustfmt::skip]
const UNSIGNED_COMPOUNDS: &[&str] = &[
    "(U + U)", "(U - U)", "(U * U)", "(U & U)", "(U | U)", "(U ^ U)", "(~U)", "(U << U)", "(U >> U)",
    "u32(i32(U) >> U)", "((U + Ku) * 4u)", "(U + (U + Ku))", "(U / U)", "(U % U)", "(U / 8u)", "(U % 7u)",
    "u32(i32(U) / i32(U))", "u32(i32(U) / 3)", "u32(i32(U) % -5)", "min(U, U)", "max(U, U)", "u32(min(i32(U), i32(U)))",
    "u32(max(i32(U), i32(U)))", "countOneBits(U)", "firstLeadingBit(U)", "reverseBits(U)", "select(U, U, B)", "u32(F)",
    "u32(i32(F))", "u32(B)", "pack2x16float(vec2(F, F))", "table[U % 6u]", "own[lane * 4u + U % 4u]", "data[U % 80u]",
    "data[lane + Ku]", "draw.words[U % 4u]", "(U / Ku)", "(U % K0000000Ku)", "(U / 400000000Ku)", "u32(i32(U) / -K)",
    "u32(i32(U) % KK)", "u32(i32(U) % i32(U))", "(U * U + U)", "select(u0, u1, u0 < u1)", "data[lane * 2u + Ku]",
    "data[lane * 4u]", "data[lane % 8u + lane / 8u * 11u]", "data[lane / 8u]",
    "u32((u64(U) * u64(U) - u64(U)) >> (U % 64u))", "u32(u64(U) * 0x100000003lu / (u64(U) | 1lu))", "u32(W)",
    "u32(W >> 32u)", "(U / draw.words[N])", "(U % (draw.words[N] * 0x3000000Ku))",
    "u32(i32(U) / (i32(draw.words[N]) - 4))", "u32(i32(U) % (i32(draw.words[N]) - 4))", "((U << Ku) + U)",
    "((U >> Ku) ^ U)", "(U & 1Ku)", "(U & 0xf0u)", "(U >> 2Ku)", "min(U, 1Ku)", "((U * 8u + 1Ku) >> 2u)",
    "dot(vectors[U % 20u], draw.words)", "dot(vectors[lane / 8u].xyz, vec3(1u, 3u, 5u))",
    "dot(vectors[U].yw, vec2(3u, 5u))", "(data[(uN >> 2u) + 1u] ^ data[(uN >> 2u) + 2u])",
    "(data[u1 * 4u] + data[u1 * 4u + 1u] * data[u1 * 4u + 3u])", "data[U + 2u]", "dot(own_vectors[lane], draw.words)",
    "blocks[U % 4u].words[U % 70u]", "blocks[lane / 32u].words[lane]",
];
const BOOLEAN_LEAVES: &[&str] = &["(uN % 2u == 0u)", "(fN < 0.K)", "(draw.words[N] > 3u)", "(lane < K0u)", "flag"];
#[rustfmt::skip]
const BOOLEAN_COMPOUNDS: &[&str] = &[
    "(F < F)", "(F >= F)", "(F == F)", "(F != F)", "(U < U)", "(U >= U)", "(U == U)", "(i32(U) > i32(U))", "(B && B)",
    "(B || B)", "(B != B)", "(!B)", "(D < D)", "(D <= D)", "(D == D)", "(W < W)", "(W == W)", "(i64(W) >= i64(W))",
];
#[rustfmt::skip]
const ASSIGNMENTS: &[&str] = &[
    "fN = F;", "fN = F;", "uN = U;", "uN = U;", "flag = B;", "global_float = F;", "list[N] = F;", "list[U % 5u] = F;",
    "pair[U % 2u] = F;", "long_list[U % 12u] = F;", "fN = long_list[U % 12u];", "own[lane * 4u + U % 4u] = U;",
    "{ let old = f0; f0 = f1; f1 = old; }", "uN += 1u;", "dN = D;", "dN = dN * D + D;", "d0 += D;",
    "{ let old = d0; d0 = d1 * D; d1 = old; }", "wN = W;", "wN = W;", "own_doubles[lane] = vec2(dN, D);",
    "own_vectors[lane] = vec4(U, u1, U, u3);",
    "{ own[lane * 4u] = U; own[lane * 4u + 1u] = uN; own[lane * 4u + 2u] = uN; }",
    "own_halves[lane * 2u + U % 2u] = vec4<f16>(vec4(F, f1, f2, F));", "own_halves[lane * 2u] = halves[U % 40u];",
];

const PRELUDE: &str = "
enable f16, wgpu_f64, wgpu_binding_array;
struct Block { words: array<u32> }
struct Draw { floats: vec4<f32>, words: vec4<u32> }
struct Results { @location(0) floats: vec4<f32>, @location(1) words: vec4<u32>,
    @location(2) doubles: vec4<f32>, @location(3) wides: vec4<u32> }
@group(0) @binding(0) var<uniform> draw: Draw;
@group(0) @binding(1) var<storage> data: array<u32>;
@group(0) @binding(2) var<storage, read_write> own: array<u32>;
@group(0) @binding(3) var<storage> vectors: array<vec4<u32>>;
@group(0) @binding(4) var<storage> halves: array<vec4<f16>>;
@group(0) @binding(5) var<storage> blocks: binding_array<Block, 4>;
@group(0) @binding(6) var<storage, read_write> own_vectors: array<vec4<u32>>;
@group(0) @binding(7) var<storage, read_write> own_halves: array<vec4<f16>>;
@group(0) @binding(8) var<storage, read_write> own_doubles: array<vec2<f64>>;
var<private> table: array<u32, 6> = array(3u, 1u, 4u, 1u, 5u, 9u);
var<private> global_float: f32;
var<private> lane: u32;
fn id(x: f32) -> f32 { return x; }
fn idu(x: u32) -> u32 { return x; }
";
const LOCALS: &str = "
var f0 = floats.x; var f1 = floats.y; var f2 = floats.z; var f3 = floats.w;
var u0 = words.x; var u1 = words.y; var u2 = words.z; var u3 = words.w;
var d0 = f64(f0); var d1 = f64(f1) / 3.0; var d2 = own_doubles[lane].y; var d3 = 0.1lf;
var w0 = u64(u0); var w1 = u64(u3) * u64(u3); var w2 = u64(u2) << 30u; var w3 = u64(i64(i32(u3)));
var pair: vec2<f32>; var list: array<f32, 5>; var long_list: array<f32, 12>; var flag = false; var iteration = 0u;
";
const RETURN: &str = "return Results(vec4(f0, f1 + global_float, f2, f3), vec4(u0, u1, u2, u3),
    vec4<f32>(vec4(d0, d1, d2, d3)), vec4<u32>(vec4(w0 ^ w1, (w0 ^ w1) >> 32u, w2 ^ w3, (w2 ^ w3) >> 32u)));";

/// A shader with the inputs `floats`, `words` and `index`, of which the last must differ between invocations.
pub fn shader(random: &mut Random) -> String {
    generate(random, false)
}

pub fn shader_without_loops_or_stores(random: &mut Random) -> String {
    generate(random, true)
}

fn generate(random: &mut Random, is_pure: bool) -> String {
    let mut generator = Generator { random, text: PRELUDE.to_owned(), callable_functions: 0, is_pure };
    for function in 0..FUNCTIONS {
        write!(generator.text, "fn call{function}(floats: vec4<f32>, words: vec4<u32>) -> Results {{{LOCALS}").unwrap();
        generator.body();
        generator.callable_functions += 1;
    }
    generator.text +=
        "@fragment fn main(@location(0) floats: vec4<f32>, @location(1) @interpolate(flat) words: vec4<u32>,
        @location(2) @interpolate(flat) index: u32) -> Results { lane = index;";
    generator.text += LOCALS;
    generator.body();
    generator.text
}

struct Generator<'a> {
    random: &'a mut Random,
    text: String,
    /// The number of functions generated so far. Only these may be called, which rules out recursion.
    callable_functions: u32,
    /// Whether to leave out loops, and stores to buffers.
    is_pure: bool,
}

impl Generator<'_> {
    fn body(&mut self) {
        (0..3).for_each(|_| self.statements(3, false));
        writeln!(self.text, "{RETURN} }}").unwrap();
    }

    fn statements(&mut self, depth: u32, in_loop: bool) {
        for _ in 0..=self.random.below(3) {
            self.statement(depth, in_loop);
            self.text.push('\n');
        }
    }

    /// Appends random statements between the templates `head` and `tail`.
    fn block(&mut self, head: &str, depth: u32, in_loop: bool, tail: &str) {
        self.expand(head, 1);
        self.statements(depth - 1, in_loop);
        self.expand(tail, 1);
    }

    fn statement(&mut self, depth: u32, in_loop: bool) {
        match if depth == 0 { u32::MAX } else { self.random.below(16) } {
            0 | 1 => self.block("if B {", depth, in_loop, "}"),
            2 => {
                self.block("if B {", depth, in_loop, "}");
                self.block(" else {", depth, in_loop, "}");
            }
            3..=5 if self.is_pure => self.statement(depth, in_loop),
            3 | 4 => {
                let bound = self.random.pick(&["3u", "Ku", "U % 5u", "draw.words.x"]);
                let head = format!("{{ let n = {bound}; for (var i = 0u; i < n; i++) {{ iteration = i;");
                self.block(&head, depth, true, "}}");
            }
            5 => {
                self.block("{ var i = 0u; loop {", depth, true, "continuing { i++; uN += i; break if i > 4u || B; } }}")
            }
            6 => {
                self.block("switch U % 5u { case 0u, 3u: {", depth, in_loop, "}");
                self.block("case 1u: { if B { break; }", depth, in_loop, "}");
                self.block("default: {", depth, in_loop, "}}");
            }
            7 | 8 if in_loop => {
                let jump = self.random.pick(&["break; }", "continue; }"]);
                self.block("if B {", 1, false, jump);
            }
            9 => {
                self.expand("if B && B {", 1);
                self.text += if self.random.below(6) == 0 { "discard;" } else { RETURN };
                self.text += "}";
            }
            10 if self.callable_functions > 0 => {
                let function = self.random.below(self.callable_functions);
                self.expand(&format!("{{ let r = call{function}(vec4(F, f1, f2, F), vec4(U, u1, u2, U));"), 1);
                self.expand("fN = r.floats[N]; uN = r.words[N] + r.wides[N]; fN += r.doubles[N]; }", 1);
            }
            _ => {
                let assignment = self.random.pick(ASSIGNMENTS);
                self.expand(if self.is_pure && assignment.contains("own") { "uN = U;" } else { assignment }, 3);
            }
        }
    }

    /// Appends `template`, replacing each placeholder with a random expression at most `depth` levels deep.
    fn expand(&mut self, template: &str, depth: u32) {
        for (position, letter) in template.char_indices() {
            // A letter that begins an identifier is not a placeholder.
            let starts_a_word = template[position + 1..].starts_with(char::is_lowercase);
            let (leaves, compounds) = match letter {
                'F' => (FLOAT_LEAVES, FLOAT_COMPOUNDS),
                'D' => (DOUBLE_LEAVES, DOUBLE_COMPOUNDS),
                'W' => (WIDE_LEAVES, WIDE_COMPOUNDS),
                'U' => (UNSIGNED_LEAVES, UNSIGNED_COMPOUNDS),
                'B' if !starts_a_word => (BOOLEAN_LEAVES, BOOLEAN_COMPOUNDS),
                'N' | 'K' => {
                    let number = if letter == 'N' { self.random.below(VARIABLES) } else { 1 + self.random.below(9) };
                    write!(self.text, "{number}").unwrap();
                    continue;
                }
                _ => {
                    self.text.push(letter);
                    continue;
                }
            };
            let is_leaf = depth == 0 || self.random.below(3) == 0;
            let production = self.random.pick(if is_leaf { leaves } else { compounds });
            self.expand(production, depth.saturating_sub(1));
        }
    }
}
