//! The bytes of a state file. `docs/state.md` describes them; a change needs a new version.

use std::io::{self, BufReader, BufWriter, Read, Write};

use serde::{Deserialize, Serialize};

use super::{Checkpoint, Provenance};
use crate::{
    census::{ChangeCounters, Population, Snapshot, Standing, Tally, User},
    registration::{Flag, Strength, UserKey, UserType},
};

const MAGIC: [u8; 8] = *b"ENTRAMFA";
const VERSION: u32 = 1;
const MAX_HEADER_BYTES: u32 = 64 << 20;

// A value's code is its place in these lists.
const USER_TYPES: [UserType; 3] = [UserType::Member, UserType::Guest, UserType::Unknown];
const FLAGS: [Flag; 3] = [Flag::False, Flag::True, Flag::Unknown];
const STRENGTHS: [Strength; 7] = [
    Strength::None,
    Strength::Unknown,
    Strength::Temporary,
    Strength::Telephony,
    Strength::AppOrToken,
    Strength::Passwordless,
    Strength::PhishingResistant,
];
const EXCLUDED: [u8; 4] = [0xff; 4];

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error("it is in format {0}, from a newer version of the exporter")]
    Newer(u32),
    #[error("it is damaged: {0}")]
    Damaged(&'static str),
    #[error(transparent)]
    Io(io::Error),
}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Self::Damaged("it is cut off"),
            _ => Self::Io(error),
        }
    }
}

/// Generic, so that one definition serves borrowed writing and owned reading.
#[derive(Serialize, Deserialize)]
struct Header<P, T, C> {
    provenance: P,
    tally: T,
    counters: C,
    users: u32,
}

pub fn write(checkpoint: &Checkpoint, output: impl Write) -> io::Result<()> {
    let users = &checkpoint.snapshot.users;
    let header = serde_json::to_vec(&Header {
        provenance: &checkpoint.provenance,
        tally: &checkpoint.snapshot.tally,
        counters: &checkpoint.counters,
        users: users.len() as u32,
    })?;
    let mut output = BufWriter::with_capacity(64 << 10, flate2::CrcWriter::new(output));
    output.write_all(&MAGIC)?;
    output.write_all(&VERSION.to_le_bytes())?;
    output.write_all(&(header.len() as u32).to_le_bytes())?;
    output.write_all(&header)?;
    for user in users {
        output.write_all(&user.key.to_bytes())?;
        output.write_all(&user.standing.map_or(EXCLUDED, encode))?;
    }
    let output = output.into_inner()?;
    let checksum = output.crc().sum();
    output.into_inner().write_all(&checksum.to_le_bytes())
}

/// Reads the magic and the version, which every future format keeps in this place.
pub fn check_version(input: &mut impl Read) -> Result<(), ReadError> {
    if take(input)? != MAGIC {
        return Err(ReadError::Damaged("it is not a state file"));
    }
    match u32::from_le_bytes(take(input)?) {
        VERSION => Ok(()),
        0 => Err(ReadError::Damaged("its version is 0")),
        newer => Err(ReadError::Newer(newer)),
    }
}

pub fn read(input: impl Read) -> Result<Checkpoint, ReadError> {
    let mut input = flate2::CrcReader::new(BufReader::new(input));
    check_version(&mut input)?;
    let header_bytes = u32::from_le_bytes(take(&mut input)?).min(MAX_HEADER_BYTES);
    let mut header = Vec::new();
    (&mut input).take(header_bytes.into()).read_to_end(&mut header)?;
    let header: Header<Provenance, Tally, ChangeCounters> = serde_json::from_slice(&header)
        .map_err(|_| ReadError::Damaged("its header cannot be read"))?;

    // The count is not yet checked, so it does not size the table.
    let mut users = Vec::<User>::new();
    for _ in 0..header.users {
        let [key @ .., a, b, c, d] = take::<20>(&mut input)?;
        let key = UserKey::from_bytes(key);
        if users.last().is_some_and(|last| last.key >= key) {
            return Err(ReadError::Damaged("its users are out of order"));
        }
        let standing = match [a, b, c, d] {
            EXCLUDED => None,
            codes => Some(decode(codes).ok_or(ReadError::Damaged("a user cannot be read"))?),
        };
        users.push(User { key, standing });
    }
    users.shrink_to_fit();

    let checksum = input.crc().sum();
    if u32::from_le_bytes(take(&mut input)?) != checksum || input.read(&mut [0])? != 0 {
        return Err(ReadError::Damaged("its checksum does not match"));
    }
    Ok(Checkpoint {
        snapshot: Snapshot { tally: header.tally, users },
        counters: header.counters,
        provenance: header.provenance,
    })
}

fn take<const N: usize>(input: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    input.read_exact(&mut bytes)?;
    Ok(bytes)
}

fn encode(standing: Standing) -> [u8; 4] {
    fn code<T: PartialEq>(values: &[T], value: T) -> u8 {
        values.iter().take_while(|other| **other != value).count() as u8
    }
    [
        code(&USER_TYPES, standing.population.user_type),
        code(&FLAGS, standing.population.is_admin),
        code(&FLAGS, standing.mfa_capable),
        code(&STRENGTHS, standing.strength),
    ]
}

fn decode(codes: [u8; 4]) -> Option<Standing> {
    let [user_type, is_admin, mfa_capable, strength] = codes.map(usize::from);
    Some(Standing {
        population: Population {
            user_type: *USER_TYPES.get(user_type)?,
            is_admin: *FLAGS.get(is_admin)?,
        },
        mfa_capable: *FLAGS.get(mfa_capable)?,
        strength: *STRENGTHS.get(strength)?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const VERSION_1: &[u8] = include_bytes!("../../tests/fixtures/state-v1/contoso.state");

    #[test]
    fn version_1_is_written_back_byte_for_byte() {
        let mut written = Vec::new();
        write(&read(VERSION_1).unwrap(), &mut written).unwrap();
        assert!(written == VERSION_1);
    }

    #[test]
    fn no_cut_or_flipped_bit_goes_unnoticed() {
        let sparse = (0..VERSION_1.len()).step_by(97);
        for place in sparse.chain(0..20).chain(VERSION_1.len() - 200..VERSION_1.len()) {
            assert!(read(&VERSION_1[..place]).is_err(), "cut at {place}");
            let mut flipped = VERSION_1.to_vec();
            flipped[place] ^= 1;
            assert!(read(&flipped[..]).is_err(), "flip at {place}");
        }
    }
}
