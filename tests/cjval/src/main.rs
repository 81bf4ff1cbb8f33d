//! Prints what cjval, the validator behind cjvalpy and cjio, finds in a CityJSON or CityJSONSeq file.

use std::error::Error;

use cjval::CJValidator;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or("give a file")?;
    let text = std::fs::read_to_string(&path)?;
    let mut objects = text.splitn(if path.ends_with(".jsonl") { usize::MAX } else { 1 }, '\n');
    let mut validator = CJValidator::from_str(objects.next().unwrap_or_default());
    report(&validator);
    for line in objects.filter(|line| !line.is_empty()) {
        validator.from_str_cjfeature(line)?;
        report(&validator);
    }
    Ok(())
}

fn report(validator: &CJValidator) {
    for (check, summary) in validator.validate() {
        for message in summary.get_errors() {
            let level = if summary.is_warning() { "warning" } else { "error" };
            println!("{level} {check}: {}", message.chars().take(300).collect::<String>());
        }
    }
}
