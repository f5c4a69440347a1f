//! Prepares the shaders of pipelines and shader objects to run.

use ash::vk;
use spirv_interp::Error;

use super::Device;
use crate::state::{Object, Pipeline, Shader};

impl Device {
    pub fn prepare_pipeline(&self, pipeline: &Object<Pipeline>) -> Result<(), Error> {
        pipeline.shaders.iter().try_for_each(|shader| self.prepare_shader_object(shader))
    }

    pub fn prepare_shader_object(&self, shader: &Object<Shader>) -> Result<(), Error> {
        if shader.stage == vk::ShaderStageFlags::COMPUTE {
            return self.prepare_compute(shader);
        }
        shader.code.as_ref().map(drop).map_err(Clone::clone)
    }
}
