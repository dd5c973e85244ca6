//! Numbers as text, to twelve digits, by integer arithmetic.

use super::cell::Cell;

/// The powers of ten from 1e-11 up.
const POWERS: [f64; 34] = [
    1e-11, 1e-10, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6,
    1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
];
const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// A value with its digits worked out, as [`Cell`] rounds them.
///
/// Working out many before any is written lets the processor overlap their long chains of arithmetic.
#[derive(Clone, Copy)]
pub struct Decimal {
    pub value: f64,
    /// The first eight digits and the last four, in ASCII.
    digits: (u64, u32),
    /// Without trailing zeros. 0 if there are no digits, as the value is 0, extreme or no number.
    count: u8,
    exponent: i8,
}

impl Decimal {
    #[inline(always)]
    pub fn of(value: f64) -> Self {
        let size = value.abs();
        if !(1e-9..1e10).contains(&size) {
            return Self { value, digits: (0, 0), count: 0, exponent: 0 };
        }
        // 1233 / 4096 is just under log10(2), so this is the decimal exponent or one less.
        let below = (((size.to_bits() >> 52) as i32 - 1023) * 1233) >> 12;
        let mut exponent = below + i32::from(size >= POWERS[(below + 12) as usize]);
        let mut whole = (size * POWERS[(22 - exponent) as usize] + 0.5) as i64 as u64;
        if whole == 1_000_000_000_000 {
            (whole, exponent) = (whole / 10, exponent + 1);
        }
        let (first, last) = (spread(whole / 10_000), (spread(whole % 10_000) >> 32) as u32);
        let count = if last > 0 { 12 - last.leading_zeros() / 8 } else { 8 - first.leading_zeros() / 8 };
        Self {
            value,
            digits: (first | ZEROS, last | ZEROS as u32),
            count: count as u8,
            exponent: exponent as i8,
        }
    }

    /// Appends a finite value in the fewest digits. `rare` writes extreme sizes.
    #[inline(always)]
    pub fn push(&self, text: &mut Vec<u8>, rare: fn(&mut Vec<u8>, f64)) {
        let (count, exponent) = (usize::from(self.count), self.exponent);
        if self.value == 0.0 {
            return text.extend_from_slice(b"0.0");
        } else if count == 0 {
            if let Cell::Number(rounded) = Cell::from(self.value) {
                rare(text, rounded);
            }
            return;
        }
        // Writing fixed lengths over each other, and cutting the end back, is quicker than copying what is needed.
        let digits = u128::from(self.digits.0) | (u128::from(self.digits.1) << 64);
        let start = text.len() + usize::from(self.value < 0.0);
        text.extend_from_slice(&[b'-'; 32]);
        let room = &mut text[start..][..31];
        let length = if exponent >= 0 {
            let before = exponent as usize + 1;
            put(room, 0, digits);
            room[before] = b'.';
            put(room, before + 1, digits >> (8 * before));
            count.max(before + 1) + 1
        } else if exponent >= -5 {
            let before = (1 - exponent) as usize;
            room[..8].copy_from_slice(b"0.000000");
            put(room, before, digits);
            before + count
        } else {
            put(room, 1, digits);
            (room[0], room[1]) = (digits as u8, b'.');
            let end = count + usize::from(count > 1);
            room[end..][..3].copy_from_slice(&[b'e', b'-', b'0' + exponent.unsigned_abs()]);
            end + 3
        };
        text.truncate(start + length);
    }
}

/// In two halves, as a processor stalls on reading back whole what it has just worked out in parts.
#[inline(always)]
fn put(room: &mut [u8], at: usize, digits: u128) {
    room[at..][..8].copy_from_slice(&(digits as u64).to_le_bytes());
    room[at + 8..][..4].copy_from_slice(&((digits >> 64) as u32).to_le_bytes());
}

/// The eight digits of a number, one to a byte, with the first in the lowest.
#[inline]
fn spread(number: u64) -> u64 {
    let fours = (number / 10_000) | ((number % 10_000) << 32);
    let hundreds = ((fours * 10_486) >> 20) & 0x7f_0000_007f;
    let pairs = hundreds | ((fours - 100 * hundreds) << 16);
    let tens = ((pairs * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | ((pairs - 10 * tens) << 8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_as_the_general_writers_give_them() {
        let mut random = fastrand::Rng::with_seed(1);
        let edges = POWERS.iter().flat_map(|&power| {
            [1.0, 1.5, 1.0 - 4e-13, 1.0 - 6e-13, 1.0 + 6e-12]
                .into_iter()
                .flat_map(move |near| [(power * near).next_down(), power * near, (power * near).next_up()])
        });
        let twos = (-40..40).flat_map(|power| [2f64.powi(power), 2f64.powi(power).next_down()]);
        let others = (0..200_000).map(|_| {
            let value = 10f64.powf(28.0 * random.f64() - 14.0);
            if random.bool() { value } else { format!("{value:.*e}", random.usize(..12)).parse().unwrap() }
        });
        for value in edges.chain(twos).chain(others).chain([0.0]).flat_map(|value| [value, -value]) {
            let Cell::Number(rounded) = Cell::from(value) else { panic!("{value} is finite") };
            let mut text = b"x".to_vec();
            Decimal::of(value).push(&mut text, |text, rare| serde_json::to_writer(text, &rare).unwrap());
            assert_eq!(String::from_utf8(text).unwrap(), format!("x{}", serde_json::json!(rounded)));
        }
    }
}
