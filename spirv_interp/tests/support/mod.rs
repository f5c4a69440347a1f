//! Shared by the tests, the benchmark and the example: compiles WGSL to SPIR-V, and provides buffers to run it on.

// Each user needs only some of these items.
#![allow(dead_code)]

use std::sync::Mutex;

use lanes::Memory;
use spirv_interp::{DEFAULT_BUDGET, DescriptorLocation, Fault, Resources};
use texels::{Sampler, View};

/// Values for the `guarded` argument of [`spirv`].
pub const GUARDED: bool = true;
pub const UNGUARDED: bool = false;

/// Compiles WGSL with naga, keeping line numbers. `guarded` adds the bounds checks and loop counters that wgpu adds.
pub fn spirv(source: &str, guarded: bool) -> Vec<u32> {
    use naga::back::spv;
    use naga::proc::{BoundsCheckPolicies, BoundsCheckPolicy};
    let module =
        naga::front::wgsl::parse_str(source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    let mut validator =
        naga::valid::Validator::new(naga::valid::ValidationFlags::empty(), naga::valid::Capabilities::all());
    let info = validator.validate(&module).unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    let policy = if guarded { BoundsCheckPolicy::Restrict } else { BoundsCheckPolicy::Unchecked };
    let options = spv::Options {
        lang_version: (1, 3),
        flags: spv::WriterFlags::DEBUG,
        force_loop_bounding: guarded,
        bounds_check_policies: BoundsCheckPolicies { index: policy, buffer: policy, ..Default::default() },
        debug_info: Some(spv::DebugInfo {
            source_code: source,
            file_name: "test.wgsl",
            language: spv::SourceLanguage::WGSL,
        }),
        ..Default::default()
    };
    spv::write_vec(&module, &info, &options, None).expect("naga can write the module")
}

/// Shader resources: buffers indexed by binding number, and a log of the faults reported. Each element of an array of
/// buffers starts 16 bytes after the one before.
pub struct Buffers {
    pub buffers: Vec<Memory>,
    /// The work after which a shader is taken to be in an endless loop.
    pub budget: u64,
    pub faults: Mutex<Vec<Fault>>,
}

impl Buffers {
    pub fn new(contents: &[&[u32]]) -> Self {
        let buffers = contents.iter().map(|words| Memory::leak_copy(words)).collect();
        Self { buffers, budget: DEFAULT_BUDGET, faults: Mutex::default() }
    }

    /// The contents of a buffer, as 32-bit words.
    pub fn words(&self, binding: usize) -> Vec<u32> {
        let mut words = vec![0; self.buffers[binding].len() / 4];
        self.buffers[binding].read(0, &mut words);
        words
    }
}

impl Resources for Buffers {
    fn buffer(&self, descriptor: DescriptorLocation) -> Option<Memory> {
        Some(self.buffers.get(descriptor.binding as usize)?.skip(16 * descriptor.element as usize))
    }

    fn image(&self, _: DescriptorLocation) -> Option<&View> {
        None
    }

    fn sampler(&self, _: DescriptorLocation) -> Option<&Sampler> {
        None
    }

    fn push_constants(&self) -> &[u8] {
        &[]
    }

    fn fault(&self, fault: &Fault) {
        self.faults.lock().unwrap().push(fault.clone());
    }

    fn budget(&self) -> u64 {
        self.budget
    }
}
