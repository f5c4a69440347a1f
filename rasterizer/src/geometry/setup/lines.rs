//! Line setup: clips a line, and turns it into one parallelogram, or one per dash if it is stippled
//! (`primsrast-lines`).
//!
//! `source` holds what all shapes made from one input primitive share, such as the viewport.

use std::ops::Range;

use glam::Vec2;

use super::clip::{self, ClipVertex, ProjectedVertex};
use super::{Setup, SourcePrimitive};
use crate::pipeline::ViewportTransform;
use crate::primitive::{BarycentricGradients, SUBPIXELS_PER_PIXEL, Shape, SubpixelPoint};
use crate::{LineMode, LineStipple, MAX_LINE_WIDTH};

/// Wider lines stop at the viewport's edge, as GPUs make all lines do. Stored golden images need these to cross it.
const MAX_UNCONFINED_WIDTH: f32 = 64.0;

impl Setup<'_> {
    /// Returns whether any of the line survived clipping.
    pub(super) fn clip_and_add_line(&mut self, source: &SourcePrimitive<'_>, line: [ClipVertex; 2]) -> bool {
        let clipped = self.view_volume(source).clip_line(line);
        let ends = clipped.and_then(|[from, to]| Some([from.project(source.viewport)?, to.project(source.viewport)?]));
        ends.inspect(|&ends| self.add_line(source, ends)).is_some()
    }

    pub(super) fn add_line(&mut self, source: &SourcePrimitive<'_>, [from, to]: [ProjectedVertex; 2]) {
        if from.point == to.point {
            return;
        }
        let lines = self.pipeline.state.rasterization.lines;
        let width = if lines.width >= 1.0 { lines.width.min(MAX_LINE_WIDTH) } else { 1.0 };
        let viewport = ViewportTransform { scissor: source.viewport.visible, ..*source.viewport };
        let source =
            if width > MAX_UNCONFINED_WIDTH { &SourcePrimitive { viewport: &viewport, ..*source } } else { source };
        // A smooth line is one pixel wider, for the fringe in which it fades out.
        let outline = match lines.mode {
            LineMode::Rectangular => LineOutline::rectangle(from.point, to.point, width, Shape::Parallelogram),
            LineMode::Smooth => LineOutline::rectangle(from.point, to.point, width + 1.0, Shape::SmoothLine),
            LineMode::Bresenham => LineOutline::bresenham(from.point, to.point, width),
        };
        let along = in_pixels(to.point) - in_pixels(from.point);
        let (depth, planes) =
            clip::plane_equations([from, to, from], BarycentricGradients::from_line(along.to_array()), source.w);

        let start = self.stipple_position;
        let mut add_dash = |dash| self.add_shape(source, outline.shape, outline.corners(dash), depth, planes);
        match lines.stipple {
            None => add_dash(0.0..outline.length),
            Some(stipple) => {
                dashes(stipple, start, outline.length).for_each(add_dash);
                // The pattern repeats after 16 bits of `factor` pixels each.
                self.stipple_position = (start + outline.length) % (u16::BITS as f32 * stipple.factor.max(1) as f32);
            }
        }
    }
}

fn in_pixels(point: SubpixelPoint) -> Vec2 {
    Vec2::from_array(point.to_pixels())
}

/// The parallelogram of a whole line. One long edge runs from `start` to `start + step * length`.
struct LineOutline {
    shape: Shape,
    start: Vec2,
    /// The vector along that edge that advances the stipple counter by one.
    step: Vec2,
    /// In units of `step`.
    length: f32,
    /// The vector from that edge to the opposite one.
    across: SubpixelPoint,
}

impl LineOutline {
    fn rectangle(from: SubpixelPoint, to: SubpixelPoint, width: f32, shape: Shape) -> LineOutline {
        let along = in_pixels(to) - in_pixels(from);
        let length = along.length_squared().sqrt();
        let step = along / length;
        let half_width = SubpixelPoint::snap((step.perp() * (width * 0.5)).to_array());
        LineOutline {
            shape,
            start: in_pixels(from) - in_pixels(half_width),
            step,
            length,
            across: SubpixelPoint { x: 2 * half_width.x, y: 2 * half_width.y },
        }
    }

