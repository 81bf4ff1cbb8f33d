//! A checked query, with every name resolved.

use bigi_report::{Error, Result, suggestion};
use bigi_spatial::Predicate;
use serde_json::Value as Json;

use crate::{
    Type,
    operators::{Combination, Order},
    relations::Relation,
    syntax::{Comparison, Name},
};

pub struct Plan {
    pub steps: Vec<Step>,
}

impl Plan {
    /// The step that last assigns to a variable, or else the last of all.
    pub fn find(&self, variable: Option<&str>) -> Result<usize> {
        let found =
            self.steps.iter().rposition(|step| variable.is_none_or(|name| step.variable == name));
        found.ok_or_else(|| match variable {
            None => Error::argument("the query has no statement")
                .hint("Start with: model = GetModel(\"house.ifc\")"),
            Some(name) => Error::argument(format!(
                "the query has no variable \"{name}\"{}",
                suggestion(name, self.steps.iter().map(|step| step.variable.as_str()))
            )),
        })
    }
}

pub struct Step {
    pub variable: String,
    /// A set has one.
    pub columns: Vec<String>,
    pub line: usize,
    pub(crate) action: Action,
    /// The earlier steps that it reads.
    pub(crate) inputs: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Column {
    pub step: usize,
    pub index: usize,
}

pub enum Action {
    Model(i32),
    /// The rows of a step that pass every test.
    Filter(usize, Vec<Test>),
    Extreme {
        reading: Reading,
        is_maximum: bool,
    },
    /// With `keeps_row`, each target is added to the row that it was reached from.
    Follow {
        from: Column,
        path: Vec<Relation>,
        keeps_row: bool,
    },
    Project(Vec<Column>),
    Combine(Combination, usize, usize),
    Join(Link, Column, Column),
}

pub enum Test {
    Is(Column, Vec<Type>),
    Has(Reading),
    Compare(Reading, Comparison, Operand),
    Linked(Link, Column, Column),
    /// Against a date.
    Timed(Column, Order, String),
    InState {
        column: Column,
        date: String,
        state: &'static str,
    },
}

#[derive(Clone, Copy)]
pub enum Link {
    Spatial(Predicate, f64),
    Temporal(Order),
}

pub enum Operand {
    Constant(Json),
    Reading(Reading),
}

/// A value of the entities in a column, or of those that a path leads to.
pub struct Reading {
    pub column: Column,
    pub path: Vec<Relation>,
    pub source: Source,
    pub name: Name,
}

pub enum Source {
    Attribute,
    /// In the set of that name, or in any.
    Property(Option<String>),
}
