//! A macro for enums that mirror Vulkan's, so that this crate needs no Vulkan bindings.

/// Declares an enum whose variants have the Vulkan values 0, 1, 2 and so on.
macro_rules! vulkan_enum {
    ($(#[$doc:meta])* $name:ident { $first:ident $(, $rest:ident)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        pub enum $name {
            #[default]
            $first,
            $($rest),*
        }

        impl $name {
            /// The variant with this Vulkan value; the first variant if the value is unknown.
            pub fn from_raw(raw: i32) -> $name {
                [$name::$first, $($name::$rest),*].get(raw as usize).copied().unwrap_or_default()
            }
        }
    };
}
pub(crate) use vulkan_enum;
