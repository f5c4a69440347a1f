//! Builds the back-end data of objects when they are created: compiled shaders, and `texels` views and samplers.
//!
//! `texels` is the crate that decodes and samples images. A pixel revision is a numbered version of the driver's exact
//! results, so that stored images stay reproducible. Poison is the conspicuous pattern that `FELSITE_UNDEFINED=poison`
//! writes wherever contents are undefined.

use ash::vk;
use spirv_interp::{CompileOptions, Error, Module};
use texels::{Format, View};

use super::Device;
use crate::cpu::graphics;
use crate::cpu::resources::{self, range_memory};
use crate::settings::{Precision, UndefinedContents};
use crate::state::{BufferView, ImageView, Object, Pipeline, Sampler, Shader};

impl Device {
    /// Gives a parsed module this device's pixel revision, undefined values, precision and coverage counters.
    pub fn prepare_module(&self, module: Module) -> Module {
        let module = module.with_instrumentation(crate::sanitizer::instrumentation(self.state.sanitizers()));
        let poison = self.state.settings().undefined == UndefinedContents::Poison;
        let is_relaxed = self.state.emulation().precision == Precision::Relaxed;
        let module = module.with_revision(self.pixel_revision).with_poison(poison).with_relaxed_precision(is_relaxed);
        let Some(file) = &self.coverage else { return module };
        let module = module.with_coverage();
        module.coverage().inspect(|coverage| file.add(coverage));
        module
    }

    pub fn prepare_pipeline(&self, pipeline: &Object<Pipeline>) -> Result<(), Error> {
        if let Some(rays) = pipeline.shaders.ray_tracing() {
            // Those of libraries are compiled already.
            let mut own = rays.shaders.iter().filter(|shader| shader.backend_data::<spirv_interp::Program>().is_none());
            return own.try_for_each(|shader| self.prepare_compute(shader));
        }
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

    pub fn prepare_compute(&self, shader: &Object<Shader>) -> Result<(), Error> {
        let code = shader.code.as_ref().map_err(Clone::clone)?;
        shader.set_backend_data(code.module.compile(&code.entry, CompileOptions::new(self.isa))?);
        Ok(())
    }

    pub fn prepare_buffer_view(&self, view: &Object<BufferView>) {
        if let Some(format) = Format::from_raw(view.format.as_raw()) {
            view.set_backend_data(View::buffer(self.isa, format, range_memory(&view.range)));
        }
    }

    pub fn prepare_image_view(&self, view: &Object<ImageView>) {
        if let Some(views) = resources::shader_views(self.isa, self.pixel_revision, view) {
            view.set_backend_data(views);
        }
    }

    pub fn prepare_sampler(&self, sampler: &Object<Sampler>) {
        sampler.set_backend_data(resources::translate_sampler(sampler));
    }
}
