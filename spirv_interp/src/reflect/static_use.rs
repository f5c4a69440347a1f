//! Static-use analysis. Takes an entry point and gives, for each global variable, how its call tree uses it.
//!
//! This is a context-sensitive points-to analysis. Each pointer or descriptor id carries the set of variables that it
//! may derive from. Access chains, copies, selects, phis and call arguments propagate the set; loads, stores, atomics
//! and image instructions record a use of every variable in it. A function is analyzed once for each distinct list of
//! arguments, so that the image of one call is not paired with the sampler of another.
//!
//! Operands 0 and 1 of a SPIR-V instruction with a result are its type and its id, so `operand(2)` is its first
//! argument.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use spirv::{GlslStd450Op as Glsl, ImageOperands, Op};

use super::push_constants::PushConstantUse;
use crate::error::Result;
use crate::interface::{Processing, Usage};
use crate::ir::ImageAction;
use crate::lower::context::Lowering;
use crate::lower::image_instruction::ImageOpcodeInfo;
use crate::module::{Id, Instruction};
use crate::{Error, MAX_NESTING, NumericKind};

/// The most variables tracked for one id. It bounds the work on a hostile module; further ones are ignored.
const MAX_PROVENANCES: usize = 32;

/// The most instructions analyzed, over all calling contexts.
const MAX_VISITS: usize = 1 << 23;

/// A variable that an id may point into, or have been loaded from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Provenance {
    variable: Id,
    /// The first two access-chain indices, each if it is constant. Two reach a block member inside an array.
    indices: [Option<u32>; 2],
    /// The number of access-chain indices applied so far.
    depth: usize,
    /// For an image that is combined with a sampler, that sampler.
    sampler: Option<ArrayElement>,
}

type Provenances = SmallVec<[Provenance; 1]>;

/// One descriptor of a variable.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ArrayElement {
    pub variable: Id,
    /// `None` if the index is not a constant.
    pub element: Option<u32>,
}

/// What one instruction does with a descriptor.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Access {
    pub element: Option<u32>,
    pub sampler: Option<ArrayElement>,
    pub usage: Usage,
}

/// How the call tree uses one variable.
#[derive(Default)]
pub(super) struct VariableUse {
    pub usage: Usage,
    /// For an image, each sampler variable that it is used with, and how.
    pub samplers: Vec<(Id, Usage)>,
    /// The first two access-chain indices of each access.
    pub accessed: FxHashSet<[Option<u32>; 2]>,
    /// The same, for stores only.
    pub written: FxHashSet<[Option<u32>; 2]>,
    /// Each distinct access, and whether it is unconditional.
    pub accesses: FxHashMap<Access, bool>,
}

#[derive(Default)]
pub(super) struct StaticUses {
    pub variables: FxHashMap<Id, VariableUse>,
    pub interpolates_at_sample: bool,
    /// Bit `n` is set if 32-bit word `n` of the push constants is loaded.
    pub push_constant_words: u64,
}

pub(super) fn static_uses(lowering: &Lowering<'_>) -> Result<StaticUses> {
    let whole_variable = |variable| Provenance { variable, indices: [None; 2], depth: 0, sampler: None };
    let mut analysis = UseAnalysis {
        lowering,
        globals: lowering
            .variables
            .iter()
            .map(|variable| (variable.id, [whole_variable(variable.id)].into()))
            .collect(),
        pointees: lowering.variables.iter().map(|variable| (variable.id, variable.pointee)).collect(),
        provenances: FxHashMap::default(),
        contexts: FxHashSet::default(),
        call_depth: 0,
        visits: 0,
        is_unconditional: true,
        push_constants: PushConstantUse::new(lowering),
        vector_lengths: FxHashMap::default(),
        uses: StaticUses::default(),
    };
    analysis.visit_call(lowering.entry.function, Vec::new())?;
    Ok(StaticUses { push_constant_words: analysis.push_constants.words, ..analysis.uses })
}

