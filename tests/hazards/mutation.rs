//! Mutation testing: runs a scene once as it is, and once for each of its dependencies with that one broken.

use std::cell::RefCell;

use harness::vk::{AccessFlags2 as Access, PipelineStageFlags2 as Stage};
use harness::*;

use crate::support::*;

/// A scene under test. It asks [`Self::keeps`] at each point where it can be broken.
pub struct Scene<'a> {
    pub gpu: &'a Gpu,
    /// The index of the point at which it is broken.
    broken: Option<usize>,
    /// The hazard that breaking each point so far would cause, and the point's line.
    points: RefCell<Vec<(&'static str, u32)>>,
}

/// Fails unless `scene` is silent, and each of its mutants gets its hazard.
pub fn mutate(gpu: &Gpu, scene: impl Fn(&Scene)) {
    let run = |broken| {
        let state = Scene { gpu, broken, points: RefCell::default() };
        scene(&state);
        unsafe { gpu.device_wait_idle() }.unwrap();
        state.points.take()
    };
    let points = run(None);
    gpu.expect_no_errors();
    assert!(!points.is_empty(), "the scene has no dependency to break");
    let mut failures = Vec::new();
    for (index, (hazard, line)) in points.into_iter().enumerate() {
        run(Some(index));
        // The Khronos layer has other ids for hazards between queues.
        let ids: Vec<_> = gpu.take_messages().iter().map(|message| message.id.replace("RACING", "AFTER")).collect();
        if !ids.iter().any(|id| id == hazard) || !ids.iter().all(|id| id.starts_with("SYNC-HAZARD")) {
            failures.push(format!("mutant {index}, at line {line}: expected {hazard}, got {ids:?}"));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

impl Scene<'_> {
    /// False in the mutant that is broken here, which must get `hazard`.
    #[track_caller]
    pub fn keeps(&self, hazard: &'static str) -> bool {
        let mut points = self.points.borrow_mut();
        points.push((hazard, std::panic::Location::caller().line()));
        self.broken != Some(points.len() - 1)
    }

    /// `scope`; or in one mutant no scope at all, and in another only its stages, if it has an access mask.
    #[track_caller]
    pub fn scope(&self, hazard: &'static str, (stages, access): Scope) -> Scope {
        let keeps_stages = self.keeps(hazard);
        let keeps_access = access.is_empty() || self.keeps(hazard);
        match (keeps_stages, keeps_access) {
            (false, _) => NO_SCOPE,
            (true, false) => (stages, Access::NONE),
            (true, true) => (stages, access),
        }
    }

    /// A global barrier that prevents `hazard`.
    #[track_caller]
    pub fn barrier(&self, commands: &CommandBuffer, hazard: &'static str, source: Scope, destination: Scope) {
        let scopes = [self.scope(hazard, source), self.scope(hazard, destination)];
        if self.keeps(hazard) {
            memory_barrier(commands, scopes[0], scopes[1]);
        }
    }

    /// A buffer barrier of the first version that prevents `hazard`. One mutant has it on other bytes.
    #[track_caller]
    pub fn buffer_barrier(&self, commands: &CommandBuffer, hazard: &'static str, buffer: &Buffer, scopes: [Scope; 2]) {
        let [(src_stages, src_access), (dst_stages, dst_access)] =
            [self.scope(hazard, scopes[0]), self.scope(hazard, scopes[1])];
        let offset = if self.keeps(hazard) { 0 } else { buffer.size - 1 };
        let barrier = vk::BufferMemoryBarrier::default().buffer(buffer.handle).offset(offset).size(vk::WHOLE_SIZE);
        let barrier = barrier.src_access_mask(old_access(src_access)).dst_access_mask(old_access(dst_access));
        let [src_stages, dst_stages] = [src_stages, dst_stages].map(old_stages);
        if self.keeps(hazard) {
            let flags = vk::DependencyFlags::empty();
            unsafe {
                self.gpu.cmd_pipeline_barrier(commands.handle, src_stages, dst_stages, flags, &[], &[barrier], &[])
            };
        }
    }

    /// A layout transition from `image.layout`. Each scope comes with the hazard that it prevents.
    #[track_caller]
    pub fn transition(
        &self,
        commands: &CommandBuffer,
        image: &mut Image,
        layout: vk::ImageLayout,
        [source, destination]: [(&'static str, Scope); 2],
    ) {
        let source = if source.1.0 == Stage::NONE { NO_SCOPE } else { self.scope(source.0, source.1) };
        transition(commands, image, layout, source, self.scope(destination.0, destination.1));
    }
}
