//! The viewport transform, from clip space to framebuffer coordinates (`vertexpostproc-viewport`).

use std::ops::{Add, Div, Mul};

use super::DepthFormat;
use crate::{FixedFunctionState, Rect, RenderTargets, Viewport};

/// `framebuffer = clip / w * scale + offset` for x, y and depth, and the limits of the result.
pub(crate) struct ViewportTransform {
    pub scale: [f32; 3],
    pub offset: [f32; 3],
    /// The scissor, cut to the render area. It alone limits points and all but the widest lines.
    pub scissor: Rect,
    /// The intersection of `scissor` and the viewport. Limiting triangles to it replaces clipping at the sides.
    pub visible: Rect,
    /// The `[min, max]` that depth is clamped to before the depth test.
    pub depth_limits: [f32; 2],
}

impl ViewportTransform {
    pub fn new(viewport: &Viewport, state: &FixedFunctionState, targets: &RenderTargets) -> ViewportTransform {
        let transform = viewport.transform;
        let near = transform.min_depth;
        let far = transform.max_depth;
        let (depth_scale, depth_offset) = match state.rasterization.negative_one_to_one {
            true => ((far - near) * 0.5, (far + near) * 0.5),
            false => (far - near, near),
        };
        let scissor = viewport.scissor.intersect(targets.area);
        let [left, right] = ordered(transform.x, transform.x + transform.width).map(first_pixel_at_or_after);
        let [top, bottom] = ordered(transform.y, transform.y + transform.height).map(first_pixel_at_or_after);

        let mut depth_limits = if state.depth.clamp { ordered(near, far) } else { [f32::NEG_INFINITY, f32::INFINITY] };
        let format = targets.depth.as_ref().map(|depth| DepthFormat::new(depth.texels.format));
        if !(state.depth.unrestricted && format == Some(DepthFormat::Float)) {
            depth_limits = depth_limits.map(|limit| limit.clamp(0.0, 1.0));
        }
        ViewportTransform {
            scale: [transform.width * 0.5, transform.height * 0.5, depth_scale],
            offset: [transform.x + transform.width * 0.5, transform.y + transform.height * 0.5, depth_offset],
            scissor,
            visible: scissor.intersect(Rect { left, top, right, bottom }),
            depth_limits,
        }
    }

    /// The perspective divide and viewport transform along one axis. `T` is `f32` or a SIMD vector.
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

/// The first pixel whose center is at or after `edge`.
fn first_pixel_at_or_after(edge: f32) -> i32 {
    (edge - 0.5).ceil() as i32
}