struct UseAnalysis<'a> {
    lowering: &'a Lowering<'a>,
    globals: FxHashMap<Id, Provenances>,
    /// The type of each global variable.
    pointees: FxHashMap<Id, Id>,
    /// For the ids of the current call.
    provenances: FxHashMap<Id, Provenances>,
    /// The functions analyzed so far, each with its arguments.
    contexts: FxHashSet<(Id, Vec<Provenances>)>,
    call_depth: usize,
    visits: usize,
    /// True until the first conditional branch or end of an invocation.
    is_unconditional: bool,
    push_constants: PushConstantUse,
    /// The length of each id of vector type, to size the texel of an `OpImageWrite`. Operands 0 and 1 are taken for a
    /// result type and id whenever operand 0 is a vector type.
    vector_lengths: FxHashMap<Id, u32>,
    uses: StaticUses,
}

impl UseAnalysis<'_> {
    fn visit_call(&mut self, id: Id, arguments: Vec<Provenances>) -> Result<()> {
        if self.call_depth > MAX_NESTING {
            return Err(Error::too_large("the depth of calls", MAX_NESTING));
        }
        if !self.contexts.insert((id, arguments.clone())) {
            return Ok(());
        }
        let module = self.lowering.module;
        let function = module.function(id)?;
        let parameters = function.parameters.iter().copied().zip(arguments).collect();
        let caller_provenances = std::mem::replace(&mut self.provenances, parameters);
        self.call_depth += 1;
        for instruction in function.blocks.iter().flat_map(|block| module.body(block)) {
            self.visits += 1;
            if self.visits > MAX_VISITS {
                return Err(Error::too_large("the number of instructions after inlining", MAX_VISITS));
            }
            if instruction.op == Op::FunctionCall {
                let arguments = instruction.operands_from(3).iter().map(|&id| self.provenances_of(id)).collect();
                self.visit_call(instruction.operand(2)?, arguments)?;
            }
            self.visit(instruction)?;
        }
        self.call_depth -= 1;
        self.provenances = caller_provenances;
        Ok(())
    }

    fn visit(&mut self, instruction: Instruction<'_>) -> Result<()> {
        self.push_constants.visit(self.lowering, instruction);
        if let [ty, id, ..] = *instruction.operands
            && let Some(length) = self.lowering.types.vector_length(ty)
        {
            self.vector_lengths.insert(id, length);
        }
        if let Some(opcode_info) = ImageOpcodeInfo::for_opcode(without_residency(instruction.op)) {
            return self.visit_image_access(instruction, opcode_info);
        }
        let result = instruction.optional_operand(1).unwrap_or(0);
        let operand = |index| instruction.operand(index);
        match instruction.op {
            Op::AccessChain | Op::InBoundsAccessChain => {
                self.access_chain(operand(2)?, instruction.operands_from(3), result)
            }
            Op::PtrAccessChain | Op::InBoundsPtrAccessChain => {
                self.access_chain(operand(2)?, instruction.operands_from(4), result)
            }
            Op::CopyObject | Op::Image | Op::ImageTexelPointer => self.propagate(operand(2)?, result),
            // The two values, after the condition.
            Op::Select => [operand(3)?, operand(4)?].into_iter().for_each(|source| self.propagate(source, result)),
            // Values alternate with their predecessor blocks.
            Op::Phi => {
                instruction.operands_from(2).iter().step_by(2).for_each(|&source| self.propagate(source, result))
            }
            Op::BranchConditional | Op::Switch | Op::Kill | Op::TerminateInvocation | Op::ReportIntersectionKHR => {
                self.is_unconditional = false
            }
            Op::Load if self.lowering.types.is_descriptor(operand(0)?) => self.propagate(operand(2)?, result),
            // Arguments: image, sampler.
            Op::SampledImage => {
                for sampler in self.provenances_of(operand(3)?) {
                    self.record_use(sampler, |_| {});
                    for image in self.provenances_of(operand(2)?) {
                        self.add_provenance(result, Provenance { sampler: Some(self.array_element(sampler)), ..image });
                    }
                }
            }
            Op::Load => self.record_access(operand(2)?, |usage| usage.read = true),
            Op::AtomicLoad => {
                // `VariableUse::usage` has `atomic` only for instructions that write.
                for provenance in self.provenances_of(operand(2)?) {
                    self.record_use(provenance, |usage| usage.read = true);
                    self.add_access(provenance, None, Usage { read: true, atomic: true, ..Usage::default() });
                }
            }
            Op::AtomicStore => {
                self.record_write(operand(0)?);
                self.record_access(operand(0)?, |usage| {
                    usage.write = true;
                    usage.atomic = true;
                });
            }
            Op::Store | Op::CopyMemory => {
                self.record_write(operand(0)?);
                // Operand 1 is the source pointer of an `OpCopyMemory`.
                let source = result;
                self.record_access(source, |usage| usage.read = true);
            }
            op if is_atomic_update(op) => {
                self.record_write(operand(2)?);
                self.record_access(operand(2)?, |usage| {
                    usage.read = true;
                    usage.write = true;
                    usage.atomic = true;
                });
            }
            Op::ArrayLength
            | Op::ImageQuerySize
            | Op::ImageQuerySizeLod
            | Op::ImageQueryLevels
            | Op::ImageQuerySamples => {
                self.record_access(operand(2)?, |_| {});
            }
            Op::ExtInst if self.lowering.module.is_glsl(operand(2)?) => match Glsl::from_u32(operand(3)?) {
                // Their second argument is a pointer, which they store through.
                Some(Glsl::Modf | Glsl::Frexp) => self.record_write(operand(5)?),
                op => self.uses.interpolates_at_sample |= op == Some(Glsl::InterpolateAtSample),
            },
            Op::ImageBoxFilterQCOM => self.record_processing(operand(2)?, |uses| uses.box_filter = true),
            Op::ImageSampleWeightedQCOM => {
                self.record_processing(operand(2)?, |uses| uses.weighted = true);
                self.record_processing(operand(4)?, |uses| uses.as_weights = true);
            }
            Op::ImageBlockMatchSSDQCOM => {
                self.record_block_match(instruction, |uses| uses.squared_differences = true)?
            }
            Op::ImageBlockMatchSADQCOM => {
                self.record_block_match(instruction, |uses| uses.absolute_differences = true)?
            }
            Op::ImageBlockMatchWindowSSDQCOM
            | Op::ImageBlockMatchWindowSADQCOM
            | Op::ImageBlockMatchGatherSSDQCOM
            | Op::ImageBlockMatchGatherSADQCOM => self.record_block_match(instruction, |uses| uses.window = true)?,
            Op::ReturnValue => self.record_access(operand(0)?, |_| {}),
            _ => {}
        }
        Ok(())
    }

    fn visit_image_access(&mut self, instruction: Instruction<'_>, opcode_info: ImageOpcodeInfo) -> Result<()> {
        let optional = opcode_info.optional_operands(instruction);
        let sample = matches!(opcode_info.action, ImageAction::Sample(_));
        // Meaningful only for an `OpImageWrite`, whose operands are the image, the coordinate and the texel.
        let texel = instruction.operand(2)?;
        let components =
            self.vector_lengths.get(&texel).copied().or(self.lowering.vector_constant_length(texel)).unwrap_or(1);
        let usage = Usage {
            read: opcode_info.action != ImageAction::Write,
            write: opcode_info.action == ImageAction::Write,
            atomic: false,
            sample,
            gather: matches!(opcode_info.action, ImageAction::Gather { .. }),
            fetch: without_residency(instruction.op) == Op::ImageFetch,
            dref: opcode_info.dref,
            proj: opcode_info.proj,
            implicit_lod: sample && !optional.intersects(ImageOperands::LOD | ImageOperands::GRAD),
            bias: optional.contains(ImageOperands::BIAS),
            offset: optional
                .intersects(ImageOperands::OFFSET | ImageOperands::CONST_OFFSET | ImageOperands::CONST_OFFSETS),
            extends: self.overrides_signedness(instruction.operand(opcode_info.image)?, optional),
            processing: Processing::default(),
            written_components: (opcode_info.action == ImageAction::Write).then_some(components),
        };
        let with_sampler = crate::ir::ImageOp::new(opcode_info.action).uses_sampler();
        self.record_image_use(instruction.operand(opcode_info.image)?, usage, with_sampler);
        Ok(())
    }

    /// Compilers for SPIR-V 1.6 put `SignExtend` or `ZeroExtend` on every integer access, if only to repeat its type.
    fn overrides_signedness(&self, image: Id, operands: ImageOperands) -> bool {
        let types = &self.lowering.types;
        let sampled_kind = self.provenances_of(image).first().and_then(|provenance| {
            let (ty, _) = types.strip_arrays(*self.pointees.get(&provenance.variable)?).ok()?;
            Some(types.image(ty).ok()?.kind)
        });
        let is_signed = sampled_kind == Some(NumericKind::Signed);
        operands.contains(if is_signed { ImageOperands::ZERO_EXTEND } else { ImageOperands::SIGN_EXTEND })
    }

    /// Records a use of the target image (operand 2) and of the reference image (operand 4).
    fn record_block_match(&mut self, instruction: Instruction<'_>, mark: fn(&mut Processing)) -> Result<()> {
        self.record_processing(instruction.operand(2)?, mark);
        self.record_processing(instruction.operand(4)?, mark);
        Ok(())
    }

    /// Records a use by an instruction of `VK_QCOM_image_processing`. `mark` sets the flag for its kind.
    fn record_processing(&mut self, image: Id, mark: fn(&mut Processing)) {
        let mut usage = Usage { read: true, ..Usage::default() };
        mark(&mut usage.processing);
        self.record_image_use(image, usage, true);
    }

    fn record_image_use(&mut self, image: Id, usage: Usage, with_sampler: bool) {
        for provenance in self.provenances_of(image) {
            self.record_use(provenance, |all| all.merge(usage));
            let sampler = with_sampler.then(|| provenance.sampler.unwrap_or_else(|| self.array_element(provenance)));
            self.add_access(provenance, sampler, usage);
            if let Some(ArrayElement { variable: sampler, .. }) = sampler {
                self.uses.variables.entry(sampler).or_default().usage.merge(usage);
                let samplers = &mut self.uses.variables.entry(provenance.variable).or_default().samplers;
                match samplers.iter_mut().find(|known| known.0 == sampler) {
                    Some(known) => known.1.merge(usage),
                    None => samplers.push((sampler, usage)),
                }
            }
        }
    }

    fn add_access(&mut self, provenance: Provenance, sampler: Option<ArrayElement>, usage: Usage) {
        let access = Access { element: self.array_element(provenance).element, sampler, usage };
        let variable = self.uses.variables.entry(provenance.variable).or_default();
        *variable.accesses.entry(access).or_default() |= self.is_unconditional;
    }

    /// Constant indices are tracked for one-dimensional descriptor arrays only.
    fn array_element(&self, Provenance { variable, indices, .. }: Provenance) -> ArrayElement {
        let types = &self.lowering.types;
        let element = self.pointees.get(&variable).and_then(|&ty| match types.strip_arrays(ty).ok()? {
            (_, Some(1)) => Some(0),
            (descriptor, _) => indices[0].filter(|_| types.element(ty).is_ok_and(|element| element == descriptor)),
        });
        ArrayElement { variable, element }
    }

    fn provenances_of(&self, id: Id) -> Provenances {
        self.provenances.get(&id).or_else(|| self.globals.get(&id)).cloned().unwrap_or_default()
    }

    fn add_provenance(&mut self, id: Id, provenance: Provenance) {
        self.uses.variables.entry(provenance.variable).or_default();
        let provenances = self.provenances.entry(id).or_default();
        if provenances.len() < MAX_PROVENANCES && !provenances.contains(&provenance) {
            provenances.push(provenance);
        }
    }

    fn propagate(&mut self, from: Id, to: Id) {
        self.access_chain(from, &[], to);
    }

    /// Gives `result` the provenances of `base`, with `indices` applied.
    fn access_chain(&mut self, base: Id, indices: &[Id], result: Id) {
        for mut provenance in self.provenances_of(base) {
            let unfilled = provenance.indices.iter_mut().skip(provenance.depth);
            unfilled.zip(indices).for_each(|(known, &index)| *known = self.lowering.known_constant(index));
            provenance.depth += indices.len();
            self.add_provenance(result, provenance);
        }
    }

    fn record_use(&mut self, provenance: Provenance, update: impl Fn(&mut Usage)) -> &mut VariableUse {
        let variable = self.uses.variables.entry(provenance.variable).or_default();
        variable.accessed.insert(provenance.indices);
        update(&mut variable.usage);
        variable
    }

    fn record_access(&mut self, id: Id, update: impl Fn(&mut Usage)) {
        for provenance in self.provenances_of(id) {
            self.record_use(provenance, &update);
            let mut usage = Usage::default();
            update(&mut usage);
            if usage.atomic {
                self.add_access(provenance, None, usage);
            }
        }
    }

    fn record_write(&mut self, id: Id) {
        for provenance in self.provenances_of(id) {
            self.record_use(provenance, |usage| usage.write = true).written.insert(provenance.indices);
        }
    }
}

