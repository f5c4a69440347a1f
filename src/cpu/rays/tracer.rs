//! Runs the shaders of a ray tracing pipeline for one batch of up to 128 ray generation invocations.
//!
//! A shader call suspends its batch. The lanes are grouped by the shader that they need, each group runs as a batch of
//! its own in the same lanes, and the caller resumes. Traversal alternates likewise: every ray goes on to its next
//! candidate, and then the any-hit and intersection shaders run for all of those together.

use std::cell::{Cell, RefCell};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use ash::vk::{
    PipelineCreateFlags2KHR as Flags, RayTracingShaderGroupTypeKHR as GroupType, ShaderStageFlags as Stages,
};
use bvh::{Hit, Intersection, RayFlags, Structures, Traversal};
use lanes::{BATCH, Mask, Register};
use spirv_interp::{
    AnyHitExit, Batch, BoundShader, BuiltIn, CallSite, Invocation, Machine, Program, RayContext, RayFaultKind,
    RayVariable, Runaway, Slot, Stage, TraceRay, Uniforms,
};

use super::binding_table::{BindingTable, RecordRequest, Records, TraceCommand};
use super::built_ins;
use crate::state::ShaderGroup;

/// The deepest nesting of shader calls of any kind. Each takes some of its thread's stack.
const MAX_CALL_DEPTH: u32 = 64;
/// The work of starting a shader, and of one step of one ray, in the units of the watchdog's budget.
const CALL_COST: u64 = 100;

/// What the threads of one command share.
pub(super) struct Pipeline<'a> {
    pub command: &'a TraceCommand<'a>,
    pub table: BindingTable<'a>,
    /// For each shader. They are computed when it first runs, as only then must its descriptors be valid.
    uniforms: Vec<OnceLock<Uniforms>>,
    pub is_aborted: AtomicBool,
}

impl<'a> Pipeline<'a> {
    pub fn new(command: &'a TraceCommand<'a>) -> Self {
        let uniforms = command.shaders.shaders.iter().map(|_| OnceLock::new()).collect();
        Self { command, table: BindingTable::new(command), uniforms, is_aborted: AtomicBool::new(false) }
    }
}

/// The state of one thread.
pub(super) struct Tracer<'a> {
    pipeline: &'a Pipeline<'a>,
    launch_ids: [Register; 3],
    /// Each level of calls borrows one of each, and gives it back.
    spare_machines: RefCell<Vec<Machine>>,
    spare_rays: RefCell<Vec<Rays>>,
    /// The work of the whole batch. Each shader's own watchdog sees only its share.
    work: Cell<u64>,
}

/// The rays of one `OpTraceRayKHR`, by lane.
#[derive(Default)]
struct Rays {
    traversals: Vec<Traversal>,
    /// As the shader gave them, without the pipeline's flags.
    operands: Vec<Option<TraceRay>>,
    /// Those of the committed hits, and of the candidates that are triangles.
    committed_attributes: Vec<Register>,
    candidate_attributes: Vec<Register>,
}

#[derive(Clone, Copy, Default)]
struct Depth {
    /// The recursion depth, which only `OpTraceRayKHR` adds to.
    rays: u32,
    calls: u32,
}

/// What the shaders that one instruction calls are given.
struct Call<'a, 'p> {
    tracer: &'a Tracer<'p>,
    depth: Depth,
    records: &'a Records<'p>,
    payload: RefCell<&'a mut [Register]>,
    attributes: &'a [Register],
    rays: Option<&'a RefCell<Rays>>,
    /// The lanes that have left an any-hit shader by each [`AnyHitExit`].
    exits: Cell<[Mask; 2]>,
}

impl<'p> Tracer<'p> {
    pub fn new(pipeline: &'p Pipeline<'p>) -> Self {
        let (spare_machines, spare_rays, work) = Default::default();
        Self { pipeline, launch_ids: [Register::ZERO; 3], spare_machines, spare_rays, work }
    }

