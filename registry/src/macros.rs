//! Declares Vulkan types from the generated rows, with the fields, defaults and setters that ash would give them.

/// A raw pointer in a structure, and the references that its setter takes in its place.
pub trait Pointer<'a> {
    type Reference;
    type Slice;

    fn from_slice(slice: Self::Slice) -> Self;
}

impl<'a, T: 'a> Pointer<'a> for *const T {
    type Reference = &'a T;
    type Slice = &'a [T];

    fn from_slice(slice: Self::Slice) -> Self {
        slice.as_ptr()
    }
}

impl<'a, T: 'a> Pointer<'a> for *mut T {
    type Reference = &'a mut T;
    type Slice = &'a mut [T];

    fn from_slice(slice: Self::Slice) -> Self {
        slice.as_mut_ptr()
    }
}

macro_rules! enumerations {
    ($($type:ident { $($name:ident = $value:literal),* $(,)? })*) => {$(
        #[repr(transparent)]
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        pub struct $type(i32);

        impl $type {
            $(pub const $name: Self = Self($value);)*

            pub const fn from_raw(raw: i32) -> Self {
                Self(raw)
            }

            pub const fn as_raw(self) -> i32 {
                self.0
            }
        }
    )*};
}

macro_rules! bitmasks {
    ($($type:ident: $raw:ty { $($name:ident = $value:literal),* $(,)? })*) => {$(
        #[repr(transparent)]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub struct $type($raw);

        ash::vk_bitflags_wrapped!($type, $raw);

        impl $type {
            $(pub const $name: Self = Self($value);)*
        }
    )*};
}

macro_rules! setter {
    (raw $field:ident: $type:ty) => {};
    (value $field:ident: $type:ty) => {
        setter!(@method $field, $field, $type, value => value);
    };
    (flag $field:ident: $type:ty) => {
        setter!(@method $field, $field, bool, value => value.into());
    };
    (reference($method:ident) $field:ident: $type:ty) => {
        setter!(@method $method, $field, <$type as Pointer<'a>>::Reference, value => value);
    };
    (slice($method:ident, $count:ident) $field:ident: $type:ty) => {
        #[inline]
        pub fn $method(mut self, values: <$type as Pointer<'a>>::Slice) -> Self {
            self.$count = values.len() as _;
            self.$field = <$type as Pointer<'a>>::from_slice(values);
            self
        }
    };
    (@method $method:ident, $field:ident, $type:ty, $value:ident => $converted:expr) => {
        #[inline]
        pub fn $method(mut self, $value: $type) -> Self {
            self.$field = $converted;
            self
        }
    };
}

macro_rules! structure {
    (
        $(#[$derive:meta])? $name:ident $(<$lifetime:lifetime>)?
        { $($setter:ident $(($($argument:ident),+))? $field:ident: $type:ty),* $(,)? }
    ) => {
        #[repr(C)]
        #[derive(Clone, Copy)]
        $(#[$derive])?
        #[must_use]
        pub struct $name $(<$lifetime>)? {
            $(pub $field: $type,)*
            $(pub _marker: std::marker::PhantomData<&$lifetime ()>,)?
        }

        impl $(<$lifetime>)? $name $(<$lifetime>)? {
            $(setter!($setter $(($($argument),+))? $field: $type);)*
        }
    };
}

macro_rules! zeroed_default {
    ($name:ident $(<$lifetime:lifetime>)?) => {
        impl $(<$lifetime>)? Default for $name $(<$lifetime>)? {
            #[inline]
            fn default() -> Self {
                // SAFETY: the members are numbers, raw pointers and optional functions, for which zero is valid.
                unsafe { std::mem::zeroed() }
            }
        }
    };
}

macro_rules! plain_structures {
    ($($(#[$derive:meta])? $name:ident $(<$lifetime:lifetime>)? { $($fields:tt)* })*) => {$(
        structure!($(#[$derive])? $name $(<$lifetime>)? { $($fields)* });
        zeroed_default!($name $(<$lifetime>)?);
    )*};
}

macro_rules! unions {
    ($($name:ident $(<$lifetime:lifetime>)? { $($field:ident: $type:ty),+ $(,)? })*) => {$(
        #[repr(C)]
        #[derive(Clone, Copy)]
        pub union $name $(<$lifetime>)? {
            $(pub $field: $type,)+
        }

        zeroed_default!($name $(<$lifetime>)?);
    )*};
}

/// A row is `Name = its sType, the mutability of pNext [ash's traits for the chains that it may join] { fields }`.
macro_rules! tagged_structures {
    ($($(#[$derive:meta])? $name:ident = $tag:ident, $mut:tt [$($extends:ident),* $(,)?] { $($fields:tt)* })*) => {$(
        structure!($(#[$derive])? $name<'a> { raw s_type: StructureType, raw p_next: *$mut c_void, $($fields)* });

        impl Default for $name<'_> {
            #[inline]
            fn default() -> Self {
                // SAFETY: the members are numbers, raw pointers and optional functions, for which zero is valid.
                Self { s_type: Self::STRUCTURE_TYPE, ..unsafe { std::mem::zeroed() } }
            }
        }

        // SAFETY: it starts with `sType` and `pNext`.
        unsafe impl TaggedStructure for $name<'_> {
            const STRUCTURE_TYPE: StructureType = StructureType::$tag;
        }
        // SAFETY: it is plain data. Following one of its pointers is unsafe in itself.
        unsafe impl Send for $name<'_> {}
        // SAFETY: as for `Send`.
        unsafe impl Sync for $name<'_> {}
        $(
            // SAFETY: the registry lists it as extending that structure.
            unsafe impl $extends for $name<'_> {}
        )*
    )*};
}

pub(crate) use {
    bitmasks, enumerations, plain_structures, setter, structure, tagged_structures, unions, zeroed_default,
};
