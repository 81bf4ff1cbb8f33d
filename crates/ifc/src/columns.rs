//! The shape of the `ifc` views: one for each entity name, serving all three schemas.

use std::collections::BTreeMap;

use crate::schema::{Class, Schema, Type};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scalar {
    Text,
    Integer,
    Real,
    Boolean,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ColumnType {
    One(Scalar),
    Array(Scalar),
    Json,
}

pub struct View {
    pub entity: &'static str,
    /// The entity and its subtypes, in every schema.
    pub class_ids: Vec<i16>,
    pub is_rooted: bool,
    pub columns: Vec<(&'static str, ColumnType)>,
}

pub fn views() -> Vec<View> {
    let mut views = BTreeMap::new();
    // IFC4 goes first, so columns follow its order and the others' come after.
    for schema in [Schema::Ifc4, Schema::Ifc4x3, Schema::Ifc2x3] {
        for class in Class::all().filter(|class| class.schema == schema) {
            for &entity in &class.lineage {
                let view = views.entry(entity).or_insert_with(|| View {
                    entity,
                    class_ids: Vec::new(),
                    is_rooted: false,
                    columns: Vec::new(),
                });
                view.class_ids.push(class.id);
                if entity == class.name {
                    view.add_attributes(class);
                }
            }
        }
    }
    views.into_values().collect()
}

impl View {
    fn add_attributes(&mut self, class: &Class) {
        self.is_rooted |= class.is_a("IfcRoot");
        for attribute in &class.attributes {
            let kind = ColumnType::of(class.schema, attribute.declared_type);
            match self
                .columns
                .iter_mut()
                .find(|(name, _)| name.eq_ignore_ascii_case(attribute.name))
            {
                Some((_, existing)) => *existing = existing.widen(kind),
                None => self.columns.push((attribute.name, kind)),
            }
        }
    }
}

impl ColumnType {
    fn of(schema: Schema, declared: &'static str) -> Self {
        let is_entity = |choice: &&'static str| matches!(schema.resolve(choice), Type::Entity(_));
        match schema.resolve(declared) {
            Type::Text | Type::Binary | Type::Enumeration(_) => Self::One(Scalar::Text),
            Type::Integer | Type::Entity(_) => Self::One(Scalar::Integer),
            Type::Real => Self::One(Scalar::Real),
            Type::Boolean | Type::Logical => Self::One(Scalar::Boolean),
            Type::Select(_) => Self::Json,
            Type::List { item, .. } => match (schema.resolve(item), Self::of(schema, item)) {
                (Type::Select(members), _) if schema.choices(members).iter().all(is_entity) => {
                    Self::Array(Scalar::Integer)
                }
                (_, Self::One(scalar)) => Self::Array(scalar),
                _ => Self::Json,
            },
        }
    }

    /// A type that holds an attribute whose type differs between schemas.
    fn widen(self, other: Self) -> Self {
        use Scalar::{Integer, Real};
        match (self, other) {
            _ if self == other => self,
            (Self::One(Integer | Real), Self::One(Integer | Real)) => Self::One(Real),
            _ => Self::Json,
        }
    }

    pub fn sql(self) -> String {
        let name = |scalar| match scalar {
            Scalar::Text => "text",
            Scalar::Integer => "int8",
            Scalar::Real => "float8",
            Scalar::Boolean => "bool",
        };
        match self {
            Self::One(scalar) => name(scalar).to_owned(),
            Self::Array(scalar) => format!("{}[]", name(scalar)),
            Self::Json => "jsonb".to_owned(),
        }
    }
}