    /// Runs the ray generation shader.
    pub fn generate_rays(&mut self, launch_ids: [Register; 3], lanes: Mask) {
        self.launch_ids = launch_ids;
        self.work.set(0);
        self.call_general(Stages::RAYGEN_KHR, &Register::ZERO, lanes, Depth::default(), &mut []);
    }

    fn call_general(&self, stage: Stages, indices: &Register, lanes: Mask, depth: Depth, data: &mut [Register]) {
        let mut records = Records::new(&self.pipeline.table);
        lanes.lanes().for_each(|lane| _ = records.select(lane, RecordRequest::general(stage, indices.lanes()[lane])));
        self.call(depth, &records, data, None).run(lanes, |group| group.general);
    }

    fn call<'a>(
        &'a self,
        depth: Depth,
        records: &'a Records<'p>,
        payload: &'a mut [Register],
        rays: Option<&'a RefCell<Rays>>,
    ) -> Call<'a, 'p> {
        Call { tracer: self, depth, records, payload: payload.into(), attributes: &[], rays, exits: Cell::default() }
    }

    fn invocation(&self, lane: usize) -> Invocation {
        Invocation::Compute([0, 1, 2].map(|axis| self.launch_ids[axis].lanes()[lane]))
    }

    /// Counts work, and aborts the command if the batch has used up its budget.
    fn charge(&self, work: u64) {
        let resources = self.pipeline.command.resources;
        self.work.set(self.work.get().saturating_add(work));
        if self.work.get() > resources.budget() && !self.pipeline.is_aborted.swap(true, Relaxed) {
            resources.runaway_in(&Runaway { stage: Stage::Compute, budget: resources.budget() }, &[]);
        }
    }

    // ANCHOR: trace
    fn trace(&self, site: CallSite<'_>, depth: Depth, operands: &dyn Fn(usize) -> TraceRay, payload: &mut [Register]) {
        let command = self.pipeline.command;
        let find = |address| command.resources.acceleration_structure(address, Stage::Compute);
        let mut structures = Structures::new(&find);
        let mut records = Records::new(&self.pipeline.table);
        let rays = RefCell::new(self.start_rays(site, operands, &mut structures));

        let mut running = site.lanes;
        while running.any() && !self.pipeline.is_aborted.load(Relaxed) {
            let [triangles, aabbs] =
                self.find_candidates(running, &mut rays.borrow_mut(), &mut structures, &mut records);
            if triangles.any() {
                let attributes = std::mem::take(&mut rays.borrow_mut().candidate_attributes);
                self.call(depth, &records, payload, Some(&rays)).confirm(triangles, triangles, &attributes);
                rays.borrow_mut().candidate_attributes = attributes;
            }
            self.call(depth, &records, payload, Some(&rays)).run(aabbs, |group| group.intersection);
            running = triangles | aabbs;
        }

        let [hits, misses] = self.select_results(site, &mut rays.borrow_mut(), &mut records);
        let attributes = std::mem::take(&mut rays.borrow_mut().committed_attributes);
        let call = Call { attributes: &attributes, ..self.call(depth, &records, payload, Some(&rays)) };
        call.run(hits, |group| group.closest_hit);
        call.run(misses, |group| group.general);
        self.spare_rays.borrow_mut().push(Rays { committed_attributes: attributes, ..rays.into_inner() });
    }
    // ANCHOR_END: trace

    fn start_rays(
        &self,
        site: CallSite<'_>,
        operands: &dyn Fn(usize) -> TraceRay,
        structures: &mut Structures<'_>,
    ) -> Rays {
        let command = self.pipeline.command;
        let mut skipped = RayFlags::empty();
        skipped.set(RayFlags::SKIP_TRIANGLES, command.flags.contains(Flags::RAY_TRACING_SKIP_TRIANGLES));
        skipped.set(RayFlags::SKIP_AABBS, command.flags.contains(Flags::RAY_TRACING_SKIP_AABBS));
        let mut rays = self.spare_rays.borrow_mut().pop().unwrap_or_default();
        rays.traversals.resize_with(BATCH, Traversal::default);
        rays.operands.resize(BATCH, None);
        for attributes in [&mut rays.committed_attributes, &mut rays.candidate_attributes] {
            attributes.clear();
            attributes.resize(2, Register::ZERO);
        }
        let mut first_fault = None;
        for lane in site.lanes.lanes() {
            let TraceRay { ray, structure, .. } = *rays.operands[lane].insert(operands(lane));
            rays.traversals[lane].start(bvh::Ray { flags: ray.flags | skipped, ..ray }, structure, structures);
            first_fault = first_fault.or_else(|| Some((lane, RayFaultKind::Ray(ray.problem()?, ray))));
        }
        self.report(first_fault, site);
        rays
    }

    /// Takes each ray to the next candidate that has a shader. Returns the lanes with triangles, and those with boxes.
    fn find_candidates(
        &self,
        lanes: Mask,
        rays: &mut Rays,
        structures: &mut Structures<'_>,
        records: &mut Records<'p>,
    ) -> [Mask; 2] {
        let [mut triangles, mut aabbs] = [Mask::NONE; 2];
        for lane in lanes.lanes() {
            while rays.traversals[lane].proceed(self.pipeline.command.isa, structures) {
                let Some(&hit) = rays.traversals[lane].candidate() else { break };
                let stage = if hit.is_triangle { Stages::ANY_HIT_KHR } else { Stages::INTERSECTION_KHR };
                let group = records.select(lane, rays.hit_record(lane, &hit, stage));
                if hit.is_triangle && group.is_some_and(|group| group.any_hit.is_some()) {
                    set_barycentrics(&mut rays.candidate_attributes, lane, &hit);
                    triangles.insert(lane);
                    break;
                } else if hit.is_triangle {
                    rays.traversals[lane].confirm();
                } else if group.is_some_and(|group| group.intersection.is_some()) {
                    aabbs.insert(lane);
                    break;
                }
            }
        }
        self.charge(CALL_COST * u64::from(lanes.count()));
        [triangles, aabbs]
    }

    /// Selects the records of rays that have ended. Returns the lanes for closest hit shaders, and for miss shaders.
    fn select_results(&self, site: CallSite<'_>, rays: &mut Rays, records: &mut Records<'p>) -> [Mask; 2] {
        let [mut hits, mut misses] = [Mask::NONE; 2];
        let mut first_fault = None;
        for lane in site.lanes.lanes() {
            let traversal = &mut rays.traversals[lane];
            first_fault = first_fault.or(traversal.take_error().map(|error| (lane, RayFaultKind::Structure(error))));
            match traversal.committed().copied() {
                Some(_) if traversal.ray().flags.contains(RayFlags::SKIP_CLOSEST_HIT_SHADER) => {}
                Some(hit) => {
                    if hit.is_triangle {
                        set_barycentrics(&mut rays.committed_attributes, lane, &hit);
                    }
                    records.select(lane, rays.hit_record(lane, &hit, Stages::CLOSEST_HIT_KHR));
                    hits.insert(lane);
                }
                None => {
                    let index = rays.operands[lane].map_or(0, |operands| operands.miss_index);
                    records.select(lane, RecordRequest::general(Stages::MISS_KHR, index));
                    misses.insert(lane);
                }
            }
        }
        self.report(first_fault, site);
        [hits, misses]
    }

    fn report(&self, fault: Option<(usize, RayFaultKind)>, site: CallSite<'_>) {
        if let Some((lane, kind)) = fault {
            let command = self.pipeline.command;
            command.validator.report_traced_ray(command.subject, kind, self.invocation(lane), site.source);
        }
    }
}

