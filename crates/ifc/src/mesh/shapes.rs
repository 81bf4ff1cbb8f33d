//! The distinct shapes of some products. Each is meshed with its cuts if it can be, else without.

use std::collections::BTreeMap;

use bigi_geometry::vertices;
use bigi_report::{
    Result,
    limits::{MODEL_POINTS, PRODUCT_TRIANGLES},
};
use rustc_hash::FxHashMap;

use super::{
    attempts::{Meshing, Task},
    feed::Cuts,
    order::{Form, MeshedBody},
};

/// What a product gets in place of its true body, once that has hung or crashed the mesher.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Concession {
    /// Without its openings, or without its Boolean cuts if it has no openings.
    Uncut,
    LeftOut,
}

impl Concession {
    pub const UNCUT_CODE: &str = "body_uncut";
    pub const LEFT_OUT_CODE: &str = "body_left_out";

    /// The concession that a finding with this code reports.
    pub fn reported_by(code: &str) -> Option<Self> {
        match code {
            Self::UNCUT_CODE => Some(Self::Uncut),
            Self::LEFT_OUT_CODE => Some(Self::LeftOut),
            _ => None,
        }
    }
}

struct SharedShape {
    task: Task,
    has_openings: bool,
    concession: Option<Concession>,
    user_count: usize,
}

impl SharedShape {
    /// What its next attempt is made with; none if it has been given up.
    fn cuts(&self) -> Option<Cuts> {
        match self.concession {
            None => Some(Cuts::All),
            Some(Concession::Uncut) if self.has_openings => Some(Cuts::WithoutOpenings),
            Some(Concession::Uncut) => Some(Cuts::None),
            Some(Concession::LeftOut) => None,
        }
    }
}

/// By their numbers in the STEP text.
#[derive(Default)]
pub(super) struct Shapes(BTreeMap<u32, SharedShape>);

impl Shapes {
    /// Adds one product's use of a shape.
    pub fn add(&mut self, task: Task, has_openings: bool, concession: Option<Concession>) {
        let new = SharedShape { task, has_openings, concession, user_count: 0 };
        self.0.entry(task.number).or_insert(new).user_count += 1;
    }

    pub fn concession(&self, number: u32) -> Option<Concession> {
        self.0.get(&number)?.concession
    }

    /// `step` writes the text for the mesher.
    pub fn mesh(
        &mut self,
        meshing: Meshing,
        step: impl Fn(Cuts) -> String,
    ) -> Result<FxHashMap<u32, MeshedBody>> {
        let form = Form::Faces { max_triangles: PRODUCT_TRIANGLES.get() };
        let mut bodies = FxHashMap::default();
        let mut points = 0;
        for cuts in [Cuts::All, Cuts::WithoutOpenings, Cuts::None] {
            let due = self.0.values().filter(|shape| shape.cuts() == Some(cuts));
            let tasks: Vec<_> = due.map(|shape| shape.task).collect();
            if tasks.is_empty() {
                continue;
            }
            bodies.extend(meshing.run(&step(cuts), &tasks, form, &mut |body| {
                let users = self.0.get(&body.number).map_or(1, |shape| shape.user_count);
                points += vertices(&body.faces).count() * users;
                check_points(points)
            })?);
            let next = if cuts == Cuts::All { Concession::Uncut } else { Concession::LeftOut };
            for task in tasks.iter().filter(|task| !bodies.contains_key(&task.number)) {
                self.0.entry(task.number).and_modify(|shape| shape.concession = Some(next));
            }
        }
        Ok(bodies)
    }
}

fn check_points(count: usize) -> Result<()> {
    let most = MODEL_POINTS.get();
    if count > most {
        return Err(
            MODEL_POINTS.exceeded(format!("the model's bodies have more than {most} points"))
        );
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::{super::attempts::tests::Fragile, *};

    fn step(cuts: Cuts) -> String {
        match cuts {
            Cuts::All => "all",
            Cuts::WithoutOpenings => "booleans",
            Cuts::None => "none",
        }
        .to_owned()
    }

    #[test]
    fn a_shape_loses_its_cuts_before_its_body() {
        let mesher = Fragile::new(|step: &str, number| match number {
            1 => step == "all",
            2 => step != "none",
            other => other == 3,
        });
        let mut shapes = Shapes::default();
        for number in 0..4 {
            shapes.add(Task { number, bytes: 0 }, number == 1, None);
        }
        let bodies = shapes.mesh(mesher.meshing(), step).unwrap();
        assert_eq!(
            [0, 1, 2, 3].map(|number| bodies.contains_key(&number)),
            [true, true, true, false]
        );
        assert_eq!(
            [0, 1, 2, 3].map(|number| shapes.concession(number)),
            [None, Some(Concession::Uncut), Some(Concession::Uncut), Some(Concession::LeftOut)]
        );
    }

    #[test]
    fn an_earlier_failure_is_not_tried_again() {
        let mesher = Fragile::new(|step: &str, _| step == "all");
        let mut shapes = Shapes::default();
        shapes.add(Task { number: 1, bytes: 0 }, true, Some(Concession::Uncut));
        shapes.add(Task { number: 2, bytes: 0 }, true, Some(Concession::LeftOut));
        let bodies = shapes.mesh(mesher.meshing(), step).unwrap();
        assert_eq!(Vec::from_iter(bodies.into_keys()), [1]);
        assert_eq!(mesher.orders.lock().unwrap().len(), 1);
    }
}
