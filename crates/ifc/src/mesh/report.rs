//! The findings about one product's body.

use bigi_report::Findings;

use super::{
    order::{MeshedBody, Remark},
    selection::item_classes,
    shapes::Concession,
};
use crate::Instance;

const CAUSE: &str = "took longer than bigi_s.max_product_time, or crashed the mesher";
const MAX_NAMED: usize = 3;

pub(super) fn findings(
    product: Instance,
    body: &MeshedBody,
    concession: Option<Concession>,
) -> Findings {
    let class = product.class_name();
    let dropped = dropped(body);
    let mut findings = Findings::default();
    if concession == Some(Concession::Uncut) {
        let message = format!("this {class} is shown without its cuts, which {CAUSE}");
        findings.warn(Concession::UNCUT_CODE, message).about(product.label());
    }
    if concession == Some(Concession::LeftOut) {
        let message = format!("the body of this {class} is not shown, since it {CAUSE}");
        findings.error(Concession::LEFT_OUT_CODE, message).about(product.label());
    } else if body.faces.is_empty() {
        let items = item_classes(product);
        let reason = dropped.unwrap_or("it has no faces, or its cuts leave none".to_owned());
        let message = format!("the body of this {class} ({items}) could not be meshed: {reason}");
        findings.error("body_not_meshed", message).about(product.label());
    } else if let Some(reason) = dropped {
        let message = format!("part of the body of this {class} could not be meshed: {reason}");
        findings.warn("body_incomplete", message).about(product.label());
    }
    if let Some(doubt) = body.remarks.iter().find_map(doubt) {
        let message = format!("a cut in this {class} {doubt}");
        findings.warn("body_cut_inexact", message).about(product.label());
    }
    if body.remarks.contains(&Remark::AngleGuessed) {
        let message = format!(
            "angles in the body of this {class} do not fit the project's unit; they are taken from the arcs' end points, or as degrees"
        );
        findings.info("angle_unit_guessed", message).about(product.label());
    }
    findings
}

fn doubt(remark: &Remark) -> Option<&'static str> {
    match remark {
        Remark::CutFailed => Some("could not be made by any kernel, and is left out"),
        Remark::CutDoubtful => Some("failed its check with every kernel, and may be wrong"),
        Remark::CutUnchecked => Some("cannot be checked, since the host or the tool is not closed"),
        Remark::Dropped { .. } | Remark::AngleGuessed => None,
    }
}

fn dropped(body: &MeshedBody) -> Option<String> {
    let name = |remark: &Remark| match remark {
        Remark::Dropped { id, class } => Some(format!("#{id} ({class})")),
        _ => None,
    };
    let names: Vec<_> = body.remarks.iter().filter_map(name).collect();
    let named = names[..names.len().min(MAX_NAMED)].join(", ");
    match names.len() {
        0 => None,
        1 => Some(format!("{named} is malformed or not supported")),
        2..=MAX_NAMED => Some(format!("{named} are malformed or not supported")),
        count => {
            Some(format!("{named} and {} more are malformed or not supported", count - MAX_NAMED))
        }
    }
}
