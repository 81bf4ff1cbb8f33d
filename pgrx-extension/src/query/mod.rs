//! `bigi_s.ql4bim`.

mod store;

use bigi_query::{Entity, Plan, Run};
use bigi_report::Result;
use pgrx::{iter::TableIterator, name, pg_extern};

use crate::{
    errors::{raising, required},
    store::spi,
};
use store::Tables;

fn plan(query: Option<&str>) -> Result<Plan> {
    bigi_query::check(&bigi_query::parse(required("query", query)?)?, &Tables)
}

#[pg_extern(sql = false)]
#[allow(clippy::type_complexity, reason = "pgrx reads the columns from this type")]
fn ql4bim(
    query: Option<&str>,
    variable: Option<&str>,
) -> TableIterator<
    'static,
    (
        name!(model_ids, Vec<i32>),
        name!(keys, Vec<i64>),
        name!(slots, Vec<i32>),
        name!(column_names, Vec<String>),
    ),
> {
    raising(|| {
        let plan = plan(query)?;
        let step = plan.find(variable)?;
        let (rows, names) =
            (Run::new(&plan, &Tables).into_rows(step)?, plan.steps[step].columns.clone());
        Ok(TableIterator::new(rows.into_iter().map(move |row| {
            let (models, keys, slots) = store::columns(&row);
            (models, keys, slots, names.clone())
        })))
    })
}

/// `sample` has the cells of the first rows, one row after the other.
#[pg_extern(sql = false)]
#[allow(clippy::type_complexity, reason = "pgrx reads the columns from this type")]
fn ql4bim_variables(
    query: Option<&str>,
    from_line: Option<i32>,
    sample_rows: Option<i32>,
) -> TableIterator<
    'static,
    (
        name!(line, i32),
        name!(variable, String),
        name!(column_names, Vec<String>),
        name!(row_count, i64),
        name!(sample, Vec<String>),
    ),
> {
    raising(|| {
        let plan = plan(query)?;
        let (mut run, mut variables) = (Run::new(&plan, &Tables), Vec::new());
        for (index, step) in plan
            .steps
            .iter()
            .enumerate()
            .filter(|(_, step)| step.line as i32 >= from_line.unwrap_or(1))
        {
            let rows = run.rows(index)?;
            let sample = rows
                .iter()
                .take(sample_rows.unwrap_or(0).max(0) as usize)
                .flatten()
                .map(label)
                .collect();
            variables.push((
                step.line as i32,
                step.variable.clone(),
                step.columns.clone(),
                rows.len() as i64,
                sample,
            ));
        }
        Ok(TableIterator::new(variables))
    })
}

fn label(entity: &Entity) -> String {
    let query = "SELECT concat_ws(' ', class, coalesce(source_id, '#' || step_id), '\"' || name || '\"') FROM bigi_s._entity($1, $2, $3)";
    spi::read_first(query, &[entity.model.into(), entity.key.into(), entity.slot.into()])
        .unwrap_or_default()
}
