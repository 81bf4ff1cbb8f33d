//! GlobalIds: a UUID in 22 characters.

use uuid::Uuid;

const ALPHABET: &[u8; 64] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_$";

/// ```
/// let uuid = bigi_ifc::guid::expand("3$$$$$$$$$$$$$$$$$$$$$").unwrap();
/// assert_eq!(uuid.as_u128(), u128::MAX);
/// assert_eq!(bigi_ifc::guid::expand("4$$$$$$$$$$$$$$$$$$$$$"), None);
/// ```
pub fn expand(global_id: &str) -> Option<Uuid> {
    if global_id.len() != 22 {
        return None;
    }
    let bits = global_id.bytes().try_fold(0u128, |bits, character| {
        let digit = ALPHABET.iter().position(|&letter| letter == character)?;
        Some(bits.checked_mul(64)? + digit as u128)
    });
    bits.map(Uuid::from_u128)
}

pub fn compress(uuid: Uuid) -> String {
    let digit = |place: usize| char::from(ALPHABET[(uuid.as_u128() >> (6 * place)) as usize % 64]);
    (0..22).rev().map(digit).collect()
}

pub fn random() -> String {
    compress(Uuid::new_v4())
}

/// A UUID that is always the same for the same seed.
pub fn derive(seed: &str) -> Uuid {
    Uuid::new_v5(&Uuid::NAMESPACE_OID, seed.as_bytes())
}