    /// The diamond-exit rule (`primsrast-lines-bresenham`): an x-major line gets `width` pixels in each column where it
    /// exits a pixel's diamond, `|dx| + |dy| < 1/2`. A y-major line is the same with rows.
    fn bresenham(from: SubpixelPoint, to: SubpixelPoint, width: f32) -> LineOutline {
        let along = in_pixels(to) - in_pixels(from);
        let (major, minor) = if along.x.abs() >= along.y.abs() { (Vec2::X, Vec2::Y) } else { (Vec2::Y, Vec2::X) };
        let step = along / along.dot(major).abs();
        // +1 or -1: the direction of travel along the major axis.
        let forward = step.dot(major);
        let width = (width + 0.5).floor();

        // Where drawing starts or stops for an end at `point`, along the major axis: at the near side of its pixel, or
        // at the far side if the line has already exited that pixel's diamond.
        let pixel_boundary = |point: SubpixelPoint| {
            let point = in_pixels(point) - minor * ((width - 1.0) * 0.5);
            let center = point.floor() + 0.5;
            let offset = point - center;
            let has_exited = offset.dot(major) * forward > 0.0 && offset.abs().element_sum() >= 0.5;
            center.dot(major) + if has_exited { 0.5 * forward } else { -0.5 * forward }
        };
        let first = pixel_boundary(from);
        let last = pixel_boundary(to);
        let start = in_pixels(from) + step * ((first - in_pixels(from).dot(major)) * forward) - minor * (width * 0.5);
        let across = minor * (width * SUBPIXELS_PER_PIXEL as f32);
        let across = SubpixelPoint { x: across.x as i32, y: across.y as i32 };
        LineOutline { shape: Shape::BresenhamLine, start, step, length: ((last - first) * forward).max(0.0), across }
    }

    /// Three corners of the part of the parallelogram within this range of steps.
    fn corners(&self, steps: Range<f32>) -> [SubpixelPoint; 3] {
        // A smooth line fades out past its ends, as it does past its sides.
        let margin = if self.shape == Shape::SmoothLine { 0.5 } else { 0.0 };
        let point = |steps: f32| SubpixelPoint::snap((self.start + self.step * steps).to_array());
        let first = point(steps.start - margin);
        let last = point(steps.end + margin);
        [first, last, SubpixelPoint { x: first.x + self.across.x, y: first.y + self.across.y }]
    }
}

/// The ranges of a line, in pixels from its start, that are drawn if the stipple counter begins at `start`.
fn dashes(stipple: LineStipple, start: f32, length: f32) -> impl Iterator<Item = Range<f32>> {
    let factor = stipple.factor.max(1) as f32;
    let is_drawn = move |bit: u32| stipple.pattern >> (bit % u16::BITS) & 1 != 0;
    let mut bits = ((start / factor) as u32..((start + length) / factor).ceil() as u32).peekable();
    std::iter::from_fn(move || {
        let first = bits.find(|&bit| is_drawn(bit))?;
        let last = std::iter::from_fn(|| bits.next_if(|&bit| is_drawn(bit))).last().unwrap_or(first);
        Some((first as f32 * factor - start).max(0.0)..((last + 1) as f32 * factor - start).min(length))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dashes_merge_adjacent_bits_and_continue_from_the_previous_line() {
        let stipple = LineStipple { factor: 2, pattern: 0b1000_0000_0000_1011 };
        assert_eq!(dashes(stipple, 0.0, 9.0).collect::<Vec<_>>(), [0.0..4.0, 6.0..8.0]);
        assert_eq!(dashes(stipple, 29.0, 10.0).collect::<Vec<_>>(), [1.0..7.0, 9.0..10.0]);
    }

    #[test]
    fn a_bresenham_line_has_its_first_pixel_but_not_its_last() {
        let [from, to] = [[2.5, 1.5], [7.5, 3.5]].map(SubpixelPoint::snap);
        let forward = LineOutline::bresenham(from, to, 1.0);
        let back = LineOutline::bresenham(to, from, 1.0);
        assert_eq!((forward.start.x, forward.length), (2.0, 5.0));
        assert_eq!((back.start.x, back.length), (8.0, 5.0));
    }
}