/// The instruction that a sparse image instruction extends with a residency code. The two have the same operands.
fn without_residency(op: Op) -> Op {
    match op {
        Op::ImageSparseSampleImplicitLod => Op::ImageSampleImplicitLod,
        Op::ImageSparseSampleExplicitLod => Op::ImageSampleExplicitLod,
        Op::ImageSparseSampleDrefImplicitLod => Op::ImageSampleDrefImplicitLod,
        Op::ImageSparseSampleDrefExplicitLod => Op::ImageSampleDrefExplicitLod,
        Op::ImageSparseFetch => Op::ImageFetch,
        Op::ImageSparseGather => Op::ImageGather,
        Op::ImageSparseDrefGather => Op::ImageDrefGather,
        Op::ImageSparseRead => Op::ImageRead,
        _ => op,
    }
}

fn is_atomic_update(op: Op) -> bool {
    (Op::AtomicExchange as u32..=Op::AtomicXor as u32).contains(&(op as u32))
        || matches!(op, Op::AtomicFAddEXT | Op::AtomicFMinEXT | Op::AtomicFMaxEXT)
}

impl Usage {
    fn merge(&mut self, other: Usage) {
        self.read |= other.read;
        self.write |= other.write;
        self.atomic |= other.atomic;
        self.sample |= other.sample;
        self.gather |= other.gather;
        self.fetch |= other.fetch;
        self.dref |= other.dref;
        self.proj |= other.proj;
        self.implicit_lod |= other.implicit_lod;
        self.bias |= other.bias;
        self.extends |= other.extends;
        self.offset |= other.offset;
        self.processing.merge(other.processing);
        self.written_components = self.written_components.into_iter().chain(other.written_components).min();
    }
}

impl Processing {
    fn merge(&mut self, other: Processing) {
        self.weighted |= other.weighted;
        self.as_weights |= other.as_weights;
        self.box_filter |= other.box_filter;
        self.squared_differences |= other.squared_differences;
        self.absolute_differences |= other.absolute_differences;
        self.window |= other.window;
    }
}
