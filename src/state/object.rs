//! What every Vulkan object has in common, and the table that finds one by its handle.
//!
//! A handle is only a key. A stale or made-up one therefore finds nothing instead of reading freed memory, and
//! pass-through can use another driver's handles unchanged.

use std::any::Any;
use std::ops::Deref;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use ash::vk::{self, Handle};
use rustc_hash::FxHashMap;

/// A shared object. Whoever holds one keeps it usable, even after the application has destroyed it.
pub type Ref<T> = Arc<Object<T>>;

/// The description of one kind of Vulkan object.
pub trait ObjectKind: Send + Sync + 'static {
    type Handle: Handle + Copy;
}

/// A description, with the identity and back-end payload that every object has.
pub struct Object<T> {
    header: ObjectHeader,
    description: T,
}

/// The part of an [`Object`] that does not depend on its kind.
pub struct ObjectHeader {
    pub kind: vk::ObjectType,
    /// Zero for an object that the application never sees, such as a pipeline's shader stage.
    pub handle: u64,
    /// Unlike a handle or an address, never used twice: safe as a cache key.
    pub serial: u64,
    destroyed: AtomicBool,
    backend_data: OnceLock<Box<dyn Any + Send + Sync>>,
}

impl ObjectHeader {
    pub fn is_destroyed(&self) -> bool {
        self.destroyed.load(Ordering::Relaxed)
    }
}

/// A number that no other call in this process returns.
pub fn next_serial() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

impl<T: ObjectKind> Object<T> {
    /// An object with a handle of our own.
    pub fn new(description: T) -> Ref<T> {
        Self::with_handle(T::Handle::from_raw(next_serial()), description)
    }

    /// An object with no handle.
    pub fn anonymous(description: T) -> Ref<T> {
        Self::with_handle(T::Handle::from_raw(0), description)
    }

    pub fn with_handle(handle: T::Handle, description: T) -> Ref<T> {
        let header = ObjectHeader {
            kind: T::Handle::TYPE,
            handle: handle.as_raw(),
            serial: next_serial(),
            destroyed: AtomicBool::new(false),
            backend_data: OnceLock::new(),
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

    /// The back end's payload, if it has set one of this type.
    pub fn backend_data<B: Any>(&self) -> Option<&B> {
        self.header.backend_data.get()?.downcast_ref()
    }

    /// The back end's payload, made on first use.
    pub fn backend_data_or_insert_with<B: Any + Send + Sync>(&self, make: impl FnOnce() -> B) -> &B {
        let backend_data = self.header.backend_data.get_or_init(|| Box::new(make()));
        backend_data.downcast_ref().expect("each kind of object has one type of payload")
    }

    /// Hangs the back end's payload on the object. The first one stays.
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

/// An object of any kind.
pub trait AnyObject: Any + Send + Sync {
    fn header(&self) -> &ObjectHeader;
}

impl<T: ObjectKind> AnyObject for Object<T> {
    fn header(&self) -> &ObjectHeader {
        &self.header
    }
}

/// The live objects of a device or an instance.
#[derive(Default)]
pub struct ObjectRegistry {
    objects: RwLock<FxHashMap<(vk::ObjectType, u64), RegistryEntry>>,
    destructions: AtomicU64,
}

struct RegistryEntry {
    object: Arc<dyn AnyObject>,
    /// Another driver may give equal objects the same handle, which then lives until each of them is destroyed.
    creations: usize,
}

impl ObjectRegistry {
    pub fn insert<T: ObjectKind>(&self, object: Ref<T>) -> T::Handle {
        let handle = object.handle();
        let mut objects = self.objects.write().unwrap_or_else(PoisonError::into_inner);
        objects
            .entry((T::Handle::TYPE, handle.as_raw()))
            .or_insert(RegistryEntry { object, creations: 0 })
            .creations += 1;
        handle
    }

    pub fn get<T: ObjectKind>(&self, handle: T::Handle) -> Option<Ref<T>> {
        downcast(self.get_any(T::Handle::TYPE, handle.as_raw())?)
    }

    pub fn get_any(&self, kind: vk::ObjectType, handle: u64) -> Option<Arc<dyn AnyObject>> {
        let objects = self.objects.read().unwrap_or_else(PoisonError::into_inner);
        objects.get(&(kind, handle)).map(|entry| Arc::clone(&entry.object))
    }

    /// Forgets the handle and marks the object as destroyed.
    pub fn remove<T: ObjectKind>(&self, handle: T::Handle) -> Option<Ref<T>> {
        let key = (T::Handle::TYPE, handle.as_raw());
        let mut objects = self.objects.write().unwrap_or_else(PoisonError::into_inner);
        let entry = objects.get_mut(&key)?;
        entry.creations -= 1;
        if entry.creations > 0 {
            return None;
        }
        let object = objects.remove(&key)?.object;
        object.header().destroyed.store(true, Ordering::Relaxed);
        self.destructions.fetch_add(1, Ordering::Release);
        downcast(object)
    }

    /// How many objects were removed. While this stays the same, all that was alive still is.
    pub fn destructions(&self) -> u64 {
        self.destructions.load(Ordering::Acquire)
    }

    /// Drops what the application left behind.
    pub fn clear(&self) {
        let leftovers = std::mem::take(&mut *self.objects.write().unwrap_or_else(PoisonError::into_inner));
        drop(leftovers);
    }
}

fn downcast<T: ObjectKind>(object: Arc<dyn AnyObject>) -> Option<Ref<T>> {
    let object: Arc<dyn Any + Send + Sync> = object;
    object.downcast().ok()
}

/// Declares the handle type of each description.
macro_rules! kinds {
    ($($description:ty => $handle:ty),* $(,)?) => {
        $(impl $crate::state::ObjectKind for $description {
            type Handle = $handle;
        })*
    };
}
pub(crate) use kinds;
