//! Accesses out of bounds (`#shaders-execution-memory-access-bounds`): takes those that a shader's probes find, and
//! reports the ones that no robustness feature allows. It also checks that each device address is within a buffer.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, RwLock, Weak};

use spirv_interp::{
    Access, AccessKind, ArrayStorage, DescriptorLocation, Fault, FaultKind, OutOfBounds, Resource, ShaderContext,
    SourceLine,
};

use super::kind::FindingKind;
use super::shader_command::{ShaderCommand, verb};
use crate::state::{Buffer, Descriptor, Device, Object, Ref, Robustness};

/// The buffers that have device addresses. Buffers may overlap.
#[derive(Default)]
pub struct AddressedBuffers(RwLock<BufferMap>);

type BuffersByRange = BTreeMap<(u64, u64), Vec<Weak<Object<Buffer>>>>;

#[derive(Default)]
struct BufferMap {
    /// By the bit length of the size, so that a search knows how far back a buffer can start; then by address and size.
    by_size: BTreeMap<u32, BuffersByRange>,
    /// The number of buffers added since destroyed ones were last removed, and the number that were kept then.
    added: usize,
    kept: usize,
}

fn is_alive(buffer: &Weak<Object<Buffer>>) -> bool {
    buffer.upgrade().is_some_and(|buffer| !buffer.header().is_destroyed())
}

impl AddressedBuffers {
    pub fn add(&self, buffer: &Ref<Buffer>, address: u64) {
        let map = &mut *self.0.write().unwrap();
        let of_size = map.by_size.entry(u64::BITS - buffer.size.leading_zeros()).or_default();
        of_size.entry((address, buffer.size)).or_default().push(Arc::downgrade(buffer));
        map.added += 1;
        if map.added > map.kept {
            for of_size in map.by_size.values_mut() {
                of_size.values_mut().for_each(|buffers| buffers.retain(is_alive));
                of_size.retain(|_, buffers| !buffers.is_empty());
            }
            map.kept = map.by_size.values().map(BTreeMap::len).sum();
            map.added = 0;
        }
    }

    /// The addresses of a buffer that has all of `bytes`.
    fn containing(&self, bytes: &Range<u64>) -> Option<Range<u64>> {
        self.0.read().unwrap().by_size.iter().find_map(|(&bits, of_size)| {
            let earliest = bytes.start.saturating_sub(1u64.unbounded_shl(bits).wrapping_sub(1));
            let mut candidates = of_size.range((earliest, 0)..=(bytes.start, u64::MAX)).rev();
            let (&(start, size), _) = candidates.find(|&(&(start, size), buffers)| {
                bytes.end <= start.saturating_add(size) && buffers.iter().any(is_alive)
            })?;
            Some(start..start.saturating_add(size))
        })
    }

    /// The last buffer that starts at or before `address`, and its start.
    fn before(&self, address: u64) -> Option<(u64, Ref<Buffer>)> {
        let map = self.0.read().unwrap();
        let last_of_each_size = map.by_size.values().filter_map(|of_size| {
            let mut candidates = of_size.range(..=(address, u64::MAX)).rev();
            candidates.find_map(|(key, buffers)| Some((key.0, buffers.iter().find(|each| is_alive(each))?.upgrade()?)))
        });
        last_of_each_size.max_by_key(|&(start, _)| start)
    }
}

/// The check of one draw or dispatch.
pub struct BoundsCheck {
    robustness: Robustness,
    has_robust_images: bool,
    /// Whether the valid-usage rules report an access past a descriptor's range, with its VUID.
    rules_check_ranges: bool,
    buffers: Arc<AddressedBuffers>,
}

impl BoundsCheck {
    pub fn new(device: &Device, command: &ShaderCommand, buffers: &Arc<AddressedBuffers>) -> Self {
        let pipeline = command.bind_point.pipeline.as_ref();
        let robustness = Robustness::effective(device, pipeline);
        let features = &device.features;
        Self {
            robustness,
            has_robust_images: pipeline.is_some_and(|pipeline| pipeline.has_robust_images)
                || features.robust_image_access
                || features.robust_image_access2,
            rules_check_ranges: device.checks_rules(),
            buffers: Arc::clone(buffers),
        }
    }

    /// Checks an access by device address. `known` is the addresses of the buffer that the last one was in.
    pub fn check_addresses(
        &self,
        command: &ShaderCommand,
        access: &Access<'_>,
        shader: &ShaderContext<'_>,
        known: &mut Range<u64>,
    ) {
        let base = access.memory.as_ptr().addr() as u64;
        for lane in access.lanes.lanes() {
            let address = base + u64::from(access.offsets.lanes()[lane]);
            // One probe stands for several loads or stores, which need not be in one buffer.
            for word in (address..address + access.bytes as u64).step_by(4) {
                let bytes = word..word + access.bytes.min(4) as u64;
                if known.start <= bytes.start && bytes.end <= known.end {
                    continue;
                }
                let Some(buffer) = self.buffers.containing(&bytes) else {
                    let fault = OutOfBounds::Address { kind: access.kind, address: word };
                    return self.report(command, fault, lane, access.source, shader);
                };
                *known = buffer;
            }
        }
    }

