//! The constants that the registry has added to ash's enumerations and bitmasks.
//!
//! Only ash can give its types inherent constants, so each type gets a trait.

macro_rules! added_constants {
    ($($trait:ident for $type:ident { $($name:ident = $value:literal),+ $(,)? })*) => {$(
        pub trait $trait {
            $(const $name: ash::vk::$type = ash::vk::$type::from_raw($value);)+
        }

        impl $trait for ash::vk::$type {}
    )*};
}

include!("generated/constants.rs");
