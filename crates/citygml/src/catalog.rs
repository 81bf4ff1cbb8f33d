//! The feature types and their columns.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

const TABLE: &str = include_str!("../../../schemas/citygml/feature_types.tsv");

#[derive(Debug)]
pub struct FeatureType {
    pub name: &'static str,
    pub views: Vec<&'static str>,
    pub role: Role,
    pub fields: Vec<(&'static str, FieldType)>,
    aliases: &'static str,
}

/// What a feature is to its parent's shape.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Whole,
    Part,
    Surface,
    Opening,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FieldType {
    Text,
    Integer,
    Year,
    Number,
    Length,
    Lengths,
    Boolean,
}

static TYPES: LazyLock<Vec<FeatureType>> = LazyLock::new(|| {
    TABLE.lines().filter(|line| !line.starts_with('#')).map(FeatureType::parse).collect()
});

static BY_NAME: LazyLock<FxHashMap<&str, &FeatureType>> = LazyLock::new(|| {
    TYPES.iter().flat_map(|each| [(each.name, each), (each.aliases, each)]).collect()
});

impl FeatureType {
    pub fn all() -> &'static [Self] {
        &TYPES
    }

    /// The type with this name in any CityGML version.
    pub fn named(name: &str) -> Option<&'static Self> {
        BY_NAME.get(name).copied()
    }

    fn parse(line: &'static str) -> Self {
        let [name, views, role, aliases, fields] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("the table of feature types has a stray line: {line}");
        };
        let role = match role {
            "part" => Role::Part,
            "surface" => Role::Surface,
            "opening" => Role::Opening,
            _ => Role::Whole,
        };
        let common = ["class", "function", "usage"].map(|name| (name, FieldType::Text));
        let own = fields.split(',').filter_map(|field| field.split_once(':'));
        let own = own.map(|(name, kind)| (name, FieldType::parse(kind)));
        let fields = common.into_iter().chain(own).collect();
        Self { name, views: views.split(',').collect(), role, fields, aliases }
    }
}

impl FieldType {
    fn parse(name: &str) -> Self {
        match name {
            "int" => Self::Integer,
            "year" => Self::Year,
            "number" => Self::Number,
            "length" => Self::Length,
            "lengths" => Self::Lengths,
            "bool" => Self::Boolean,
            _ => Self::Text,
        }
    }

    pub fn sql(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Integer | Self::Year => "int4",
            Self::Number | Self::Length => "float8",
            Self::Lengths => "float8[]",
            Self::Boolean => "bool",
        }
    }
}
