//! An SVG drawing in metres, with north up.

use std::fmt::Write;

use bigi_geometry::{Bounds, Point};

use crate::markup::escape;

const STYLE: &str = "path { stroke: #333; fill: none; stroke-linejoin: round }
.room { fill: #f6f1e4; stroke: #bbb } .wall { fill: #444 } .element { fill: #bbb } .opening { fill: #9cc9e6 }
.parcel { stroke: #7a9a5a; fill-rule: evenodd } .neighbour { fill: #ccc; fill-rule: evenodd } .building { fill: #d9824b; fill-rule: evenodd }
text { font-family: sans-serif; text-anchor: middle; fill: #222 }";
const PIXELS: f64 = 1200.0;

pub struct Sheet {
    area: Bounds,
    /// Of text, in metres.
    text_size: f64,
    shapes: String,
    labels: String,
}

impl Sheet {
    pub fn new(area: Bounds) -> Self {
        Self {
            area,
            text_size: (area.max - area.min).xy().amax().max(1.0) / 70.0,
            shapes: String::new(),
            labels: String::new(),
        }
    }

    /// Viewers draw in single precision, which cannot hold map coordinates.
    fn position(&self, point: &Point) -> (f64, f64) {
        (point.x - self.area.min.x, self.area.max.y - point.y)
    }

    pub fn draw(&mut self, class: &str, title: &str, chains: &[Vec<Point>]) {
        let step = |(place, point)| {
            let (x, y) = self.position(point);
            format!("{}{x:.3} {y:.3}", if place == 0 { 'M' } else { 'L' })
        };
        let path: String =
            chains.iter().flat_map(|chain| chain.iter().enumerate().map(step)).collect();
        if !path.is_empty() {
            _ = writeln!(
                self.shapes,
                r#"<path class="{class}" d="{path}"><title>{}</title></path>"#,
                escape(title)
            );
        }
    }

    pub fn label(&mut self, at: &Point, lines: &[String]) {
        let (x, y) = self.position(at);
        for (place, line) in lines.iter().enumerate() {
            self.text(x, y + 1.2 * self.text_size * place as f64, line);
        }
    }

    /// Scaled, since browsers round small font sizes.
    fn text(&mut self, x: f64, y: f64, text: &str) {
        _ = writeln!(
            self.labels,
            r#"<text transform="translate({x:.3} {y:.3}) scale({:.5})" font-size="10">{}</text>"#,
            self.text_size / 10.0,
            escape(text)
        );
    }

    /// With a title and a scale bar.
    pub fn finish(mut self, title: &str) -> String {
        let (size, margin) = (self.area.max - self.area.min, 5.0 * self.text_size);
        let (bar, foot) =
            (10_f64.powf((size.x.max(1.0) / 2.0).log10().floor()), size.y + margin / 2.0);
        self.text(size.x / 2.0, -margin / 2.0, title);
        self.text(bar / 2.0, foot + 1.3 * self.text_size, &format!("{bar} m"));
        self.text(size.x, foot + 1.3 * self.text_size, "N ↑");
        let (width, height) = (size.x + 2.0 * margin, size.y + 2.0 * margin);
        let [across, down] =
            [width, height].map(|metres| (PIXELS * metres / width.max(height)).round());
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{across}" height="{down}" viewBox="-{margin} -{margin} {width} {height}">
<style>path {{ stroke-width: {:.4}px }} {STYLE}</style>
<rect x="-{margin}" y="-{margin}" width="{width}" height="{height}" fill="white"/>
{}<path d="M0 {foot}H{bar}"/>
{}</svg>
"#,
            self.text_size / 20.0,
            self.shapes,
            self.labels
        )
    }
}
