use nalgebra::{Point3, Vector3};

pub type Point = Point3<f64>;

/// An outer ring, then its holes. A ring does not repeat its first point.
#[derive(Debug, Clone, PartialEq)]
pub struct Polygon {
    pub rings: Vec<Vec<Point>>,
}

impl Polygon {
    /// The outer ring's normal, as long as the area it encloses.
    pub fn area_vector(&self) -> Vector3<f64> {
        self.rings
            .first()
            .map_or_else(Vector3::zeros, |ring| ring_area_vector(ring.iter().copied()))
    }

    /// As [`Self::area_vector`], less the holes.
    pub fn net_area_vector(&self) -> Vector3<f64> {
        let outer = self.area_vector();
        let holes: f64 = self
            .rings
            .iter()
            .skip(1)
            .map(|hole| ring_area_vector(hole.iter().copied()).norm())
            .sum();
        outer - outer.try_normalize(0.0).unwrap_or_default() * holes
    }

    pub fn reverse(&mut self) {
        for ring in &mut self.rings {
            if let Some(after_first) = ring.get_mut(1..) {
                after_first.reverse();
            }
        }
    }
}

pub fn vertices(polygons: &[Polygon]) -> impl Iterator<Item = &Point> {
    polygons.iter().flat_map(|polygon| polygon.rings.iter().flatten())
}

pub fn vertices_mut(polygons: &mut [Polygon]) -> impl Iterator<Item = &mut Point> {
    polygons.iter_mut().flat_map(|polygon| polygon.rings.iter_mut().flatten())
}

/// Sums around the first point, so that map coordinates do not swamp the products.
pub(crate) fn ring_area_vector(mut ring: impl Iterator<Item = Point>) -> Vector3<f64> {
    let mut sum = Vector3::zeros();
    if let Some(origin) = ring.next() {
        let mut previous = Vector3::zeros();
        for point in ring {
            sum += previous.cross(&(point - origin));
            previous = point - origin;
        }
    }
    sum / 2.0
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Geometry {
    pub polygons: Vec<Polygon>,
    pub curves: Vec<Vec<Point>>,
    pub points: Vec<Point>,
}

impl Geometry {
    pub fn is_empty(&self) -> bool {
        self.polygons.is_empty() && self.curves.is_empty() && self.points.is_empty()
    }

    pub fn vertices(&self) -> impl Iterator<Item = &Point> {
        let rings = self.polygons.iter().flat_map(|polygon| &polygon.rings);
        rings.chain(&self.curves).flatten().chain(&self.points)
    }

    pub fn vertices_mut(&mut self) -> impl Iterator<Item = &mut Point> {
        let rings = self.polygons.iter_mut().flat_map(|polygon| &mut polygon.rings);
        rings.chain(&mut self.curves).flatten().chain(&mut self.points)
    }

    pub fn append(&mut self, mut other: Self) {
        self.polygons.append(&mut other.polygons);
        self.curves.append(&mut other.curves);
        self.points.append(&mut other.points);
    }
}

impl From<Vec<Polygon>> for Geometry {
    fn from(polygons: Vec<Polygon>) -> Self {
        Self { polygons, ..Self::default() }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds {
    pub min: Point,
    pub max: Point,
}

impl Bounds {
    pub fn of<'a>(points: impl IntoIterator<Item = &'a Point>) -> Option<Self> {
        let boxes = points.into_iter().map(|&point| Self { min: point, max: point });
        boxes.reduce(|a, b| Self { min: a.min.inf(&b.min), max: a.max.sup(&b.max) })
    }

    pub fn centre(&self) -> Point {
        nalgebra::center(&self.min, &self.max)
    }
}
