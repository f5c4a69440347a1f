//! Lines, each of which becomes a parallelogram, or one for each dash (`primsrast-lines`).

use std::ops::Range;

use glam::Vec2;

use super::clip::{self, Corner, Vertex};
use super::{Original, Setup};
use crate::primitive::{Gradients, PIXEL, Point, Shape};
use crate::{LineMode, LineStipple, MAX_LINE_WIDTH};

impl Setup<'_> {
    /// Returns whether clipping left anything.
    pub(super) fn clip_and_add_line(&mut self, original: &Original<'_>, line: [Vertex; 2]) -> bool {
        let clipped = self.view_volume(original).clip_line(line);
        let ends =
            clipped.and_then(|[from, to]| Some([from.project(original.viewport)?, to.project(original.viewport)?]));
        ends.inspect(|&ends| self.add_line(original, ends)).is_some()
    }

    pub(super) fn add_line(&mut self, original: &Original<'_>, [from, to]: [Corner; 2]) {
        if from.point == to.point {
            return;
        }
        let lines = self.pipeline.state.rasterization.lines;
        let width = if lines.width >= 1.0 { lines.width.min(MAX_LINE_WIDTH) } else { 1.0 };
        let band = match lines.mode {
            LineMode::Rectangular => Band::rectangle(from.point, to.point, width, Shape::Parallelogram),
            LineMode::Smooth => Band::rectangle(from.point, to.point, width + 1.0, Shape::SmoothLine),
            LineMode::Bresenham => Band::bresenham(from.point, to.point, width),
        };
        let along = position(to.point) - position(from.point);
        let (depth, weights) = clip::planes([from, to, from], Gradients::of_line(along.to_array()), original.w);

        let start = self.stipple_position;
        let mut add = |dash| self.add_part(original, band.shape, band.corners(dash), depth, weights);
        match lines.stipple {
            None => add(0.0..band.length),
            Some(stipple) => {
                dashes(stipple, start, band.length).for_each(add);
                self.stipple_position = (start + band.length) % (u16::BITS as f32 * stipple.factor.max(1) as f32);
            }
        }
    }
}

fn position(point: Point) -> Vec2 {
    Vec2::from_array(point.in_pixels())
}

/// The area that a whole line covers: one edge of it, and the way across to the other.
struct Band {
    shape: Shape,
    start: Vec2,
    /// The way along the edge that counts as one pixel of the stipple pattern.
    step: Vec2,
    /// In steps.
    length: f32,
    across: Point,
}

impl Band {
    fn rectangle(from: Point, to: Point, width: f32, shape: Shape) -> Band {
        let along = position(to) - position(from);
        let length = along.length_squared().sqrt();
        let step = along / length;
        let half = Point::snap((step.perp() * (width * 0.5)).to_array());
        Band {
            shape,
            start: position(from) - position(half),
            step,
            length,
            across: Point { x: 2 * half.x, y: 2 * half.y },
        }
    }

    /// The diamond-exit rule: the line gets one run of pixels in each column (or row) whose diamond it leaves.
    fn bresenham(from: Point, to: Point, width: f32) -> Band {
        let along = position(to) - position(from);
        let (major, minor) = if along.x.abs() >= along.y.abs() { (Vec2::X, Vec2::Y) } else { (Vec2::Y, Vec2::X) };
        let step = along / along.dot(major).abs();
        let forward = step.dot(major);
        let width = (width + 0.5).floor();

        // The border of the first column that the line has not yet left at this point.
        let border = |point: Point| {
            let point = position(point) - minor * ((width - 1.0) * 0.5);
            let centre = point.floor() + 0.5;
            let offset = point - centre;
            let has_left = offset.dot(major) * forward > 0.0 && offset.abs().element_sum() >= 0.5;
            centre.dot(major) + if has_left { 0.5 * forward } else { -0.5 * forward }
        };
        let first = border(from);
        let last = border(to);
        let start = position(from) + step * ((first - position(from).dot(major)) * forward) - minor * (width * 0.5);
        let across = minor * (width * PIXEL as f32);
        let across = Point { x: across.x as i32, y: across.y as i32 };
        Band { shape: Shape::BresenhamLine, start, step, length: ((last - first) * forward).max(0.0), across }
    }

    fn corners(&self, steps: Range<f32>) -> [Point; 3] {
        // A smooth line fades out past its ends, as it does past its sides.
        let margin = if self.shape == Shape::SmoothLine { 0.5 } else { 0.0 };
        let point = |steps: f32| Point::snap((self.start + self.step * steps).to_array());
        let first = point(steps.start - margin);
        let last = point(steps.end + margin);
        [first, last, Point { x: first.x + self.across.x, y: first.y + self.across.y }]
    }
}

/// The parts of a line that are drawn, if it begins `start` pixels into the pattern.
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
    fn dashes_join_neighbouring_bits_and_go_on_from_the_last_line() {
        let stipple = LineStipple { factor: 2, pattern: 0b1000_0000_0000_1011 };
        assert_eq!(dashes(stipple, 0.0, 9.0).collect::<Vec<_>>(), [0.0..4.0, 6.0..8.0]);
        assert_eq!(dashes(stipple, 29.0, 10.0).collect::<Vec<_>>(), [1.0..7.0, 9.0..10.0]);
    }

    #[test]
    fn a_bresenham_line_has_its_first_pixel_but_not_its_last() {
        let [from, to] = [[2.5, 1.5], [7.5, 3.5]].map(Point::snap);
        let forth = Band::bresenham(from, to, 1.0);
        let back = Band::bresenham(to, from, 1.0);
        assert_eq!((forth.start.x, forth.length), (2.0, 5.0));
        assert_eq!((back.start.x, back.length), (8.0, 5.0));
    }
}
