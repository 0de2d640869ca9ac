//! Curves between two axes.

use super::axis::Axis;
use super::markup::{dot, figure, label, legend, polyline, svg};

/// The width of a picture that fills the page.
pub(super) const FULL_WIDTH: f64 = 900.0;

/// The room above a plot, and that below it for the labels of its axis.
pub(super) const TOP: f64 = 8.0;
const BOTTOM: f64 = 24.0;
/// The room that the name of the horizontal axis adds below.
const NAME_HEIGHT: f64 = 16.0;

/// A plot's place in its picture, and its horizontal axis.
pub(super) struct PlotArea<'a> {
    pub across: Axis,
    /// Empty in a plot that stands above another with the same axis.
    pub across_name: &'a str,
    pub width: f64,
    /// The room for labels on the left.
    pub left: f64,
    /// The height of the plot alone.
    pub height: f64,
}

pub(super) struct Curve {
    /// Its entry in the legend, if not empty.
    pub name: String,
    /// Its style: a colour from `c0` to `c3`, and perhaps `dashed`, or `area` for an outline that
    /// is filled.
    pub class: String,
    pub points: Vec<[f64; 2]>,
}

impl Curve {
    pub fn new(name: &str, class: &str, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self { name: name.into(), class: class.into(), points: points.into_iter().collect() }
    }

    /// Every value on the vertical axis.
    pub fn values(curves: &[Self]) -> impl Iterator<Item = f64> {
        curves.iter().flat_map(|curve| &curve.points).map(|point| point[1])
    }
}

impl PlotArea<'_> {
    /// All plots over the horizon line up with each other.
    pub fn over_time(horizon: f64, height: f64) -> Self {
        let across = Axis::up_to(horizon);
        Self { across, across_name: "time", width: FULL_WIDTH, left: 110.0, height }
    }

    /// A plot over the horizon that leaves it to one below to name the axis.
    pub fn stacked(horizon: f64, height: f64) -> Self {
        Self { across_name: "", ..Self::over_time(horizon, height) }
    }

    pub fn x(&self, value: f64) -> f64 {
        self.left + self.across.share(value) * (self.right() - self.left)
    }

    /// The horizontal axis with its grid, and `content` on top.
    pub fn picture(&self, description: &str, content: &str) -> String {
        let floor = TOP + self.height;
        let mut axis = String::new();
        for (value, text) in self.across.ticks() {
            let x = self.x(value);
            axis += &polyline([[x, TOP], [x, floor + 4.0]], "grid");
            axis += &label([x, floor + 14.0], "middle", &text);
        }
        axis += &polyline([[self.left, floor], [self.right(), floor]], "axis");
        let mut height = floor + BOTTOM;
        if !self.across_name.is_empty() {
            let centre = (self.left + self.right()) / 2.0;
            axis += &label([centre, floor + 30.0], "middle", self.across_name);
            height += NAME_HEIGHT;
        }
        svg([self.width, height], description, &(axis + content))
    }

    /// Curves with a title and a legend. One that has no extent is drawn as a dot.
    pub fn plot(&self, title: &str, up: &Axis, curves: &[Curve]) -> String {
        let y = |value| TOP + (1.0 - up.share(value)) * self.height;
        let mut content = String::new();
        for (value, text) in up.ticks() {
            content += &polyline([[self.left - 4.0, y(value)], [self.right(), y(value)]], "grid");
            content += &label([self.left - 8.0, y(value)], "end", &text);
        }
        for curve in curves {
            let points: Vec<_> = curve.points.iter().map(|p| [self.x(p[0]), y(p[1])]).collect();
            let class = format!("curve {}", curve.class);
            let is_near = |a: &[f64; 2], b: &[f64; 2]| (a[0] - b[0]).hypot(a[1] - b[1]) < 3.0;
            content += &match points.last() {
                None => continue,
                Some(last) if points.iter().all(|point| is_near(point, last)) => {
                    dot(*last, 3.0, &class, &curve.name)
                }
                Some(_) => polyline(points, &class),
            };
        }
        let mut entries = Vec::new();
        for curve in curves.iter().filter(|curve| !curve.name.is_empty()) {
            let entry = (&*curve.class, &*curve.name);
            if !entries.contains(&entry) {
                entries.push(entry);
            }
        }
        let legend = legend(entries.into_iter());
        figure(title, &legend, &self.picture(title, &content))
    }

    fn right(&self) -> f64 {
        self.width - 24.0
    }
}
