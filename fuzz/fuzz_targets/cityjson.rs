#![no_main]

use bigi_citygml::Member;
use bigi_exchange::{Losses, gml::Writer, json::Document};
use bigi_report::{Findings, Result};

fn load(text: &str) -> Result<()> {
    let (mut writer, mut members, mut last_key) = (Writer::for_storage(), Vec::new(), 0);
    Document::open(text)?.read(&mut Findings::default(), &mut |feature| {
        for text in writer.members(vec![feature], &mut Losses::default()) {
            members.push(Member::parse(&text, &mut last_key)?);
        }
        Ok(())
    })?;
    bigi_fuzz::convert(&members)
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| drop(load(&String::from_utf8_lossy(data))));