impl Rays {
    /// See `shader-binding-table-hit-shader-indexing`.
    fn hit_record(&self, lane: usize, hit: &Hit, stage: Stages) -> RecordRequest {
        let of_ray =
            |ray: &TraceRay| u64::from(hit.geometry) * u64::from(ray.record_stride) + u64::from(ray.record_offset);
        let of_instance = self.traversals[lane].instance_of(hit).record_offset();
        let group_type = if hit.is_triangle { GroupType::TRIANGLES_HIT_GROUP } else { GroupType::PROCEDURAL_HIT_GROUP };
        RecordRequest {
            index: self.operands[lane].as_ref().map_or(0, of_ray) + u64::from(of_instance),
            stage,
            group_type,
        }
    }
}

fn set_barycentrics(attributes: &mut [Register], lane: usize, hit: &Hit) {
    attributes.iter_mut().zip(hit.barycentrics).for_each(|(register, value)| register.floats_mut()[lane] = value);
}

fn copy_lanes(to: &mut Register, from: &Register, lanes: Mask) {
    for v in lanes.vectors() {
        match lanes[v] {
            u16::MAX => to[v] = from[v],
            bits => lanes::Bits(bits.into()).for_each(|lane| to[v].0[lane] = from[v].0[lane]),
        }
    }
}

