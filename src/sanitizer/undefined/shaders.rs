//! Loads and stores shadows for the shaders of one draw or dispatch, and adds those steps to the stories of undefined
//! values.

use std::sync::{Arc, Mutex};

use ash::vk;
use lanes::Window;
use rustc_hash::FxHashMap;
use spirv_interp::shadow::{self, DEFINED};
use spirv_interp::{Access, ObservedShader, Resource, SourceLine, Stage};

use super::origins::{HostUse, Story, Write};
use super::tracker::{UndefinedTracker, addresses};
use crate::locking::lock;
use crate::sanitizer::shader_command::ShaderCommand;
use crate::state::{BoundState, Descriptor};

/// A window of more bytes takes too long to check as a whole for each batch.
const MAX_CHECKED_BYTES: usize = 64 << 20;

/// An instruction that loads or stores values of one origin: that, the stage, the resource, whether it writes, and the
/// address of its source line.
type Step = (u32, Stage, Resource, bool, usize);

pub struct ShaderShadows {
    tracker: Arc<UndefinedTracker>,
    /// A bit for each word of the push constants that has been pushed.
    pushed_words: u64,
    /// The stage whose positions are rasterized, if any are.
    rasterized_stage: Option<Stage>,
    /// The origin that values have after each step.
    steps: Mutex<FxHashMap<Step, u32>>,
}

/// One thread's memory of its latest step, which the next lane nearly always repeats.
#[derive(Default)]
pub struct RecentStep(Option<(Step, u32)>);

impl ShaderShadows {
    pub fn new(
        tracker: &Arc<UndefinedTracker>,
        command: &ShaderCommand,
        bound: &BoundState,
        pushed_words: u64,
    ) -> Self {
        let codes = command.bind_point.shaders().iter().filter_map(|shader| shader.code.as_ref().ok());
        let last_before_fragments = codes.map(|code| code.entry.stage).rfind(|&stage| stage != Stage::Fragment);
        Self {
            tracker: Arc::clone(tracker),
            pushed_words,
            rasterized_stage: last_before_fragments.filter(|_| !bound.state.rasterizer_discard_enable),
            steps: Mutex::default(),
        }
    }

    /// Records the origins that are in the shader's own code.
    pub fn declare_origins(&self, command: &ShaderCommand, shader: ObservedShader<'_>) {
        for origin in shader.undefined_origins {
            let cause = || format!("{}{}", origin.description, command.at(shader.stage, origin.source.as_ref()));
            self.tracker.origins.declare(origin.shadow, cause);
        }
    }

    pub fn is_defined(&self, memory: Window<'_>) -> bool {
        memory.len() <= MAX_CHECKED_BYTES && self.tracker.memory.is_defined(addresses(memory))
    }

    pub fn define(&self, memory: Window<'_>) {
        self.tracker.define(memory);
    }

    /// The shadow of `bytes` bytes at `offset`, with no new step in its story.
    pub fn load(&self, access: &Access<'_>, offset: usize, bytes: usize) -> u32 {
        if access.resource != Resource::PushConstants {
            return self.tracker.memory.load(access.memory.as_ptr().addr() + offset, bytes);
        }
        if self.pushed_words.unbounded_shr((offset / 4) as u32) & 1 != 0 {
            return DEFINED;
        }
        let origin = shadow::for_origin(Resource::PushConstants);
        self.tracker.origins.declare(origin, || "a push constant that was never pushed".into());
        shadow::extract(origin, 0, bytes)
    }

    pub fn store(&self, access: &Access<'_>, offset: usize, bytes: usize, shadow: u32) {
        self.tracker.memory.store(access.memory.as_ptr().addr() + offset, bytes, shadow);
    }

    /// Adds `access` by a shader of `stage` to the story of `shadow`, if that is undefined.
    #[inline]
    pub fn after(
        &self,
        command: &ShaderCommand,
        (stage, access): (Stage, &Access<'_>),
        shadow: u32,
        recent: &mut RecentStep,
    ) -> u32 {
        if !shadow::is_undefined(shadow) {
            return DEFINED;
        }
        let line = access.source.map_or(0, |source| std::ptr::from_ref(source).addr());
        let step = (shadow::origin(shadow), stage, access.resource, access.kind.writes(), line);
        let origin = recent.0.filter(|recent| recent.0 == step).map(|recent| recent.1).unwrap_or_else(|| {
            let extend = || self.tracker.origins.extend(shadow, |story| tell(story, command, stage, access));
            *lock(&self.steps).entry(step).or_insert_with(extend)
        });
        recent.0 = Some((step, origin));
        origin | shadow & shadow::DEFINED_BYTES
    }

    pub fn undefined_position(&self, stage: Stage, shadow: u32) {
        if self.rasterized_stage == Some(stage) {
            self.tracker.decide_geometry(shadow, "the position of a vertex".into());
        }
    }

    /// Records that a branch on a value with `shadow` decides whether `buffer` is written.
    pub fn undefined_branch(
        &self,
        command: &ShaderCommand,
        (stage, source): (Stage, Option<&SourceLine>),
        shadow: u32,
        buffer: Window<'_>,
    ) {
        let origin = self.tracker.origins.extend(shadow, |story| {
            story.last_store = Some(format!("the {stage} shader branched on it{}", command.at(stage, source)));
            let command = Arc::clone(&command.command);
            let host_use = HostUse::AfterHostBarrier;
            story.last_write = Some(Write { command, destination: "a storage buffer".into(), object: None, host_use });
        });
        lock(&self.tracker.skipped_stores).insert(origin, addresses(buffer));
    }
}

fn tell(story: &mut Story, command: &ShaderCommand, stage: Stage, access: &Access<'_>) {
    let resource = command.describe(access.resource);
    let at = command.at(stage, access.source);
    if !access.kind.writes() {
        let reader = match access.resource {
            Resource::Attachment => "blending or a depth or stencil test".into(),
            _ => format!("the {stage} shader"),
        };
        story.first_read.get_or_insert(format!("{reader} read it from {resource}{at}"));
        return;
    }
    if access.resource != Resource::Attachment {
        story.last_store = Some(format!("the {stage} shader stored it{at}"));
    }
    let host_use = match access.resource.descriptor().and_then(|descriptor| command.descriptor(descriptor)) {
        Some(Descriptor::Image { view: Some(view), .. }) if view.image.tiling != vk::ImageTiling::LINEAR => {
            HostUse::Never
        }
        _ if access.resource == Resource::Attachment => HostUse::Never,
        _ => HostUse::AfterHostBarrier,
    };
    let object = command.object(access.resource);
    story.last_write = Some(Write { command: Arc::clone(&command.command), destination: resource, object, host_use });
}
