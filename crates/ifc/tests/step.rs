use bigi_ifc::{
    Model, guid,
    step::{self, Value},
};
use bigi_report::{Findings, Result};
use proptest::{prelude::*, test_runner::RngSeed};

fn read(data: &str) -> Result<Model> {
    let file = format!(
        "ISO-10303-21;HEADER;FILE_SCHEMA(('IFC4'));ENDSEC;DATA;{data}ENDSEC;END-ISO-10303-21;"
    );
    step::read(file.as_bytes(), &mut Findings::default(), &|_| ())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 2000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_text_reads_back(text in "[^\0]*|[\\\\'X0124SP#,()ä]*") {
        let model = read(&format!("#1=IFCMATERIAL({},#7,$);", step::quote(&text))).unwrap();
        let material = model.get(1).unwrap();
        prop_assert_eq!(material.string("Name"), Some(text));
        prop_assert_eq!(Value(material.parameters()).references().collect::<Vec<_>>(), [7]);
    }

    #[test]
    fn any_finite_number_reads_back(number in prop::num::f64::NORMAL | prop::num::f64::SUBNORMAL | prop::num::f64::NEGATIVE) {
        let model = read(&format!("#1=IFCVECTOR($,{});", step::real(number))).unwrap();
        prop_assert_eq!(model.get(1).unwrap().number("Magnitude"), Some(number));
    }

    #[test]
    fn what_is_stored_is_canonical_and_errors_have_a_line(tokens in "([$*(),' ]|#1|1\\.|\\.T\\.|X\\(|\\\\S\\\\|/\\*\\*/){0,8}") {
        match read(&format!("#1=IFCWALL({tokens});")) {
            Ok(model) => {
                let wall = model.get(1).unwrap();
                let again = read(&step::instance_line(1, wall.class(), wall.parameters())).unwrap();
                prop_assert_eq!(again.get(1).unwrap().stored(), wall.stored());
            }
            Err(error) => prop_assert_eq!(error.line, Some(1)),
        }
    }

    #[test]
    fn any_uuid_survives_as_a_globalid(bits: u128) {
        let uuid = uuid::Uuid::from_u128(bits);
        prop_assert_eq!(guid::expand(&guid::compress(uuid)), Some(uuid));
    }
}
