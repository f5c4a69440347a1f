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

// In a template, `F`, `U` and `B` stand for a float, an unsigned and a Boolean expression, `N` for a variable's
// number and `K` for a small constant. `id` and `idu` are identity functions, which keep naga from folding constants
// itself.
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
];
const UNSIGNED_LEAVES: &[&str] = &["uN", "uN", "uN", "idu(Ku)", "draw.words[N]", "iteration"];
#[rustfmt::skip]
const UNSIGNED_COMPOUNDS: &[&str] = &[
    "(U + U)", "(U - U)", "(U * U)", "(U & U)", "(U | U)", "(U ^ U)", "(~U)", "(U << U)", "(U >> U)", "u32(i32(U) >> U)",
    "((U + Ku) * 4u)", "(U + (U + Ku))", "(U / U)", "(U % U)", "(U / 8u)", "(U % 7u)", "u32(i32(U) / i32(U))",
    "u32(i32(U) / 3)", "u32(i32(U) % -5)", "min(U, U)", "max(U, U)", "u32(min(i32(U), i32(U)))", "u32(max(i32(U), i32(U)))",
    "countOneBits(U)", "firstLeadingBit(U)", "reverseBits(U)", "select(U, U, B)", "u32(F)", "u32(i32(F))", "u32(B)",
    "pack2x16float(vec2(F, F))", "table[U % 6u]", "own[lane * 4u + U % 4u]", "data[U % 80u]", "data[lane + Ku]",
    "draw.words[U % 4u]", "(U / Ku)", "(U % K0000000Ku)", "(U / 400000000Ku)", "u32(i32(U) / -K)", "u32(i32(U) % KK)",
    "u32(i32(U) % i32(U))", "(U * U + U)", "select(u0, u1, u0 < u1)", "data[lane * 2u + Ku]", "data[lane * 4u]",
    "data[lane % 8u + lane / 8u * 11u]", "data[lane / 8u]", "u32((u64(U) * u64(U) - u64(U)) >> (U % 64u))",
    "u32(u64(U) * 0x100000003lu / (u64(U) | 1lu))",
];
const BOOLEAN_LEAVES: &[&str] = &["(uN % 2u == 0u)", "(fN < 0.K)", "(draw.words[N] > 3u)", "(lane < K0u)", "flag"];
#[rustfmt::skip]
const BOOLEAN_COMPOUNDS: &[&str] = &[
    "(F < F)", "(F >= F)", "(F == F)", "(F != F)", "(U < U)", "(U >= U)", "(U == U)", "(i32(U) > i32(U))", "(B && B)",
    "(B || B)", "(B != B)", "(!B)",
];
#[rustfmt::skip]
const ASSIGNMENTS: &[&str] = &[
    "fN = F;", "fN = F;", "uN = U;", "uN = U;", "flag = B;", "global_float = F;", "list[N] = F;", "list[U % 5u] = F;",
    "pair[U % 2u] = F;", "long_list[U % 12u] = F;", "fN = long_list[U % 12u];",
    "own[lane * 4u + U % 4u] = U;", "{ let old = f0; f0 = f1; f1 = old; }", "uN += 1u;",
];

const PRELUDE: &str = "
enable wgpu_f64;
struct Draw { floats: vec4<f32>, words: vec4<u32> }
struct Results { @location(0) floats: vec4<f32>, @location(1) words: vec4<u32> }
@group(0) @binding(0) var<uniform> draw: Draw;
@group(0) @binding(1) var<storage> data: array<u32>;
@group(0) @binding(2) var<storage, read_write> own: array<u32>;
var<private> table: array<u32, 6> = array(3u, 1u, 4u, 1u, 5u, 9u);
var<private> global_float: f32;
var<private> lane: u32;
fn id(x: f32) -> f32 { return x; }
fn idu(x: u32) -> u32 { return x; }
";
const LOCALS: &str = "
var f0 = floats.x; var f1 = floats.y; var f2 = floats.z; var f3 = floats.w;
var u0 = words.x; var u1 = words.y; var u2 = words.z; var u3 = words.w;
var pair: vec2<f32>; var list: array<f32, 5>; var long_list: array<f32, 12>; var flag = false; var iteration = 0u;
";
const RETURN: &str = "return Results(vec4(f0, f1 + global_float, f2, f3), vec4(u0, u1, u2, u3));";

/// A shader with the inputs `floats`, `words` and `index`, of which the last must differ between invocations.
pub fn shader(random: &mut Random) -> String {
    let mut generator = Generator { random, text: PRELUDE.to_owned(), callable_functions: 0 };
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
                self.expand("fN = r.floats[N]; uN = r.words[N]; }", 1);
            }
            _ => {
                let assignment = self.random.pick(ASSIGNMENTS);
                self.expand(assignment, 3);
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
