//! Prepares the shaders of pipelines and shader objects to run.

use ash::vk;
use spirv_interp::Error;

use super::{Device, graphics};
use crate::state::{Object, Pipeline, Shader};

impl Device {
    pub fn prepare_pipeline(&self, pipeline: &Object<Pipeline>) -> Result<(), Error> {
        match pipeline.shaders.get(vk::ShaderStageFlags::COMPUTE) {
            Some(shader) => self.prepare_compute(shader),
            None => graphics::prepare_pipeline(self.isa, pipeline),
        }
    }

    pub fn prepare_shader_object(&self, shader: &Object<Shader>) -> Result<(), Error> {
        match shader.stage {
            vk::ShaderStageFlags::COMPUTE => self.prepare_compute(shader),
            _ => graphics::prepare_shader_object(self.isa, shader),
        }
    }
}
