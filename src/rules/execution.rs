//! The rules that show only while a command runs. The back end says what it ran into; whether that is a mistake, and
//! which, is decided here.

use std::sync::{Arc, Mutex};

use ash::vk;
use spirv_interp::{Descriptor, Fault, FaultKind, Runaway};

use super::parameters;
use super::resources::flaw_of_chosen;
use super::site::{Site, object_of};
use super::table::*;
use crate::locking::lock;
use crate::report::{Label, Message, Object, Severity};
use crate::state::{self, BindPoint, BindingLayout, Bound, CommandBuffer, Device, Pipeline, Ref, Robustness, Shaders};

/// Watches the commands that run with one binding of shaders, from any thread.
pub struct Watch {
    device: Arc<Device>,
    buffer: Object,
    pipeline: Option<Ref<Pipeline>>,
    /// Empty if there is a pipeline.
    shader_objects: Shaders,
    labels: Vec<Arc<Label>>,
    /// A bad access tends to be made by every invocation. It is told once for each place.
    told: Mutex<Vec<Place>>,
}

/// A descriptor, with its binding.
type Held<'a> = (&'a BindingLayout, &'a state::Descriptor);

#[derive(PartialEq)]
enum Place {
    Descriptor(Descriptor),
    Vertices(u32),
    Address,
    Endless,
    FirstInstance,
}

impl Watch {
    pub fn new(device: &Arc<Device>, buffer: &Ref<CommandBuffer>, point: &BindPoint, labels: &[Arc<Label>]) -> Self {
        let device = Arc::clone(device);
        let buffer = object_of(buffer);
        let pipeline = point.pipeline.clone();
        let shader_objects = if pipeline.is_none() { point.shaders().clone() } else { Shaders::default() };
        Self { device, buffer, pipeline, shader_objects, labels: labels.to_vec(), told: Mutex::default() }
    }

