//! Specializes the fragment shader for one primitive: finds the inputs that are constant across it, runs the preshader
//! on them, and gives the residual shader with its uniforms.
//!
//! The *preshader* is the part of the shader that depends only on those inputs. Its outputs are the *parameters* of the
//! *residual* shader, which is the rest. A *block* is 4x4 pixels.

use lanes::prelude::*;
use spirv_interp::{Batch, BoundShader, Invocation, Machine, Runaway, Uniforms};

use super::super::batch::PackedPrimitive;
use super::interpolate::is_constant;
use crate::FeedbackLoop;
use crate::command::QueuedDraw;
use crate::pipeline::{ConstantInputs, Residual};
use crate::primitive::BarycentricPlanes;

/// A residual shader, ready to run.
pub struct Specialized<'a> {
    draw: &'a QueuedDraw,
    pub residual: &'a Residual,
    pub uniforms: Uniforms,
}

/// The constant inputs of a primitive.
#[derive(Default, PartialEq)]
struct Constants {
    inputs: ConstantInputs,
    /// The bits of each input register; zero for one that is not constant.
    values: Vec<u32>,
}

impl Constants {
    fn find(&mut self, draw: &QueuedDraw, packed: &PackedPrimitive<'_>, planes: &BarycentricPlanes, count: usize) {
        let inputs = &draw.pipeline.shaders.fragment_inputs;
        self.inputs = 0;
        self.values.clear();
        self.values.resize(count, 0);
        let mut add = |register: usize, bits: u32| {
            self.inputs |= (1 as ConstantInputs).unbounded_shl(register as u32);
            self.values[register] = bits;
        };
        inputs.flat.iter().for_each(|varying| add(varying.register, packed.flat_value(varying.column)));
        let groups = inputs.interpolated.iter().filter(|group| planes.are_finite(group.perspective));
        for varying in groups.flat_map(|group| &group.varyings) {
            let values = packed.vertex_values(varying.column);
            if is_constant(values) {
                add(varying.register, values[0].to_bits());
            }
        }
    }
}

/// Scratch memory, which is kept from tile to tile.
#[derive(Default)]
pub struct Specializer {
    constants: Constants,
    previous: Constants,
    parameters: Vec<u32>,
    conditions: Vec<u32>,
}

/// A primitive to specialize for.
pub struct LargePrimitive<'a, 'p> {
    pub draw: &'a QueuedDraw,
    pub packed: &'p PackedPrimitive<'a>,
    pub planes: &'p BarycentricPlanes,
    /// The number of its blocks in this tile.
    pub blocks: usize,
    /// One of its fragments, to name in error reports.
    pub fragment: Invocation,
}

impl Specializer {
    /// `previous` is the result of the last call. It is returned if it fits, as for the two halves of a rectangle.
    pub fn specialize<'a>(
        &mut self,
        previous: Option<Specialized<'a>>,
        LargePrimitive { draw, packed, planes, blocks, fragment }: LargePrimitive<'a, '_>,
        machine: &mut Machine,
    ) -> Result<Option<Specialized<'a>>, Runaway> {
        let pipeline = &*draw.pipeline;
        let program = pipeline.fragment_shader().filter(|program| program.can_split());
        // In a feedback loop, a texture may change between two primitives.
        let Some(program) = program.filter(|_| pipeline.state.feedback_loop == FeedbackLoop::None) else {
            return Ok(None);
        };
        std::mem::swap(&mut self.constants, &mut self.previous);
        self.constants.find(draw, packed, planes, program.inputs().len());
        if previous
            .as_ref()
            .is_some_and(|previous| std::ptr::eq(previous.draw, draw) && self.constants == self.previous)
        {
            return Ok(previous);
        }
        let constant = Some(self.constants.inputs).filter(|&inputs| inputs != 0);
        let Some(split) = constant.and_then(|inputs| pipeline.shaders.variants.split(program, inputs, blocks)) else {
            return Ok(None);
        };

        let preshader = split.shader.preshader();
        for (register, &original) in machine.inputs(preshader).iter_mut().zip(&split.input_registers) {
            register[0] = Vector::splat(self.constants.values[original]);
        }
        let resources = &*draw.resources;
        let shader = BoundShader { program: preshader, uniforms: &preshader.uniforms(resources), resources };
        machine.run(shader, Batch { identify: &|_| fragment, ..Batch::new(Mask::first(4)) })?;
        self.parameters.clear();
        self.parameters.extend(machine.outputs(preshader).iter().map(|register| register.lanes()[0]));
        self.conditions.clear();
        self.conditions.extend(split.shader.conditions(&self.parameters));

        Ok(split.residual(&self.conditions, &pipeline.shaders.vertex_layout, blocks).map(|residual| Specialized {
            draw,
            residual,
            uniforms: residual.program.uniforms_with(resources, &self.parameters),
        }))
    }
}
