//! The tables of classes and predicates, for the SQL that generates views and functions.

use bigi_citygml::catalog::FeatureType;
use bigi_convert::as_ifc;
use bigi_ifc::{columns, schema::Class};
use bigi_spatial::Predicate;
use pgrx::{iter::TableIterator, name, pg_extern};

#[pg_extern(sql = false)]
fn ifc_views() -> TableIterator<
    'static,
    (
        name!(entity, &'static str),
        name!(class_ids, Vec<i16>),
        name!(is_rooted, bool),
        name!(city_parts, Vec<&'static str>),
        name!(names, Vec<&'static str>),
        name!(types, Vec<String>),
    ),
> {
    TableIterator::new(columns::views().iter().map(|view| {
        let (names, types) =
            view.columns.iter().map(|column| (column.name, column.kind.sql())).unzip();
        let holds = |class: &&str| view.class_ids.contains(&as_ifc::class(class).id);
        let product = as_ifc::PRODUCTS.iter().any(|(class, _)| holds(class)).then_some("product");
        let parts = as_ifc::PARTS
            .iter()
            .filter(|(_, classes)| classes.iter().any(holds))
            .map(|(part, _)| *part)
            .chain(product)
            .collect();
        (view.entity, view.class_ids.clone(), view.is_rooted, parts, names, types)
    }))
}

#[pg_extern(sql = false)]
fn class_ids(entity: &str) -> Vec<i16> {
    Class::all().filter(|class| class.is_a(entity)).map(|class| class.id).collect()
}

#[pg_extern(sql = false)]
fn ifc_columns(
    view: &str,
) -> TableIterator<
    'static,
    (name!(name, &'static str), name!(has_id_column, bool), name!(comment, String)),
> {
    let columns = columns::view_named(view).into_iter().flat_map(|view| &view.columns);
    TableIterator::new(
        columns.map(|column| (column.name, column.has_id_column(), column.comment())),
    )
}

#[pg_extern(sql = false)]
fn feature_types() -> TableIterator<
    'static,
    (
        name!(feature_type, &'static str),
        name!(views, Vec<&'static str>),
        name!(names, Vec<&'static str>),
        name!(types, Vec<&'static str>),
    ),
> {
    TableIterator::new(FeatureType::all().iter().map(|feature_type| {
        let (names, types) =
            feature_type.fields.iter().map(|(name, kind)| (*name, kind.sql())).unzip();
        (feature_type.name, feature_type.views.clone(), names, types)
    }))
}

#[pg_extern(sql = false)]
fn predicates() -> TableIterator<'static, (name!(name, String), name!(is_metric, bool))> {
    TableIterator::new(
        Predicate::all().into_iter().map(|(name, predicate)| (name, predicate.is_metric())),
    )
}
