//! Just enough SVG for the book's diagrams.

pub const BLUE: &str = "#4d8fd1";
pub const ORANGE: &str = "#f29e38";
pub const GRAY: &str = "#e8e8e8";

pub struct Svg(String);

impl Svg {
    /// It has a white background, so that it can be read in a dark theme.
    pub fn new(width: usize, height: usize) -> Svg {
        Svg(format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' viewBox='0 0 {width} {height}' \
             font-family='sans-serif' font-size='14'>\n<rect width='100%' height='100%' fill='white'/>\n"
        ))
    }

    pub fn rect(&mut self, [x, y]: [usize; 2], [width, height]: [usize; 2], fill: &str) {
        self.0 += &format!("<rect x='{x}' y='{y}' width='{width}' height='{height}' fill='{fill}' stroke='white'/>\n");
    }

    /// `anchor` is `start`, `middle` or `end`.
    pub fn text(&mut self, [x, y]: [usize; 2], anchor: &str, text: impl std::fmt::Display) {
        self.0 += &format!("<text x='{x}' y='{y}' text-anchor='{anchor}' dominant-baseline='middle'>{text}</text>\n");
    }

    pub fn dot(&mut self, [x, y]: [usize; 2]) {
        self.0 += &format!("<circle cx='{x}' cy='{y}' r='3'/>\n");
    }

    pub fn outline(&mut self, corners: &[[f32; 2]], color: &str) {
        let points: Vec<_> = corners.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
        self.0 +=
            &format!("<polygon points='{}' fill='none' stroke='{color}' stroke-width='1.5'/>\n", points.join(" "));
    }

    pub fn finish(self) -> String {
        self.0 + "</svg>\n"
    }
}
