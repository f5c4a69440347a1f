//! Loads a window system's library at run time, so that the driver does not link against it.

/// Declares a library that is opened at run time, and the symbols that are taken from it.
macro_rules! shared_library {
    ($name:ident = $file:literal { $($symbol:ident: $type:ty,)* }) => {
        #[allow(non_snake_case, reason = "the fields have the names of the symbols")]
        struct $name {
            $($symbol: $type,)*
            _keeps_symbols_valid: libloading::Library,
        }

        impl $name {
            fn open() -> Result<Self, libloading::Error> {
                // SAFETY: the application has this library open already, and the types are those of its header.
                unsafe {
                    let library = libloading::Library::new($file)?;
                    Ok(Self { $($symbol: *library.get(stringify!($symbol))?,)* _keeps_symbols_valid: library })
                }
            }
        }
    };
}
pub(super) use shared_library;