    /// `None` if checks are off.
    fn site(&self, command: &'static str) -> Option<Site<'_>> {
        let objects = [Some(self.buffer), self.pipeline.as_deref().map(object_of)];
        self.device.checks_rules().then(|| Site::new(&self.device, command).within(objects, &self.labels))
    }

    /// Whether a shader may have what it looks up in set `index`. If not, its access becomes a fault: only the machine
    /// knows whether it is one that an invocation really makes.
    #[inline]
    pub fn allows(&self, index: u32, (layout, descriptor): Held) -> bool {
        let may_be_chosen = layout.count > 1 || layout.flags.contains(vk::DescriptorBindingFlags::PARTIALLY_BOUND);
        !may_be_chosen
            || !self.device.checks_rules()
            || flaw_of_chosen(self.shaders(), index, layout, descriptor).is_none()
    }

    fn shaders(&self) -> &Shaders {
        self.pipeline.as_ref().map_or(&self.shader_objects, |pipeline| &pipeline.shaders)
    }

    /// A shader made an access that could not be served. `held` is what lies in the place of a missing descriptor.
    pub fn shader_fault(&self, command: &'static str, fault: &Fault, held: Option<Held>) {
        let Some(site) = self.site(command) else { return };
        let Fault { stage, invocation, source, kind } = fault;
        let place = source.as_ref().map(|line| format!(" at {line}")).unwrap_or_default();
        let who = format_args!("in the {stage} shader{place}, {invocation}");
        let verb = |write| if write { "wrote" } else { "read" };
        let is_indirect = command.contains("Indirect");
        match *kind {
            FaultKind::OutOfBounds { descriptor, storage, write, offset, size } => {
                if let Some(rule) = self.bounds_rule(storage).filter(|_| self.is_news(Place::Descriptor(descriptor))) {
                    let verb = verb(write);
                    let place = describe(descriptor);
                    site.broke(rule)
                        .because(format_args!("{who} {verb} offset {offset} of {place}, which has {size} bytes"));
                }
            }
            FaultKind::MissingDescriptor(descriptor) if self.is_news(Place::Descriptor(descriptor)) => {
                let flaw = held.and_then(|(layout, held)| flaw_of_chosen(self.shaders(), descriptor.set, layout, held));
                let (rule, holds) = flaw.unwrap_or((&DESCRIPTOR_INVALID, "no fitting descriptor".into()));
                site.broke(rule).because(format_args!("{who} used {}, which holds {holds}", describe(descriptor)));
            }
            FaultKind::BadAddress { address, write } if self.is_news(Place::Address) => {
                let text = format!("{command}: {who} {} the address {address:#x}, which is in no buffer", verb(write));
                self.device.reporter().send(&Message::driver(Severity::Warning, text).about(self.buffer));
            }
            // Where the command itself holds the range, the overrun was reported when it was recorded.
            FaultKind::AttributeOutOfBounds { binding, location, offset, size }
                if size > 0
                    && (is_indirect || command.contains("Indexed"))
                    && !self.robustness().vertex_inputs
                    && self.is_news(Place::Vertices(binding)) =>
            {
                let found = format_args!(
                    "{invocation} has location {location} at byte {offset} of binding {binding}, which has {size}"
                );
                site.broke(&VERTEX_FETCH).because(found);
            }
            FaultKind::IndicesOutOfBounds { end, size }
                if is_indirect && !self.device.features.robust_buffer_access2 =>
            {
                site.broke(&INDEX_RANGE)
                    .because(format_args!("the indices end at byte {end}, but {size} bytes are bound"));
            }
            _ => {}
        }
    }

    /// A shader used up its budget. The device is lost, so this is told even when checks are off.
    pub fn runaway(&self, command: &'static str, runaway: &Runaway) {
        match self.site(command) {
            _ if !self.is_news(Place::Endless) => {}
            Some(site) => site.broke(&ENDLESS_SHADER).because(format_args!("{runaway}, so the device is lost")),
            None => self.device.reporter().error(format!("{command}: {runaway}, so the device is lost")),
        }
    }

    /// An indirect draw found this in its count buffer.
    pub fn stored_count(&self, command: &'static str, count: u32) {
        let limit = self.device.capabilities.properties.limits().max_draw_indirect_count;
        if let Some(site) = self.site(command).filter(|_| count > limit) {
            site.broke(&STORED_COUNT_LIMIT).because(format_args!("the count is {count}, and the limit {limit}"));
        }
    }

    /// An indirect draw found this range of instances in its buffer.
    pub fn stored_instances(&self, command: &'static str, bound: &Bound, first: u32, count: u32) {
        if let Some(site) = self.site(command) {
            parameters::check_instances(&site, bound, first, count);
        }
        let rule = if command.contains("Indexed") { &STORED_INDEXED_FIRST_INSTANCE } else { &STORED_FIRST_INSTANCE };
        if first != 0
            && !self.device.features.draw_indirect_first_instance
            && self.is_news(Place::FirstInstance)
            && let Some(site) = self.site(rule.owners[0])
        {
            site.broke(rule).because(format_args!("{command} read the first instance {first}"));
        }
    }

    /// An indirect dispatch found these counts in its buffer.
    pub fn stored_groups(&self, groups: [u32; 3]) {
        let limits = self.device.capabilities.properties.limits().max_compute_work_group_count;
        let Some(axis) = (0..3).find(|&axis| groups[axis] > limits[axis]) else { return };
        let rule = [&STORED_GROUPS_X, &STORED_GROUPS_Y, &STORED_GROUPS_Z][axis];
        if let Some(site) = self.site(rule.owners[0]) {
            site.broke(rule)
                .because(format_args!("vkCmdDispatchIndirect read {groups:?}, and the limit is {}", limits[axis]));
        }
    }

    fn robustness(&self) -> Robustness {
        Robustness::in_effect(&self.device, self.pipeline.as_ref())
    }

    fn bounds_rule(&self, storage: bool) -> Option<&'static Rule> {
        let robustness = self.robustness();
        let (is_robust, rules) = if storage {
            (robustness.storage_buffers, [&STORAGE_BOUNDS, &OBJECT_STORAGE_BOUNDS])
        } else {
            (robustness.uniform_buffers, [&UNIFORM_BOUNDS, &OBJECT_UNIFORM_BOUNDS])
        };
        (!is_robust).then_some(rules[usize::from(self.pipeline.is_none())])
    }

    fn is_news(&self, place: Place) -> bool {
        let mut told = lock(&self.told);
        let is_news = !told.contains(&place);
        if is_news {
            told.push(place);
        }
        is_news
    }
}

fn describe(Descriptor { set, binding, element }: Descriptor) -> String {
    format!("set {set}, binding {binding}, element {element}")
}
