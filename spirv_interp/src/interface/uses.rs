//! Static use: follows pointers and descriptors through the call tree, back to the variables that they come from.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use spirv::{GlslStd450Op as Glsl, ImageOperands, Op};

use super::{Processing, Usage};
use crate::error::Result;
use crate::ir::ImageAction;
use crate::lower::Lowering;
use crate::lower::image::Form;
use crate::module::{Function, Id, Instruction, Module};
use crate::{Error, MAX_NESTING};

/// Past this many, further variables that one id may stand for are not followed.
const MAX_ORIGINS: usize = 32;

/// A variable that an id may point into, or have been loaded from.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Origin {
    variable: Id,
    /// The first two indices on the way from the variable, where they are constant.
    indices: [Option<u32>; 2],
    depth: usize,
    /// For an image that is combined with a sampler, the sampler's variable.
    sampler: Option<Id>,
}

/// What the call tree does with one variable.
#[derive(Default)]
pub(super) struct VariableUse {
    pub usage: Usage,
    pub samplers: Vec<(Id, Usage)>,
    /// The first two indices of each access, and of each store.
    pub accessed: FxHashSet<[Option<u32>; 2]>,
    pub written: FxHashSet<[Option<u32>; 2]>,
}

#[derive(Default)]
pub(super) struct StaticUses {
    pub variables: FxHashMap<Id, VariableUse>,
    pub interpolates_at_sample: bool,
}

pub(super) fn static_uses(lowering: &Lowering<'_>) -> Result<StaticUses> {
    let whole = |variable| Origin { variable, indices: [None; 2], depth: 0, sampler: None };
    let origins = lowering.variables.iter().map(|variable| (variable.id, [whole(variable.id)].into())).collect();
    let mut tracker = Tracker { lowering, origins, lengths: FxHashMap::default(), uses: StaticUses::default() };
    let mut functions = Vec::new();
    callees_first(lowering.module, lowering.entry.function, 0, &mut FxHashSet::default(), &mut functions)?;
    for block in functions.iter().rev().flat_map(|function| &function.blocks) {
        lowering.module.body(block).try_for_each(|instruction| tracker.follow(instruction))?;
    }
    Ok(tracker.uses)
}

fn callees_first<'m>(
    module: &'m Module,
    id: Id,
    depth: usize,
    seen: &mut FxHashSet<Id>,
    order: &mut Vec<&'m Function>,
) -> Result<()> {
    if depth > MAX_NESTING {
        return Err(Error::too_large("the depth of calls", MAX_NESTING));
    }
    if seen.insert(id) {
        let function = module.function(id)?;
        for call in function.blocks.iter().flat_map(|block| module.body(block)).filter(|i| i.op == Op::FunctionCall) {
            callees_first(module, call.word(2)?, depth + 1, seen, order)?;
        }
        order.push(function);
    }
    Ok(())
}

struct Tracker<'a> {
    lowering: &'a Lowering<'a>,
    origins: FxHashMap<Id, SmallVec<[Origin; 1]>>,
    /// The components of each id that seems to be a vector.
    lengths: FxHashMap<Id, u32>,
    uses: StaticUses,
}

