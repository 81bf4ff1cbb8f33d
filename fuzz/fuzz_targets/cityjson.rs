#![no_main]

use bigi_exchange::{Losses, gml::Writer, json};
use bigi_report::{Findings, Result};

fn load(mut text: &[u8]) -> Result<()> {
    let (mut writer, mut members, mut last_key) = (Writer::for_storage(), Vec::new(), 0);
    json::read(&mut text, &mut Findings::default(), &mut |_, feature| {
        members.extend(writer.stored_members(feature, &mut last_key, &mut Losses::default()));
        Ok(())
    })?;
    bigi_fuzz::convert(&members)
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| drop(load(data)));
