//! From scheduled flat code to the machine's instructions: gives each value a place, strings arithmetic into chains,
//! and turns changes of path into instructions that can skip.

mod lifetimes;
mod places;
mod registers;

use lanes::Isa;
use smallvec::SmallVec;

use self::lifetimes::Lifetimes;
use self::places::Places;
use crate::error::Result;
use crate::ir::{Address, Alu, At, Flat, Flow, Node, Op, PathId, Rate, Signature, Value};
use crate::machine::chain::{self, Chains, Source};
use crate::machine::code::{Code, Cost, Instruction, MaskId, Operand, PatternSlot, START, Task};
use crate::{Error, MAX_VARIABLE_WORDS};

pub(crate) fn encode(flat: Flat, isa: Isa) -> Result<(Signature, Code)> {
    let most_registers = MAX_VARIABLE_WORDS / flat.signature.packing.batches().max(1) as u32;
    let lifetimes = Lifetimes::of(&flat);
    let mut encoder = Encoder {
        flat: &flat,
        uses: flat.use_counts(),
        places: Places::new(&flat, &lifetimes),
        lifetimes,
        prologue: Vec::new(),
        body: Vec::new(),
        chains: Chains::new(isa),
        chain: None,
        open: Vec::new(),
        loops: Vec::new(),
        patterns: Vec::new(),
        position: 0,
    };
    for (position, (at, node)) in flat.running().enumerate() {
        if encoder.places.registers.count() > most_registers {
            return Err(Error::too_large("the number of words that an invocation holds at once", most_registers));
        }
        encoder.position = position;
        encoder.node(at, node);
    }
    encoder.end_chain();
    encoder.close_paths(None);

    let Encoder { prologue, body, chains, places, .. } = encoder;
    let guard = |node: &Node| if node.is_speculative() { places.index(flat.paths[node.path].mask) } else { START };
    let code = Code {
        guards: flat.running().filter(|(_, node)| node.rate == Rate::Draw).map(|(_, node)| guard(node)).collect(),
        prologue,
        body,
        chains,
        scalars: places.scalars as usize,
        registers: places.registers.count() as usize,
        masks: places.masks as usize,
        uniforms: places.uniforms,
        tables: flat.tables,
    };
    Ok((Signature { inputs: places.inputs, ..flat.signature }, code))
}

struct Encoder<'a> {
    flat: &'a Flat,
    uses: Vec<u32>,
    lifetimes: Lifetimes,
    places: Places,
    prologue: Vec<Instruction>,
    body: Vec<Instruction>,
    chains: Chains,
    chain: Option<OpenChain>,
    /// The `Enter`s that do not know yet how far they may skip. The last is the current one.
    open: Vec<OpenPath>,
    loops: Vec<LoopStart>,
    /// The offsets whose pattern has been found since the current `Enter`, oldest first.
    patterns: Vec<Value>,
    /// Where the current node is in the order.
    position: usize,
}

struct OpenChain {
    first: usize,
    accumulator: Value,
}

struct OpenPath {
    path: PathId,
    enter: usize,
}

struct LoopStart {
    node: Value,
    instruction: u32,
    first_mask: MaskId,
}

