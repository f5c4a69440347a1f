//! Every command of the registry, with its aliases and what provides it.

use crate::provider::{Provider, provider};

/// What a command is dispatched on: the type of its first parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DispatchLevel {
    Global,
    Instance,
    PhysicalDevice,
    /// A device or one of its dispatchable children, such as a queue or a command buffer.
    Device,
}

#[derive(Debug)]
#[non_exhaustive]
pub struct Command {
    pub name: &'static str,
    /// The name that all aliases share. That of a promoted command has no vendor suffix.
    pub canonical_name: &'static str,
    pub level: DispatchLevel,
    /// Any one of these provides the command under `name`.
    pub providers: &'static [Provider],
    names: &'static [&'static str],
}

impl Command {
    /// Sorted by name. Each alias has a row of its own.
    pub fn all() -> &'static [Self] {
        COMMANDS
    }

    /// All names of the command, the canonical one first.
    pub fn names(&self) -> impl Iterator<Item = &'static str> + Clone + use<> {
        self.names.iter().copied()
    }

    pub fn find(name: &str) -> Option<&'static Self> {
        COMMANDS.binary_search_by_key(&name, |command| command.name).ok().map(|index| &COMMANDS[index])
    }
}

macro_rules! names {
    ($name:ident) => {
        [stringify!($name)]
    };
    ($name:ident $($alias:ident)+) => {
        [$(stringify!($alias)),+]
    };
}

macro_rules! commands {
    ($($name:ident: $level:ident [$($provider:tt),+ $(,)?] $(($($alias:ident),+ $(,)?))?)*) => {
        static COMMANDS: &[Command] = &[$(Command {
            name: stringify!($name),
            canonical_name: names!($name $($($alias)+)?)[0],
            level: DispatchLevel::$level,
            providers: &[$(provider!($provider)),+],
            names: &names!($name $($($alias)+)?),
        }),*];
    };
}

include!("generated/commands.rs");
