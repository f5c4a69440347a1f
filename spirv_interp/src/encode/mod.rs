//! From scheduled flat code to the machine's instructions: gives each value a place, strings arithmetic into chains,
//! and turns changes of path into instructions that can skip.

mod control;
mod lifetimes;
mod places;
mod registers;
mod steps;
mod tasks;

use lanes::Isa;

use self::control::{LoopStart, OpenPath};
use self::lifetimes::Lifetimes;
use self::places::Places;
use self::steps::OpenChain;
use crate::error::Result;
use crate::ir::{Flat, Node, Op, Rate, Signature, Value, ValueId};
use crate::machine::chain::{self, Chains};
use crate::machine::code::{Code, Instruction, START};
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

impl Encoder<'_> {
    fn node(&mut self, at: ValueId, node: &Node) {
        if node.rate == Rate::Draw {
            let instruction = self.computation(at, node);
            return self.prologue.push(instruction);
        }
        if !node.executes() || matches!(node.op(), Op::Extract(_)) {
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

    /// The place of a node's single result.
    fn place(&mut self, at: ValueId) -> u32 {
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
}
