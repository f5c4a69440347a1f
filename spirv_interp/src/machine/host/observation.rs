//! The state that the probes of some invocations share: their observer, and the shadows that the machine keeps itself.

use std::cell::RefCell;

use lanes::{Register, Window};

use crate::ir::Signature;
use crate::observer::{Observer, shadow};
use crate::{Resources, Stage};

/// How many answers of [`Observer::is_defined`] are remembered.
const KNOWN_WINDOWS: usize = 8;

pub(crate) struct Observation {
    pub observer: Box<dyn Observer>,
    /// The shadow of each word of the workgroups' memory, one workgroup after another.
    pub shared: Vec<u32>,
    /// For each fragment, the shadow of what decided its coverage; `None` while all are defined.
    pub coverage: Option<Box<Register>>,
    /// The address and the length of some windows, and whether each is wholly defined.
    known_windows: smallvec::SmallVec<[((usize, usize), bool); KNOWN_WINDOWS]>,
}

impl Observation {
    /// Starts to observe some invocations, which fill `workgroups` workgroups. `None` if nothing observes the shader.
    #[inline]
    pub fn begin(signature: &Signature, resources: &dyn Resources, workgroups: usize) -> Option<Box<RefCell<Self>>> {
        signature.semantics.instrumentation.any().then(|| Self::new(signature, resources, workgroups)).flatten()
    }

    #[cold]
    fn new(signature: &Signature, resources: &dyn Resources, workgroups: usize) -> Option<Box<RefCell<Self>>> {
        let observer = resources.observer(signature.observed_shader())?;
        let mut shadows = Vec::new();
        if signature.semantics.instrumentation.undefined && workgroups > 0 {
            shadows.resize(signature.packing.shared_bytes as usize / 4, shadow::DEFINED);
            for range in &signature.probes.uninitialized_shared {
                shadows[range.clone()].fill(shadow::NEVER_WRITTEN);
            }
            if signature.stage == Stage::Mesh {
                shadows[..signature.mesh.payload_words].fill(shadow::DEFINED);
            }
        }
        let shared = shadows.repeat(workgroups);
        Some(Box::new(RefCell::new(Self { observer, shared, coverage: None, known_windows: Default::default() })))
    }

    /// [`Observer::is_defined`], for memory that the shader is likely to access again.
    pub fn is_defined(&mut self, memory: Window<'_>) -> bool {
        let key = (memory.as_ptr().addr(), memory.len());
        if let Some(&(_, is_defined)) = self.known_windows.iter().find(|known| known.0 == key) {
            return is_defined;
        }
        let is_defined = self.observer.is_defined(memory);
        self.known_windows.truncate(KNOWN_WINDOWS - 1);
        self.known_windows.insert(0, (key, is_defined));
        is_defined
    }

    /// Call it after storing an undefined shadow.
    pub fn forget_defined_windows(&mut self) {
        self.known_windows.retain(|known| !known.1);
    }
}
