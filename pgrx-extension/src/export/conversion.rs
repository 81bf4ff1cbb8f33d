//! Any model as CityGML or CityJSON, at one LoD or in another CRS.

use bigi_citygml::{Member, Version};
use bigi_exchange::{Export, Feature, Format, Losses, sources};
use bigi_report::Result;
use pgrx::{iter::SetOfIterator, pg_extern};

use super::{objects, target};
use crate::{
    derive,
    errors::{heartbeat, raising},
    geodesy::PostGis,
    store::{self, StoredModel, spi},
};

/// A row's text must stay well under PostgreSQL's limit, and a client's.
const ROW_BYTES: usize = 1 << 20;

#[pg_extern(sql = false)]
fn convert(
    model_id: i32,
    format: &str,
    lod: Option<i32>,
    srid: Option<i32>,
) -> SetOfIterator<'static, String> {
    let format = match format {
        "citygml2" => Format::Gml(Version::Two),
        "citygml3" => Format::Gml(Version::Three),
        "cityjson" => Format::Json,
        _ => Format::JsonSequence,
    };
    let (mut conversion, opening) =
        raising(|| Conversion::start(model_id, format, lod.map(|lod| lod as u8), srid));
    let pieces = std::iter::from_fn(move || raising(|| conversion.next())).flatten();
    SetOfIterator::new([opening].into_iter().chain(pieces).flat_map(rows))
}

fn rows(text: String) -> impl Iterator<Item = String> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let rest = text.get(start..).filter(|rest| !rest.is_empty())?;
        let end = rest
            .bytes()
            .skip(ROW_BYTES)
            .position(|byte| byte == b'\n')
            .map_or(rest.len(), |place| ROW_BYTES + place);
        start += end + 1;
        Some(rest[..end].to_owned())
    })
}

type Members = Box<dyn Iterator<Item = Result<Member>>>;

enum Source {
    Ifc(std::vec::IntoIter<Feature>),
    City { model_id: i32, reader: Box<sources::city::Reader<'static>>, members: Members },
}

struct Conversion {
    source: Source,
    /// None once it is finished.
    export: Option<Export>,
}

impl Conversion {
    fn start(
        model_id: i32,
        format: Format,
        lod: Option<u8>,
        srid: Option<i32>,
    ) -> Result<(Self, String)> {
        let stored = StoredModel::read(model_id)?;
        let (export, opening) =
            Export::start(target::of(&stored, format, lod, srid)?, &PostGis::ALONE)?;
        let source = if stored.is_ifc() {
            let colours = bigi_ifc::colours::of(&store::read_instances(&stored));
            Source::Ifc(
                sources::ifc::features(objects::read(model_id, lod)?, &colours, format, lod)
                    .into_iter(),
            )
        } else {
            let mut reader =
                sources::city::Reader::new(derive::converter(&stored, &PostGis::ALONE)?);
            let query = "SELECT array_agg(key) FROM bigi_s._feature
                WHERE model_id = $1 AND key = member_key AND left(content, 30) LIKE '<%:appearanceMember%'";
            let keys: Vec<i64> = spi::read_first(query, &[model_id.into()]).unwrap_or_default();
            for member in
                store::read_members(model_id, Some(&*keys).filter(|_| !stored.shares_geometry))
            {
                heartbeat();
                reader.preview(&member?);
            }
            Source::City {
                model_id,
                reader: Box::new(reader),
                members: Box::new(store::read_members(model_id, None)),
            }
        };
        Ok((Self { source, export: Some(export) }, opening))
    }

    fn next(&mut self) -> Result<Option<Vec<String>>> {
        heartbeat();
        let Some(mut export) = self.export.take() else { return Ok(None) };
        let Some(features) = self.source.next()? else {
            let (text, mut losses) = export.finish();
            losses.append(self.source.losses());
            losses.messages().for_each(|message| pgrx::notice!("{message}"));
            return Ok(Some(text));
        };
        let texts: Result<Vec<_>> =
            features.into_iter().map(|feature| export.push(feature, &PostGis::ALONE)).collect();
        self.export = Some(export);
        Ok(Some(texts?.into_iter().flatten().collect()))
    }
}

impl Source {
    fn next(&mut self) -> Result<Option<Vec<Feature>>> {
        match self {
            Self::Ifc(features) => Ok(features.next().map(|feature| vec![feature])),
            Self::City { model_id, reader, members } => match members.next() {
                Some(member) => reader.read(&member?).map(Some),
                None if reader.converter.begin_pass() => {
                    *members = Box::new(store::read_members(*model_id, None));
                    Ok(Some(Vec::new()))
                }
                None => Ok(None),
            },
        }
    }

    fn losses(&mut self) -> Losses {
        match self {
            Self::Ifc(_) => {
                let mut losses = Losses::default();
                losses.add("IFC relationships, parametric shapes, and objects that are no city features are left out");
                losses
            }
            Self::City { reader, .. } => std::mem::take(&mut reader.losses),
        }
    }
}