impl Encoder<'_> {
    fn node(&mut self, at: At, node: &Node) {
        if node.rate == Rate::Draw {
            let instruction = self.computation(at, node);
            return self.prologue.push(instruction);
        }
        if !node.executes() || matches!(node.op(), Op::Result(_)) {
            return;
        }
        self.enter(node.path);
        self.charge(node);
        self.places.registers.release_before(self.position);
        if chain::takes(node) {
            return self.step(at, node);
        }
        let instruction = match node.op() {
            Op::Flow(flow) => self.flow(at, node, flow),
            Op::Barrier => Some(Instruction::Barrier),
            _ => Some(self.computation(at, node)),
        };
        if let Some(instruction) = instruction {
            self.end_chain();
            self.body.push(instruction);
        }
    }

    fn enter(&mut self, path: PathId) {
        if self.open.last().is_none_or(|current| current.path != path) {
            self.end_chain();
            self.close_paths(Some(path));
            self.patterns.clear();
            self.open.push(OpenPath { path, enter: self.body.len() });
            let mask = self.places.index(self.flat.paths[path].mask);
            self.body.push(Instruction::Enter { mask, otherwise: 0, cost: Cost::default() });
        }
    }

    /// Lets the open paths skip up to here, unless they contain the `next` and so can skip that too.
    fn close_paths(&mut self, next: Option<PathId>) {
        let here = self.body.len() as u32;
        while let Some(closed) =
            self.open.pop_if(|open| next.is_none_or(|next| !self.flat.paths.contains(open.path, next)))
        {
            if let Instruction::Enter { otherwise, .. } = &mut self.body[closed.enter] {
                *otherwise = here;
            }
        }
    }

    /// Adds what a node costs to the current `Enter`, in the units of the watchdog's budget.
    fn charge(&mut self, node: &Node) {
        let Some(Instruction::Enter { cost, .. }) = self.open.last().map(|open| &mut self.body[open.enter]) else {
            return;
        };
        let (fixed, per_vector) = match (node.op(), node.rate) {
            (Op::Alu(op), Rate::Lane) => (3, op.cost().div_ceil(2)),
            (Op::Alu(op), _) => (3 * op.cost(), 0),
            (Op::Flow(Flow::Lookup(_)) | Op::Load(_) | Op::Store(_), Rate::Lane) => (16, 16),
            (Op::Flow(_), _) => (4, 0),
            (Op::Clear(local), _) => (16, self.flat.locals[local as usize]),
            (Op::Image(_), _) => (100, 100),
            (_, Rate::Lane) => (16, 200),
            _ => (16, 0),
        };
        *cost =
            Cost { fixed: cost.fixed.saturating_add(fixed), per_vector: cost.per_vector.saturating_add(per_vector) };
    }

    /// The place of a node's single result.
    fn place(&mut self, at: At) -> u32 {
        let places = &mut self.places;
        let next = |count: &mut u32| std::mem::replace(count, *count + 1);
        *places.of_node[at as usize].get_or_insert_with(|| match self.flat[at].rate {
            Rate::Draw | Rate::Batch => next(&mut places.scalars),
            Rate::Mask => next(&mut places.masks),
            Rate::Lane => {
                let register = places.registers.take(1);
                places.registers.hold_until(register, self.lifetimes.end[at as usize]);
                register
            }
        })
    }

    fn step(&mut self, at: At, node: &Node) {
        let (op, operands) = match node.op() {
            Op::Alu(op) => (op, node.operands()),
            Op::Flow(Flow::Carry) => (Alu::Copy, &node.operands()[1..]),
            _ => (Alu::Copy, node.operands()),
        };
        let mut accumulator = self.chain.as_ref().map(|chain| chain.accumulator);
        let source = |&value: &Value| match accumulator.take_if(|held| *held == value) {
            Some(_) => Source::Accumulator,
            None => match self.places.operand(self.flat, value) {
                Operand::Register(index) => Source::Register(index),
                Operand::Scalar(index) => Source::Scalar(index),
            },
        };
        let mut sources: SmallVec<[Source; 3]> = operands.iter().map(source).collect();
        let target = self.step_target(at, node);
        let is_in_place = |value: Value| {
            self.flat.rate(value) == Rate::Lane && value.at().map(|at| self.places.of_node[at]) == Some(target)
        };
        if op == Alu::Copy && target.is_some() && is_in_place(operands[0]) {
            return;
        }

        let first = self.chain.as_ref().map_or(self.chains.next(), |chain| chain.first);
        if self.chain.replace(OpenChain { first, accumulator: Value::Of(at) }).is_none() {
            self.body.push(Instruction::Chain { first: first as u32 });
        }
        self.chains.push(op, &mut sources, target);
        if target.is_some() && self.chains.next() - first >= chain::LONG {
            self.end_chain();
        }
    }

    /// The register that a step stores to; none if only the next step needs the result.
    fn step_target(&mut self, at: At, node: &Node) -> Option<u32> {
        if node.op() == Op::Flow(Flow::Carry) {
            return Some(self.places.index(node.operands()[0]));
        }
        self.replace_phi(at, node);
        let next = self.flat.order.get(self.position + 1).map(|&next| &self.flat[next]);
        let handed_on = next.is_some_and(|next| {
            chain::takes(next) && next.path == node.path && next.sources().any(|source| source == at)
        });
        if handed_on && self.uses[at as usize] == 1 && self.places.of_node[at as usize].is_none() {
            return None;
        }
        // A step reads before it writes, so it may take over the register of an operand.
        self.places.registers.release_before(self.position + 1);
        Some(self.place(at))
    }

    /// Lets arithmetic whose result is the next value of a phi compute it in place.
    fn replace_phi(&mut self, at: At, node: &Node) {
        let phi = self.lifetimes.replaces[at as usize].filter(|&phi| self.flat[phi].rate == node.rate);
        if let (Some(phi), Op::Alu(_)) = (phi, node.op()) {
            self.places.of_node[at as usize] = self.places.of_node[at as usize].or(self.places.of_node[phi as usize]);
        }
    }

    fn end_chain(&mut self) {
        if self.chain.take().is_some() {
            self.chains.end_chain();
        }
    }

    fn flow(&mut self, at: At, node: &Node, flow: Flow) -> Option<Instruction> {
        let index = |this: &Self, operand: usize| this.places.index(node.operands()[operand]);
        let operand = |this: &Self, operand: usize| this.places.operand(this.flat, node.operands()[operand]);
        let copy = |target: u32, source: u32| match node.rate {
            Rate::Mask => Instruction::Union { target, masks: [source; 2] },
            _ => Instruction::Scalar { op: Alu::Copy, target, operands: [source, 0, 0] },
        };
        Some(match flow {
            Flow::Start | Flow::Cell | Flow::MaskCell => {
                self.place(at);
                return None;
            }
            Flow::Where => {
                // The second mask is for the `Otherwise` that nearly always follows.
                let targets = [self.place(at), self.places.masks];
                self.places.masks += 1;
                Instruction::Split { targets, mask: index(self, 0), condition: operand(self, 1) }
            }
            Flow::Otherwise => {
                self.places.of_node[at as usize] = Some(index(self, 0) + 1);
                return None;
            }
            Flow::Union => Instruction::Union { target: self.place(at), masks: [index(self, 0), index(self, 1)] },
            Flow::Spread => Instruction::Spread { target: self.place(at), mask: index(self, 0) },
            Flow::Assign if node.rate == Rate::Mask => {
                Instruction::Union { target: index(self, 0), masks: [index(self, 0), index(self, 1)] }
            }
            Flow::Assign => Instruction::Assign { target: index(self, 0), value: operand(self, 1) },
            Flow::Phi => copy(self.place(at), index(self, 0)),
            Flow::Carry if index(self, 0) == index(self, 1) => return None,
            Flow::Carry => copy(index(self, 0), index(self, 1)),
            Flow::Loop => {
                self.end_chain();
                let (instruction, first_mask) = (self.body.len() as u32, self.places.masks);
                self.loops.push(LoopStart { node: Value::Of(at), instruction, first_mask });
                return None;
            }
            Flow::Repeat => {
                let start = self.loops.iter().rfind(|start| start.node == node.operands()[0])?;
                Instruction::Repeat { start: start.instruction, masks: start.first_mask..self.places.masks }
            }
            Flow::Lookup(_) => self.computation(at, node),
        })
    }

    /// Anything that is neither control flow nor a step of a chain.
    fn computation(&mut self, at: At, node: &Node) -> Instruction {
        let op = node.op();
        if let (Op::Alu(op), true) = (op, node.rate < Rate::Lane) {
            let operands =
                std::array::from_fn(|index| node.operands().get(index).map_or(0, |&value| self.places.index(value)));
            self.replace_phi(at, node);
            return Instruction::Scalar { op, target: self.place(at), operands };
        }
        let operands = node.operands().iter().map(|&value| self.places.operand(self.flat, value)).collect();
        let (target, wanted) = match op.results() {
            0 => (Operand::ZERO, 0),
            1 => {
                self.place(at);
                (self.places.operand(self.flat, Value::Of(at)), 1)
            }
            count => self.place_results(at, count),
        };
        let pattern = self.pattern_slot(node);
        let local = op.local().map_or(0..0, |local| self.places.locals[&local].clone());
        Instruction::Task(Box::new(Task { op, target, operands, wanted, local, line: node.instruction.line, pattern }))
    }

    fn pattern_slot(&mut self, node: &Node) -> Option<PatternSlot> {
        let (Op::Load(access) | Op::Store(access), Rate::Lane) = (node.op(), node.rate) else { return None };
        let Address { offset, base } = Address::of(node.operands());
        if access.bytes != 4
            || node.op().local().is_some()
            || base.iter().any(|&word| self.flat.rate(word) == Rate::Lane)
        {
            return None;
        }
        let known = self.patterns.iter().rev().take(PatternSlot::COUNT).position(|&earlier| earlier == offset);
        self.patterns.extend(known.is_none().then_some(offset));
        Some(PatternSlot {
            index: (self.patterns.len() - 1 - known.unwrap_or(0)) % PatternSlot::COUNT,
            known: known.is_some(),
        })
    }

    /// Registers in a row for an instruction with several results, and a bit for each that is used.
    fn place_results(&mut self, at: At, count: usize) -> (Operand, u8) {
        let first = self.places.registers.take(count as u32);
        let mut ends = [self.position; 4];
        let (mut wanted, mut further) = (0, 0);
        for &next in &self.flat.order[self.position + 1..] {
            let Op::Result(index) = self.flat[next].op() else { break };
            self.places.of_node[next as usize] = Some(first + u32::from(index));
            ends[usize::from(index)] = self.lifetimes.end[next as usize];
            (wanted, further) = (wanted | 1 << index, further + 1);
        }
        self.places.of_node[at as usize] = Some(first);
        ends[0] = self.lifetimes.end[at as usize];
        (first..).zip(&ends[..count]).for_each(|(register, &end)| self.places.registers.hold_until(register, end));
        (Operand::Register(first), wanted | u8::from(self.uses[at as usize] > further))
    }
}
