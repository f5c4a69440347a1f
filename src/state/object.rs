//! The wrapper that all Vulkan objects share, and the registry that maps handles to objects.
//!
//! A handle is a key, not a pointer. A stale or invalid handle fails the lookup instead of reading freed memory, and
//! another driver's handles can be used unchanged.
//!
//! A back end is what executes commands: the CPU renderer, or another Vulkan driver (pass-through mode).

use std::any::Any;
use std::mem::MaybeUninit;
use std::ops::Deref;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use ash::vk::{self, Handle};
use rustc_hash::FxHashMap;

use crate::host_allocator::{AllocationRefused, HostAllocator, HostBox};

// ANCHOR: object
/// A counted reference. It keeps the object usable even after the application has destroyed the handle.
pub type Ref<T> = Arc<Object<T>>;

/// Implemented by the description (the creation parameters) of each Vulkan object type.
pub trait ObjectKind: Send + Sync + 'static {
    type Handle: Handle + Copy;
}

/// A Vulkan object: a header and a type-specific description, to which it dereferences.
pub struct Object<T> {
    header: ObjectHeader,
    description: T,
}
// ANCHOR_END: object

/// The part of an [`Object`] that is the same for every object type.
pub struct ObjectHeader {
    pub kind: vk::ObjectType,
    /// Zero for an object that the application never sees, such as a pipeline's shader stage.
    pub handle: u64,
    /// A unique id. Unlike a handle or an address it is never reused, so it is safe as a cache key.
    pub serial: u64,
    destroyed: AtomicBool,
    /// What the back end derived from the description, such as a compiled shader or an allocation.
    backend_data: OnceLock<Box<dyn Any + Send + Sync>>,
    /// What only the rules need to remember, such as the mapped range of an allocation.
    validation_data: OnceLock<Box<dyn Any + Send + Sync>>,
}

impl ObjectHeader {
    pub fn is_destroyed(&self) -> bool {
        self.destroyed.load(Ordering::Relaxed)
    }
}

/// Returns an id that is unique within this process.
pub fn next_serial() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

impl<T: ObjectKind> Object<T> {
    /// Creates an object with a newly generated handle.
    pub fn new(description: T) -> Ref<T> {
        Self::with_handle(T::Handle::from_raw(next_serial()), description)
    }

    /// Creates an internal object, whose handle is null.
    pub fn anonymous(description: T) -> Ref<T> {
        Self::with_handle(T::Handle::from_raw(0), description)
    }

    /// Creates an object with a handle that the other driver returned, in pass-through mode.
    pub fn with_handle(handle: T::Handle, description: T) -> Ref<T> {
        let header = ObjectHeader {
            kind: T::Handle::TYPE,
            handle: handle.as_raw(),
            serial: next_serial(),
            destroyed: AtomicBool::new(false),
            backend_data: OnceLock::new(),
            validation_data: OnceLock::new(),
        };
        Arc::new(Self { header, description })
    }

    pub fn handle(&self) -> T::Handle {
        T::Handle::from_raw(self.header.handle)
    }
}

impl<T> Object<T> {
    pub fn header(&self) -> &ObjectHeader {
        &self.header
    }

    /// The back end's data, if it is set and has type `B`.
    pub fn backend_data<B: Any>(&self) -> Option<&B> {
        self.header.backend_data.get()?.downcast_ref()
    }

    /// The back end's data, created by `make` on first use.
    pub fn backend_data_or_insert_with<B: Any + Send + Sync>(&self, make: impl FnOnce() -> B) -> &B {
        let backend_data = self.header.backend_data.get_or_init(|| Box::new(make()));
        backend_data.downcast_ref().expect("each object type has one type of back-end data")
    }

    /// The rules' data, which starts out as the default.
    pub fn validation_data<V: Any + Default + Send + Sync>(&self) -> &V {
        let validation_data = self.header.validation_data.get_or_init(|| Box::new(V::default()));
        validation_data.downcast_ref().expect("each object type has one type of validation data")
    }

    /// Attaches the back end's data. Later calls have no effect.
    pub fn set_backend_data<B: Any + Send + Sync>(&self, backend_data: B) {
        self.header.backend_data.get_or_init(|| Box::new(backend_data));
    }
}

impl<T> Deref for Object<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.description
    }
}

/// A type-erased [`Object`].
pub trait AnyObject: Any + Send + Sync {
    fn header(&self) -> &ObjectHeader;
}

impl<T: ObjectKind> AnyObject for Object<T> {
    fn header(&self) -> &ObjectHeader {
        &self.header
    }
}

/// Maps handles to the live objects of a device or an instance.
#[derive(Default)]
pub struct ObjectRegistry {
    objects: RwLock<FxHashMap<(vk::ObjectType, u64), RegistryEntry>>,
    destructions: AtomicU64,
    /// The number of live objects of each core type, by its `VkObjectType` value.
    counts: [AtomicU64; 32],
    /// What the rules remember about the registry's device. It is kept here because a new field in `Device` would break
    /// the struct literals of release 0.1.0.
    device_data: OnceLock<Box<dyn Any + Send + Sync>>,
}

struct RegistryEntry {
    object: HandleReference,
    /// How many times the handle was created and not yet destroyed. Vulkan lets a pass-through driver return the same
    /// non-dispatchable handle for equal objects.
    creations: usize,
}

/// The reference that a handle holds on its object.
enum HandleReference {
    Inline(Arc<dyn AnyObject>),
    /// In memory from the application's allocation callbacks.
    Boxed(HostBox<Arc<dyn AnyObject>>),
}