impl Call<'_, '_> {
    /// Runs the shader that `pick` takes from each lane's record, if there is one.
    fn run(&self, lanes: Mask, pick: fn(&ShaderGroup) -> Option<usize>) {
        let Tracer { pipeline, spare_machines, .. } = self.tracer;
        let TraceCommand { resources, shaders, validator, subject, .. } = *pipeline.command;
        for (index, lanes) in self.records.by_shader(lanes, pick).take_while(|_| !self.is_aborted()) {
            if self.depth.calls > MAX_CALL_DEPTH {
                validator.report_call_depth(subject, MAX_CALL_DEPTH);
                return pipeline.is_aborted.store(true, Relaxed);
            }
            if self.depth.rays > shaders.max_recursion_depth {
                validator.report_recursion(subject, self.depth.rays, shaders.max_recursion_depth);
            }
            let shader = &shaders.shaders[index];
            let Some(program) = shader.backend_data::<Program>() else { continue };
            let uniforms = pipeline.uniforms[index].get_or_init(|| program.uniforms(resources));
            let mut machine = spare_machines.borrow_mut().pop().unwrap_or_default();
            for (input, register) in program.inputs().iter().zip(machine.inputs(program)) {
                *register = Register::ZERO;
                if let Slot::BuiltIn { built_in, component } = input.slot {
                    self.read_built_in(built_in, component as usize, shader.stage, lanes, register);
                }
            }
            let batch = Batch { identify: &|lane| self.tracer.invocation(lane), ..Batch::new(lanes) };
            match machine.run_ray_shader(BoundShader { program, uniforms, resources }, batch, self) {
                Ok(work) => self.tracer.charge(work.saturating_add(CALL_COST)),
                Err(_) => pipeline.is_aborted.store(true, Relaxed),
            }
            spare_machines.borrow_mut().push(machine);
        }
    }

    fn read_built_in(&self, built_in: BuiltIn, component: usize, stage: Stages, lanes: Mask, into: &mut Register) {
        let rays = self.rays.map(RefCell::borrow);
        let mut fill = |word: &dyn Fn(usize) -> u32| lanes.lanes().for_each(|lane| into.lanes_mut()[lane] = word(lane));
        match (built_in, rays, built_ins::attribute(built_in)) {
            (BuiltIn::LaunchIdKHR, ..) => *into = self.tracer.launch_ids[component % 3],
            (BuiltIn::LaunchSizeKHR, ..) => *into = Register::splat(self.tracer.pipeline.command.size[component % 3]),
            (BuiltIn::IncomingRayFlagsKHR, Some(rays), _) => {
                fill(&|lane| rays.operands[lane].map_or(0, |operands| operands.ray.flags.bits()));
            }
            (_, Some(rays), Some(attribute)) => {
                let is_traversing = matches!(stage, Stages::ANY_HIT_KHR | Stages::INTERSECTION_KHR);
                let hit = if is_traversing { Intersection::Candidate } else { Intersection::Committed };
                fill(&|lane| rays.traversals[lane].attribute(hit, attribute, component));
            }
            _ => {}
        }
    }