    pub fn report(
        &self,
        command: &ShaderCommand,
        fault: OutOfBounds<'_>,
        lane: usize,
        source: Option<&SourceLine>,
        shader: &ShaderContext<'_>,
    ) {
        if self.is_allowed(command, fault) {
            return;
        }
        let (subject, resource, action) = match fault {
            OutOfBounds::Index { array, index } => {
                let name = if array.variable.is_empty() { String::new() } else { format!(" in {:?}", array.variable) };
                let elements = if array.storage == ArrayStorage::Descriptors { "descriptors" } else { "elements" };
                let array = format!("an array of {} {elements}{name}", array.length);
                (array.clone(), None, format!("used the index {} for {array}", index.cast_signed()))
            }
            OutOfBounds::Range { resource, kind, offset, size } => {
                let name = command.describe(resource);
                let action = format!("{} offset {offset} of {name}, whose range is {size} bytes", verb(kind));
                (format!("{resource:?}"), Some(resource), action)
            }
            OutOfBounds::Address { kind, address } => {
                (String::new(), None, self.describe_address(command, kind, address))
            }
            OutOfBounds::Texel { descriptor, kind, coordinates, level, sample, size } => {
                let resource = Resource::Image(descriptor);
                let sample = if sample == 0 { String::new() } else { format!("sample {sample} of ") };
                let name = command.describe(resource);
                let size = &size[..coordinates.len()];
                let texel = format!("{sample}texel {coordinates:?} in level {}", level.cast_signed());
                let action = format!("{} {texel} of {name}, which has the size {size:?}", verb(kind));
                (format!("{resource:?}"), Some(resource), action)
            }
            _ => return,
        };
        let stage = shader.stage;
        let found = format!("in the {stage} shader{}, {} {action}", command.at(stage, source), (shader.identify)(lane));
        let identity = format!("{} {subject}", command.place(stage, source));
        command.report(FindingKind::OutOfBounds, identity, found, None, resource);
    }

    fn is_allowed(&self, command: &ShaderCommand, fault: OutOfBounds<'_>) -> bool {
        let Robustness { uniform_buffers, storage_buffers, .. } = self.robustness;
        match fault {
            // Robust access does not cover an array's declared length, but programs that enable it rely on that.
            OutOfBounds::Index { array, .. } => match array.storage {
                ArrayStorage::UniformBuffer => uniform_buffers,
                ArrayStorage::StorageBuffer => storage_buffers,
                _ => false,
            },
            OutOfBounds::Range { resource: Resource::UniformBuffer(_), .. } => {
                self.rules_check_ranges || uniform_buffers
            }
            OutOfBounds::Range { .. } => self.rules_check_ranges || storage_buffers,
            OutOfBounds::Texel { .. } if self.has_robust_images && storage_buffers => true,
            OutOfBounds::Texel { descriptor, .. } => match command.descriptor(descriptor) {
                Some(Descriptor::TexelBuffer(_)) => uniform_buffers || storage_buffers,
                _ => self.has_robust_images,
            },
            _ => false,
        }
    }

    /// Names the address by the buffer before it, since addresses differ from run to run.
    fn describe_address(&self, command: &ShaderCommand, kind: AccessKind, address: u64) -> String {
        let verb = verb(kind);
        match self.buffers.before(address).filter(|(start, buffer)| address - start < 2 * buffer.size.max(1 << 12)) {
            Some((start, buffer)) => {
                let name = command.named(buffer.handle().into());
                format!("{verb} offset {} from the address of {name}, which has {} bytes", address - start, buffer.size)
            }
            None => format!("{verb} the address {address:#x}, which is in no buffer"),
        }
    }

    /// Reports a fault that is an access past the end of a binding. Returns whether the fault needs no other report.
    pub fn handle_fault(&self, command: &ShaderCommand, fault: &Fault) -> bool {
        let location = match fault.kind {
            FaultKind::MissingDescriptor(location) => location,
            // A probe has reported it.
            kind => return matches!(kind, FaultKind::BadAddress { .. }),
        };
        let DescriptorLocation { set, binding, element } = location;
        let bound = command.bind_point.sets.get(set as usize).and_then(Option::as_ref);
        let count =
            bound.and_then(|bound| Some(bound.set.layout.binding(binding)?.count_in_set(bound.set.variable_count)));
        let Some(count) = count.filter(|&count| element > 0 && element >= count) else { return false };
        let Fault { stage, invocation, ref source, .. } = *fault;
        let found = format!(
            "in the {stage} shader{}, {invocation} used element {element} of set {set}, binding {binding}, which has \
             {count} descriptors",
            command.at(stage, source.as_ref())
        );
        let identity = format!("{} {set} {binding}", command.place(stage, source.as_ref()));
        command.report(FindingKind::OutOfBounds, identity, found, None, None);
        true
    }
}