impl HandleReference {
    fn to_arc(&self) -> Arc<dyn AnyObject> {
        match self {
            Self::Inline(object) => Arc::clone(object),
            Self::Boxed(object) => Arc::clone(object),
        }
    }
}

/// The memory for an object's entry in an [`ObjectRegistry`].
#[derive(Default)]
pub(crate) struct EntryMemory(Option<HostBox<MaybeUninit<Arc<dyn AnyObject>>>>);

impl EntryMemory {
    pub(crate) fn new(allocator: HostAllocator) -> Result<Self, AllocationRefused> {
        let memory = allocator.has_callbacks().then(|| allocator.reserve(vk::SystemAllocationScope::OBJECT));
        memory.transpose().map(Self)
    }
}

impl ObjectRegistry {
    pub(crate) fn for_device(device_data: impl Any + Send + Sync) -> Self {
        Self { device_data: OnceLock::from(Box::new(device_data) as Box<dyn Any + Send + Sync>), ..Self::default() }
    }

    /// The value given to [`Self::for_device`], or a default one.
    pub(super) fn device_data<D: Any + Default + Send + Sync>(&self) -> &D {
        let device_data = self.device_data.get_or_init(|| Box::new(D::default()));
        device_data.downcast_ref().expect("a device has one type of validation data")
    }

    pub fn insert<T: ObjectKind>(&self, object: Ref<T>) -> T::Handle {
        self.insert_in(EntryMemory::default(), object)
    }

    pub(crate) fn insert_in<T: ObjectKind>(&self, memory: EntryMemory, object: Ref<T>) -> T::Handle {
        let handle = object.handle();
        let object = match memory.0 {
            Some(memory) => HandleReference::Boxed(memory.write(object)),
            None => HandleReference::Inline(object),
        };
        let mut objects = self.objects.write().unwrap_or_else(PoisonError::into_inner);
        objects
            .entry((T::Handle::TYPE, handle.as_raw()))
            .or_insert(RegistryEntry { object, creations: 0 })
            .creations += 1;
        if let Some(count) = self.counter(T::Handle::TYPE) {
            count.fetch_add(1, Ordering::Relaxed);
        }
        handle
    }

    pub fn get<T: ObjectKind>(&self, handle: T::Handle) -> Option<Ref<T>> {
        downcast(self.get_any(T::Handle::TYPE, handle.as_raw())?)
    }

    /// The live objects of one type, in no order.
    pub(crate) fn all<T: ObjectKind>(&self) -> Vec<Ref<T>> {
        let objects = self.objects.read().unwrap_or_else(PoisonError::into_inner);
        let of_type = objects.iter().filter(|((kind, _), _)| *kind == T::Handle::TYPE);
        of_type.filter_map(|(_, entry)| downcast(entry.object.to_arc())).collect()
    }

    // ANCHOR: look_up
    pub fn get_any(&self, kind: vk::ObjectType, handle: u64) -> Option<Arc<dyn AnyObject>> {
        let objects = self.objects.read().unwrap_or_else(PoisonError::into_inner);
        objects.get(&(kind, handle)).map(|entry| entry.object.to_arc())
    }
    // ANCHOR_END: look_up

    /// Unregisters the handle and marks the object as destroyed. Returns `None` if the handle is unknown, or is still
    /// shared with another creation.
    pub fn remove<T: ObjectKind>(&self, handle: T::Handle) -> Option<Ref<T>> {
        let key = (T::Handle::TYPE, handle.as_raw());
        let mut objects = self.objects.write().unwrap_or_else(PoisonError::into_inner);
        let entry = objects.get_mut(&key)?;
        entry.creations -= 1;
        if let Some(count) = self.counter(T::Handle::TYPE) {
            count.fetch_sub(1, Ordering::Relaxed);
        }
        if entry.creations > 0 {
            return None;
        }
        let object = objects.remove(&key)?.object.to_arc();
        object.header().destroyed.store(true, Ordering::Relaxed);
        self.destructions.fetch_add(1, Ordering::Release);
        downcast(object)
    }

    /// The number of live objects of a type of Vulkan 1.0.
    pub fn count(&self, kind: vk::ObjectType) -> u64 {
        self.counter(kind).map_or(0, |count| count.load(Ordering::Relaxed))
    }

    fn counter(&self, kind: vk::ObjectType) -> Option<&AtomicU64> {
        self.counts.get(kind.as_raw() as usize)
    }

    /// The number of objects removed so far. While it is unchanged, callers can skip rechecking that objects are alive.
    pub fn destructions(&self) -> u64 {
        self.destructions.load(Ordering::Acquire)
    }

    /// Drops the objects that the application leaked.
    pub fn clear(&self) {
        let leftovers = std::mem::take(&mut *self.objects.write().unwrap_or_else(PoisonError::into_inner));
        for entry in leftovers.into_values() {
            if let HandleReference::Boxed(object) = entry.object {
                object.abandon();
            }
        }
    }
}

fn downcast<T: ObjectKind>(object: Arc<dyn AnyObject>) -> Option<Ref<T>> {
    let object: Arc<dyn Any + Send + Sync> = object;
    object.downcast().ok()
}

/// Implements [`ObjectKind`] for each `Description => vk::Handle` pair.
macro_rules! kinds {
    ($($description:ty => $handle:ty),* $(,)?) => {
        $(impl $crate::state::ObjectKind for $description {
            type Handle = $handle;
        })*
    };
}
pub(crate) use kinds;
