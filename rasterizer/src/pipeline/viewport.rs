//! From clip space to the framebuffer.

use std::ops::{Add, Div, Mul};

use super::DepthFormat;
use crate::{FixedFunctionState, Rect, RenderTargets, Viewport};

/// A viewport, as the numbers that projection and clipping use.
pub(crate) struct ViewportTransform {
    pub scale: [f32; 3],
    pub offset: [f32; 3],
    /// The pixels that points and lines may touch. Their width lets them reach beyond the viewport.
    pub scissor: Rect,
    /// The pixels that triangles may touch. This rectangle does the work of clipping at the sides of the view.
    pub visible: Rect,
    /// What depths are clamped to before they are tested.
    pub depth_limits: [f32; 2],
}

impl ViewportTransform {
    pub fn new(viewport: &Viewport, state: &FixedFunctionState, targets: &RenderTargets) -> ViewportTransform {
        let port = viewport.transform;
        let near = port.min_depth;
        let far = port.max_depth;
        let (depth_scale, depth_offset) = match state.rasterization.negative_one_to_one {
            true => ((far - near) * 0.5, (far + near) * 0.5),
            false => (far - near, near),
        };
        let scissor = viewport.scissor.intersect(targets.area);
        let [left, right] = ordered(port.x, port.x + port.width).map(first_pixel_centre_from);
        let [top, bottom] = ordered(port.y, port.y + port.height).map(first_pixel_centre_from);

        let mut depth_limits = if state.depth.clamp { ordered(near, far) } else { [f32::NEG_INFINITY, f32::INFINITY] };
        let format = targets.depth.as_ref().map(|depth| DepthFormat::of(depth.texels.format));
        if !(state.depth.unrestricted && format == Some(DepthFormat::Float)) {
            depth_limits = depth_limits.map(|limit| limit.clamp(0.0, 1.0));
        }
        ViewportTransform {
            scale: [port.width * 0.5, port.height * 0.5, depth_scale],
            offset: [port.x + port.width * 0.5, port.y + port.height * 0.5, depth_offset],
            scissor,
            visible: scissor.intersect(Rect { left, top, right, bottom }),
            depth_limits,
        }
    }

    /// One coordinate in the framebuffer, for one vertex or for a vector of them.
    #[inline(always)]
    pub fn project<T>(&self, axis: usize, clip: T, w: T) -> T
    where
        T: Div<Output = T> + Mul<f32, Output = T> + Add<f32, Output = T>,
    {
        clip / w * self.scale[axis] + self.offset[axis]
    }
}

fn ordered(a: f32, b: f32) -> [f32; 2] {
    if a <= b { [a, b] } else { [b, a] }
}

fn first_pixel_centre_from(edge: f32) -> i32 {
    (edge - 0.5).ceil() as i32
}