impl Tracker<'_> {
    fn follow(&mut self, instruction: Instruction<'_>) -> Result<()> {
        if let [ty, id, ..] = *instruction.operands
            && let Some(length) = self.lowering.types.vector_length(ty)
        {
            self.lengths.insert(id, length);
        }
        if let Some(form) = Form::of(instruction.op) {
            return self.texel_access(instruction, form);
        }
        let result = instruction.optional(1).unwrap_or(0);
        let operand = |index| instruction.word(index);
        match instruction.op {
            Op::AccessChain | Op::InBoundsAccessChain => self.index(operand(2)?, instruction.rest(3), result),
            Op::PtrAccessChain | Op::InBoundsPtrAccessChain => self.index(operand(2)?, instruction.rest(4), result),
            Op::CopyObject | Op::Image | Op::ImageTexelPointer => self.pass_on(operand(2)?, result),
            Op::Select => [operand(3)?, operand(4)?].into_iter().for_each(|source| self.pass_on(source, result)),
            Op::Phi => instruction.rest(2).iter().step_by(2).for_each(|&source| self.pass_on(source, result)),
            Op::FunctionCall => {
                let parameters = &self.lowering.module.function(operand(2)?)?.parameters;
                instruction.rest(3).iter().zip(parameters).for_each(|(&from, &to)| self.pass_on(from, to));
            }
            Op::Load if self.lowering.types.is_descriptor(operand(0)?) => self.pass_on(operand(2)?, result),
            Op::SampledImage => {
                for sampler in self.origins_of(operand(3)?) {
                    self.note(sampler, |_| {});
                    for image in self.origins_of(operand(2)?) {
                        self.add(result, Origin { sampler: Some(sampler.variable), ..image });
                    }
                }
            }
            Op::Load | Op::AtomicLoad => self.access(operand(2)?, |usage| usage.read = true),
            Op::Store | Op::CopyMemory | Op::AtomicStore => {
                self.write(operand(0)?);
                self.access(result, |usage| usage.read = true);
            }
            op if is_atomic_update(op) => {
                self.write(operand(2)?);
                self.access(operand(2)?, |usage| (usage.read, usage.atomic) = (true, true));
            }
            Op::ArrayLength
            | Op::ImageQuerySize
            | Op::ImageQuerySizeLod
            | Op::ImageQueryLevels
            | Op::ImageQuerySamples => {
                self.access(operand(2)?, |_| {});
            }
            Op::ExtInst if self.lowering.module.is_glsl(operand(2)?) => match Glsl::from_u32(operand(3)?) {
                Some(Glsl::Modf | Glsl::Frexp) => self.write(operand(5)?),
                op => self.uses.interpolates_at_sample |= op == Some(Glsl::InterpolateAtSample),
            },
            Op::ImageBoxFilterQCOM => self.process(operand(2)?, |uses| uses.box_filter = true),
            Op::ImageSampleWeightedQCOM => {
                self.process(operand(2)?, |uses| uses.weighted = true);
                self.process(operand(4)?, |uses| uses.as_weights = true);
            }
            Op::ImageBlockMatchSSDQCOM => self.match_blocks(instruction, |uses| uses.squared_differences = true)?,
            Op::ImageBlockMatchSADQCOM => self.match_blocks(instruction, |uses| uses.absolute_differences = true)?,
            Op::ImageBlockMatchWindowSSDQCOM
            | Op::ImageBlockMatchWindowSADQCOM
            | Op::ImageBlockMatchGatherSSDQCOM
            | Op::ImageBlockMatchGatherSADQCOM => self.match_blocks(instruction, |uses| uses.window = true)?,
            Op::ReturnValue => self.access(operand(0)?, |_| {}),
            _ => {}
        }
        Ok(())
    }

    fn texel_access(&mut self, instruction: Instruction<'_>, form: Form) -> Result<()> {
        let optional = form.optional_operands(instruction);
        let sample = matches!(form.action, ImageAction::Sample(_));
        let texel = instruction.word(2)?;
        let components = self.lengths.get(&texel).copied().or(self.lowering.vector_constant_length(texel)).unwrap_or(1);
        let usage = Usage {
            read: form.action != ImageAction::Write,
            write: form.action == ImageAction::Write,
            atomic: false,
            sample,
            gather: matches!(form.action, ImageAction::Gather { .. }),
            fetch: instruction.op == Op::ImageFetch,
            dref: form.dref,
            proj: form.proj,
            implicit_lod: sample && !optional.intersects(ImageOperands::LOD | ImageOperands::GRAD),
            bias: optional.contains(ImageOperands::BIAS),
            offset: optional
                .intersects(ImageOperands::OFFSET | ImageOperands::CONST_OFFSET | ImageOperands::CONST_OFFSETS),
            extends: optional.intersects(ImageOperands::SIGN_EXTEND | ImageOperands::ZERO_EXTEND),
            processing: Processing::default(),
            written_components: (form.action == ImageAction::Write).then_some(components),
        };
        let with_sampler = crate::ir::ImageOp::new(form.action).uses_sampler();
        self.use_image(instruction.word(form.image)?, usage, with_sampler);
        Ok(())
    }

    fn match_blocks(&mut self, instruction: Instruction<'_>, mark: fn(&mut Processing)) -> Result<()> {
        self.process(instruction.word(2)?, mark);
        self.process(instruction.word(4)?, mark);
        Ok(())
    }

    fn process(&mut self, image: Id, mark: fn(&mut Processing)) {
        let mut usage = Usage { read: true, ..Usage::default() };
        mark(&mut usage.processing);
        self.use_image(image, usage, true);
    }

    fn use_image(&mut self, image: Id, usage: Usage, with_sampler: bool) {
        for origin in self.origins_of(image) {
            self.note(origin, |all| all.include(usage));
            if with_sampler {
                let sampler = origin.sampler.unwrap_or(origin.variable);
                self.uses.variables.entry(sampler).or_default().usage.include(usage);
                let samplers = &mut self.uses.variables.entry(origin.variable).or_default().samplers;
                match samplers.iter_mut().find(|known| known.0 == sampler) {
                    Some(known) => known.1.include(usage),
                    None => samplers.push((sampler, usage)),
                }
            }
        }
    }

    fn origins_of(&self, id: Id) -> SmallVec<[Origin; 1]> {
        self.origins.get(&id).cloned().unwrap_or_default()
    }

    fn add(&mut self, id: Id, origin: Origin) {
        self.uses.variables.entry(origin.variable).or_default();
        let origins = self.origins.entry(id).or_default();
        if origins.len() < MAX_ORIGINS && !origins.contains(&origin) {
            origins.push(origin);
        }
    }

    fn pass_on(&mut self, from: Id, to: Id) {
        self.index(from, &[], to);
    }

    fn index(&mut self, base: Id, indices: &[Id], result: Id) {
        for mut origin in self.origins_of(base) {
            let unknown = origin.indices.iter_mut().skip(origin.depth);
            unknown.zip(indices).for_each(|(slot, &index)| *slot = self.lowering.known_constant(index));
            origin.depth += indices.len();
            self.add(result, origin);
        }
    }

    fn note(&mut self, origin: Origin, change: impl Fn(&mut Usage)) -> &mut VariableUse {
        let variable = self.uses.variables.entry(origin.variable).or_default();
        variable.accessed.insert(origin.indices);
        change(&mut variable.usage);
        variable
    }

    fn access(&mut self, id: Id, change: impl Fn(&mut Usage)) {
        for origin in self.origins_of(id) {
            self.note(origin, &change);
        }
    }

    fn write(&mut self, id: Id) {
        for origin in self.origins_of(id) {
            self.note(origin, |usage| usage.write = true).written.insert(origin.indices);
        }
    }
}

fn is_atomic_update(op: Op) -> bool {
    (Op::AtomicExchange as u32..=Op::AtomicXor as u32).contains(&(op as u32))
        || matches!(op, Op::AtomicFAddEXT | Op::AtomicFMinEXT | Op::AtomicFMaxEXT)
}

impl Usage {
    fn include(&mut self, other: Usage) {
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
        self.processing.include(other.processing);
        self.written_components = self.written_components.into_iter().chain(other.written_components).min();
    }
}

impl Processing {
    fn include(&mut self, other: Processing) {
        self.weighted |= other.weighted;
        self.as_weights |= other.as_weights;
        self.box_filter |= other.box_filter;
        self.squared_differences |= other.squared_differences;
        self.absolute_differences |= other.absolute_differences;
        self.window |= other.window;
    }
}
