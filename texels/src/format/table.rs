//! Every format, with its `VkFormat` value and its texel block, from the Vulkan registry. The rest of its
//! [`FormatDescription`](super::FormatDescription) is parsed from its name.

macro_rules! formats {
    ($($name:ident = $number:literal: $bytes:literal $extent:expr,)*) => {
        /// A texel format, named as in Vulkan. It dereferences to its [`FormatDescription`](super::FormatDescription).
        #[allow(non_camel_case_types, reason = "the names are Vulkan's")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Format {
            $($name,)*
        }

        impl Format {
            pub const ALL: [Format; [$($number),*].len()] = [$(Format::$name),*];

            /// The format with this `VkFormat` number, if it is one that this crate knows.
            pub const fn from_raw(number: i32) -> Option<Format> {
                match number {
                    $($number => Some(Format::$name),)*
                    _ => None,
                }
            }

            /// The `VkFormat` number.
            pub const fn raw(self) -> i32 {
                match self {
                    $(Format::$name => $number,)*
                }
            }

            /// The size in bytes and the extent in texels of a texel block.
            pub(super) const fn texel_block(self) -> (usize, [u32; 2]) {
                match self {
                    $(Format::$name => ($bytes, $extent),)*
                }
            }

            /// The name without `VK_FORMAT_`.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Format::$name => stringify!($name),)*
                }
            }
        }
    };
}

include!("generated/formats.rs");
