//! NumPy's format for one array, version 1.0: a header, and then the values.

use crate::options::Value;

const MAGIC: &[u8; 8] = b"\x93NUMPY\x01\x00";
const ORDER: char = if cfg!(target_endian = "little") { '<' } else { '>' };

/// No header that is read here is longer.
pub const LONGEST_HEADER: usize = 256;

#[derive(Clone, Copy, PartialEq)]
pub enum Element {
    Real,
    Int,
    Byte,
    /// So many characters, of four bytes each.
    Text(usize),
}

impl Element {
    fn code(self) -> String {
        match self {
            Self::Real => format!("{ORDER}f8"),
            Self::Int => format!("{ORDER}i8"),
            Self::Byte => "|u1".into(),
            Self::Text(len) => format!("{ORDER}U{len}"),
        }
    }

    fn parse(code: &str) -> Option<Self> {
        let text = code.get(2..).and_then(|len| len.parse().ok()).map(Self::Text);
        [Self::Real, Self::Int, Self::Byte].into_iter().chain(text).find(|element| element.code() == code)
    }
}

/// The first axis of the shape is the fastest.
#[derive(PartialEq)]
pub struct Header {
    pub element: Element,
    pub shape: Vec<usize>,
}

impl Header {
    pub fn to_bytes(&self) -> Vec<u8> {
        let (code, shape) =
            (self.element.code(), String::from_iter(self.shape.iter().map(|len| format!("{len},"))));
        let text = format!("{{'descr': '{code}', 'fortran_order': True, 'shape': ({shape}), }}");
        let width = (MAGIC.len() + 3 + text.len()).next_multiple_of(64) - MAGIC.len() - 3;
        [MAGIC, &(width as u16 + 1).to_le_bytes()[..], format!("{text:width$}\n").as_bytes()].concat()
    }

    /// The header that some `bytes` start with, and its length.
    pub fn parse(bytes: &[u8]) -> Option<(Self, usize)> {
        let (len, rest) = bytes.strip_prefix(MAGIC)?.split_first_chunk()?;
        let text = str::from_utf8(rest.get(..u16::from_le_bytes(*len).into())?).ok()?;
        let between = |start: &str, end: char| Some(text.split_once(start)?.1.split_once(end)?.0);
        let lens = between("'shape': (", ')')?.split_terminator(',').map(|len| len.trim().parse().ok());
        let header = Self {
            element: Element::parse(between("'descr': '", '\'')?)?,
            shape: lens.collect::<Option<_>>()?,
        };
        let is_line = header.shape.iter().filter(|&&len| len > 1).count() < 2;
        (is_line || between("'fortran_order': ", ',')? == "True")
            .then_some((header, MAGIC.len() + 2 + text.len()))
    }
}

/// The header and the bytes of a value.
pub fn encode(value: &Value) -> (Header, Vec<u8>) {
    let (element, shape, bytes) = match value {
        Value::Real(value) => (Element::Real, vec![], value.to_ne_bytes().into()),
        Value::Int(value) => (Element::Int, vec![], value.to_ne_bytes().into()),
        Value::List(values) => (Element::Real, vec![values.len()], bytemuck::cast_slice(values).into()),
        Value::Text(text) => {
            // NumPy has no text of no characters, and pads with NULs.
            let text = if text.is_empty() { "\0" } else { text };
            let bytes = Vec::from_iter(text.chars().flat_map(|letter| u32::from(letter).to_ne_bytes()));
            (Element::Text(bytes.len() / 4), vec![], bytes)
        }
    };
    (Header { element, shape }, bytes)
}

/// The value of a whole array with its header.
pub fn decode(bytes: &[u8]) -> Option<Value> {
    let (Header { element, shape }, start) = Header::parse(bytes)?;
    let bytes = &bytes[start..];
    match (element, &shape[..], bytes.as_chunks::<8>()) {
        (Element::Real, [], (&[value], [])) => Some(f64::from_ne_bytes(value).into()),
        (Element::Int, [], (&[value], [])) => Some(i64::from_ne_bytes(value).into()),
        (Element::Real, &[len], (values, [])) if values.len() == len => {
            Some(Value::List(values.iter().map(|&value| f64::from_ne_bytes(value)).collect()))
        }
        (Element::Text(len), [], _) if len.checked_mul(4) == Some(bytes.len()) => {
            let letters =
                bytes.as_chunks().0.iter().map(|&letter| char::from_u32(u32::from_ne_bytes(letter)));
            Some(letters.collect::<Option<String>>()?.trim_end_matches('\0').into())
        }
        _ => None,
    }
}