    /// Commits the candidates of `lanes`, unless the any-hit shader that runs for `non_opaque` ignores them. Returns
    /// the lanes that were accepted, and those of them whose rays have ended.
    fn confirm(&self, lanes: Mask, non_opaque: Mask, attributes: &[Register]) -> [Mask; 2] {
        let mut payload = self.payload.borrow_mut();
        let any_hit = Call { attributes, ..self.tracer.call(self.depth, self.records, &mut payload, self.rays) };
        any_hit.run(non_opaque, |group| group.any_hit);
        let [ignored, mut ended] = any_hit.exits.get();
        let accepted = lanes & !ignored;
        let Some(mut rays) = self.rays.map(RefCell::borrow_mut) else { return [Mask::NONE; 2] };
        for lane in accepted.lanes() {
            let traversal = &mut rays.traversals[lane];
            traversal.confirm();
            if ended.contains(lane) || traversal.ray().flags.contains(RayFlags::TERMINATE_ON_FIRST_HIT) {
                traversal.terminate();
                ended.insert(lane);
            }
        }
        let committed = &mut rays.committed_attributes;
        committed.resize(committed.len().max(attributes.len()), Register::ZERO);
        committed.iter_mut().zip(attributes).for_each(|(to, from)| copy_lanes(to, from, accepted));
        [accepted, ended]
    }
}

impl RayContext for Call<'_, '_> {
    fn read(&self, variable: RayVariable, word: usize, into: &mut Register) {
        let payload = self.payload.borrow();
        let words = match variable {
            RayVariable::Payload => &payload[..],
            RayVariable::HitAttributes => self.attributes,
            RayVariable::ShaderRecord => &self.records.addresses,
        };
        *into = *words.get(word).unwrap_or(&Register::ZERO);
    }

    fn write_payload(&self, word: usize, value: &Register, lanes: Mask) {
        if let Some(register) = self.payload.borrow_mut().get_mut(word) {
            copy_lanes(register, value, lanes);
        }
    }

    fn exit_any_hit(&self, exit: AnyHitExit, lanes: Mask) {
        let mut exits = self.exits.get();
        exits[exit as usize] |= lanes;
        self.exits.set(exits);
    }

    fn trace_rays(&self, site: CallSite<'_>, ray_of_lane: &dyn Fn(usize) -> TraceRay, payload: &mut [Register]) {
        self.tracer.trace(site, Depth { rays: self.depth.rays + 1, calls: self.depth.calls + 1 }, ray_of_lane, payload);
    }

    fn execute_callable(&self, site: CallSite<'_>, indices: &Register, data: &mut [Register]) {
        let depth = Depth { calls: self.depth.calls + 1, ..self.depth };
        self.tracer.call_general(Stages::CALLABLE_KHR, indices, site.lanes, depth, data);
    }

    fn report_intersection(&self, site: CallSite<'_>, [t, kind]: [&Register; 2], attributes: &[Register]) -> [Mask; 2] {
        let [mut in_range, mut non_opaque] = [Mask::NONE; 2];
        if let Some(mut rays) = self.rays.map(RefCell::borrow_mut) {
            for lane in site.lanes.lanes() {
                let traversal = &mut rays.traversals[lane];
                if traversal.propose(t.floats()[lane], kind.lanes()[lane]) {
                    in_range.insert(lane);
                    if traversal.candidate().is_some_and(|candidate| !candidate.is_opaque) {
                        non_opaque.insert(lane);
                    }
                }
            }
        }
        self.confirm(in_range, non_opaque, attributes)
    }

    fn is_aborted(&self) -> bool {
        self.tracer.pipeline.is_aborted.load(Relaxed)
    }
}
