//! The commands and structures that have rules.

use std::fmt;

use crate::state::{Dispatch, Draw, IndirectKind};

macro_rules! rule_owners {
    ($($variant:ident = $name:literal,)+) => {
        /// The command or structure that a rule belongs to: `vkCmdDraw` in `VUID-vkCmdDraw-None-08606`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum RuleOwner {
            $(#[doc = concat!("`", $name, "`")] $variant,)+
        }

        impl RuleOwner {
            /// The name in the Vulkan API.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }

            /// `None` if `name` has no rules in the catalog.
            pub fn from_name(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$variant),)+
                    _ => None,
                }
            }
        }
    };
}

rule_owners! {
    Draw = "vkCmdDraw",
    DrawIndexed = "vkCmdDrawIndexed",
    DrawMulti = "vkCmdDrawMultiEXT",
    DrawMultiIndexed = "vkCmdDrawMultiIndexedEXT",
    DrawIndirect = "vkCmdDrawIndirect",
    DrawIndexedIndirect = "vkCmdDrawIndexedIndirect",
    DrawIndirectCount = "vkCmdDrawIndirectCount",
    DrawIndexedIndirectCount = "vkCmdDrawIndexedIndirectCount",
    DrawIndirectByteCount = "vkCmdDrawIndirectByteCountEXT",
    DrawMeshTasks = "vkCmdDrawMeshTasksEXT",
    DrawMeshTasksIndirect = "vkCmdDrawMeshTasksIndirectEXT",
    DrawMeshTasksIndirectCount = "vkCmdDrawMeshTasksIndirectCountEXT",
    Dispatch = "vkCmdDispatch",
    DispatchBase = "vkCmdDispatchBase",
    DispatchIndirect = "vkCmdDispatchIndirect",
    QueueSubmit = "vkQueueSubmit",
    QueueSubmit2 = "vkQueueSubmit2",
    DispatchIndirectCommand = "VkDispatchIndirectCommand",
    DrawIndirectCommand = "VkDrawIndirectCommand",
    DrawIndexedIndirectCommand = "VkDrawIndexedIndirectCommand",
    DrawMeshTasksIndirectCommand = "VkDrawMeshTasksIndirectCommandEXT",
    GraphicsPipelineCreateInfo = "VkGraphicsPipelineCreateInfo",
    SubpassDescription = "VkSubpassDescription",
    SubpassDescription2 = "VkSubpassDescription2",
}

impl RuleOwner {
    /// Whether this is a command that reads an index buffer.
    pub fn is_indexed(self) -> bool {
        matches!(
            self,
            Self::DrawIndexed | Self::DrawMultiIndexed | Self::DrawIndexedIndirect | Self::DrawIndexedIndirectCount
        )
    }

    /// Whether this is a command that reads its parameters from a buffer.
    pub fn is_indirect(self) -> bool {
        matches!(
            self,
            Self::DrawIndirect
                | Self::DrawIndexedIndirect
                | Self::DrawIndirectCount
                | Self::DrawIndexedIndirectCount
                | Self::DrawIndirectByteCount
                | Self::DrawMeshTasksIndirect
                | Self::DrawMeshTasksIndirectCount
                | Self::DispatchIndirect
        )
    }
}

impl From<&Draw> for RuleOwner {
    fn from(draw: &Draw) -> Self {
        match draw {
            Draw::Direct(_) => Self::Draw,
            Draw::Indexed(_) => Self::DrawIndexed,
            Draw::Indirect(draw) => match (draw.kind, draw.count.is_some()) {
                (IndirectKind::NonIndexed, false) => Self::DrawIndirect,
                (IndirectKind::Indexed, false) => Self::DrawIndexedIndirect,
                (IndirectKind::MeshTasks, false) => Self::DrawMeshTasksIndirect,
                (IndirectKind::NonIndexed, true) => Self::DrawIndirectCount,
                (IndirectKind::Indexed, true) => Self::DrawIndexedIndirectCount,
                (IndirectKind::MeshTasks, true) => Self::DrawMeshTasksIndirectCount,
            },
            Draw::MeshTasks(_) => Self::DrawMeshTasks,
            Draw::Multi(_) => Self::DrawMulti,
            Draw::MultiIndexed(_) => Self::DrawMultiIndexed,
            Draw::ByteCount(_) => Self::DrawIndirectByteCount,
        }
    }
}

impl From<&Dispatch> for RuleOwner {
    fn from(dispatch: &Dispatch) -> Self {
        match dispatch {
            Dispatch::Direct { base: None, .. } => Self::Dispatch,
            Dispatch::Direct { .. } => Self::DispatchBase,
            Dispatch::Indirect(_) => Self::DispatchIndirect,
        }
    }
}

impl fmt::Display for RuleOwner {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name())
    }
}
